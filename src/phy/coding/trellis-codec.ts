import type { Workspace } from '../../kernels/workspace.js';
import type { CodeBlock, Codec } from './code-block.js';
import { type CodedModulation, tailBits } from './mcs.js';
import { TrellisDecoder } from './trellis-decoder.js';
import { TrellisOrders } from './trellis-orders.js';
import { encoderTable, PSK_POINTS, TRELLIS_CODES, type TrellisCode } from './trellises.js';

/** Coded modulation: two bits for each 8PSK symbol, which is three bits for the mapper. */
export class TrellisCodec implements Codec {
  private readonly orders: TrellisOrders;
  /** For each code: its encoder's table, and for each label the mapper's three bits, in a word. */
  private readonly tables = new Map<TrellisCode, readonly [number, number]>();
  private readonly labels: number;
  private decoder?: TrellisDecoder;

  constructor(
    private readonly space: Workspace,
    private readonly maxSymbols: number,
  ) {
    this.orders = new TrellisOrders(space, maxSymbols);
    this.labels = space.u8(maxSymbols + 3).byteOffset;
  }

  encode(block: CodeBlock, message: Uint8Array, coded: Uint8Array): void {
    const { orders, labels } = this;
    const { kernels } = this.space;
    const [code, count] = [TRELLIS_CODES[block.code as CodedModulation], block.codedBits / 3];
    const [table, points] = this.tablesOf(code);
    orders.prepare(count);
    kernels.encodeTrellis(message.byteOffset, count, table, labels);
    if (block.code === 'ttcm') kernels.encodeInterleaved(orders.turbo, count, table, labels);
    if (code.byBits) kernels.spreadLabelBits(labels, orders.sent, orders.planeBytes, count, points, coded.byteOffset);
    else kernels.spreadLabels(labels, orders.sent, count, points, coded.byteOffset);
  }

  decode(block: CodeBlock, soft: Int8Array, message: Uint8Array, isRight?: () => boolean): boolean {
    const code = TRELLIS_CODES[block.code as CodedModulation];
    const zeros = [(block.messageBits - tailBits(block)) / 2, block.messageBits / 2] as const;
    const iterations = code.iterations === undefined ? 1 : (block.iterations ?? code.iterations);
    this.decoder ??= new TrellisDecoder(this.space, this.orders, this.maxSymbols);
    for (const _ of this.decoder.guesses(
      code,
      soft.byteOffset,
      block.codedBits / 3,
      zeros,
      iterations,
      message.byteOffset,
    ))
      if (isRight?.()) return true;
    return !isRight;
  }

  private tablesOf(code: TrellisCode): readonly [number, number] {
    let tables = this.tables.get(code);
    if (tables) return tables;
    const points = code.phases.map((phase) => PSK_POINTS[phase]);
    tables = [
      this.space.i32(encoderTable(code.trellis)).byteOffset,
      this.space.u8(points.flatMap(([re, im]) => [re > 0, im > 0, Math.abs(re) > Math.abs(im), 0].map(Number)))
        .byteOffset,
    ];
    this.tables.set(code, tables);
    return tables;
  }
}
