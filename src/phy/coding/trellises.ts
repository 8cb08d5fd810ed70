import { parityOf } from '../../math/scalar.js';
import { type CodedModulation, mcsNamed, pointsOf } from './mcs.js';

/** An encoder that takes two bits and gives a label of three. */
export interface Trellis {
  readonly states: number;
  step(state: number, input: number): { readonly next: number; readonly label: number };
}

/** Ungerboeck's systematic encoder with feedback, from its parity checks. The label is 2·input + parity. */
function recursive(states: number, h0: number, h1: number, h2: number): Trellis {
  return {
    states,
    step: (state, input) => ({
      next: (state ^ (state & 1 ? h0 : 0) ^ (input & 1 ? h1 : 0) ^ (input & 2 ? h2 : 0)) >> 1,
      label: 2 * input + (state & 1),
    }),
  };
}

/** A rate-2/3 encoder from its generator matrix. Bit n of an entry stands for Dⁿ. */
function feedForward(first: readonly number[], second: readonly number[]): Trellis {
  const [low, high] = [first, second].map((row) => Math.floor(Math.log2(Math.max(...row))));
  return {
    states: 2 ** (low + high),
    step(state, input) {
      const a = ((state % 2 ** low) << 1) | (input & 1);
      const b = ((state >> low) << 1) | (input >> 1);
      return {
        next: (a % 2 ** low) | ((b % 2 ** high) << low),
        label: first.reduce((label, taps, n) => label | (parityOf((a & taps) ^ (b & second[n])) << n), 0),
      };
    },
  };
}

export interface TrellisCode {
  readonly trellis: Trellis;
  /** The phase of each label, in eighths of a turn. */
  readonly phases: readonly number[];
  /** Each bit of the labels has an interleaver of its own. */
  readonly byBits: boolean;
  /** Without this it is decoded in one pass. */
  readonly iterations?: number;
}

/** 8PSK's points as [re, im], by their phase. */
export const PSK_POINTS = Array.from({ length: 8 }, (_, n) => pointsOf(mcsNamed('8psk')).slice(2 * n, 2 * n + 2));

const NATURAL = [0, 1, 2, 3, 4, 5, 6, 7];
const GRAY = [0, 1, 3, 2, 7, 6, 4, 5];

/**
 * The four rate-2/3 codes of section IV of the paper in docs/methods/coded-eigen.md. Each maps 2 bits to one 8PSK point
 * of unit power, and costs 64 states' worth of decoding.
 */
export const TRELLIS_CODES: Readonly<Record<CodedModulation, TrellisCode>> = {
  tcm: { trellis: recursive(64, 0o103, 0o30, 0o66), phases: NATURAL, byBits: false },
  ttcm: { trellis: recursive(8, 0o11, 0o2, 0o4), phases: NATURAL, byBits: false, iterations: 4 },
  bicm: { trellis: feedForward([0b1011, 0b110, 0b1011], [0b110, 0b1011, 0b1111]), phases: GRAY, byBits: true },
  bicmid: {
    trellis: feedForward([0b1, 0b10, 0b11], [0b100, 0b1, 0b111]),
    phases: NATURAL,
    byBits: true,
    iterations: 8,
  },
};

/** The kernels' tables of the branches that leave each state, and of those that enter it. */
export function branchTables({ states, step }: Trellis): { outgoing: number[]; incoming: number[] } {
  const branches = Array.from({ length: 4 * states }, (_, n) => ({
    from: n >> 2,
    input: n & 3,
    ...step(n >> 2, n & 3),
  }));
  return {
    outgoing: branches.flatMap(({ next, input, label }) => [16 * next, 16 * input, 16 * label]),
    incoming: branches
      .toSorted((a, b) => a.next - b.next)
      .flatMap(({ from, input, label }) => [16 * from, 16 * input, 16 * label]),
  };
}

/** The kernels' table of four steps of the encoder: for each byte from state 0, and then for each state with no input. */
export function encoderTable({ states, step }: Trellis): number[] {
  const fourSteps = (state: number, byte: number): number[] => {
    let labels = 0;
    for (let n = 0; n < 4; n++) {
      const { next, label } = step(state, (byte >> (2 * n)) & 3);
      labels |= label << (8 * n);
      state = next;
    }
    return [labels, 8 * state];
  };
  return Array.from({ length: 256 + states }, (_, n) => (n < 256 ? fourSteps(0, n) : fourSteps(n - 256, 0))).flat();
}
