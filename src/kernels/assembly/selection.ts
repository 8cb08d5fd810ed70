import { add, dotMinus, dotPlus, loadSplat, mul, norm, QUAD, splat, sub } from './simd';

/** 2^x for x ≤ 0, within 6e-5 of itself. It stops falling at 2^-120. */
function powerOfTwo(x: v128): v128 {
  const limited = f32x4.pmax(splat(-120), x);
  // Adding 1.5·2^23 leaves the rounded integer in the low bits of a float.
  const whole = add(limited, splat(12582912));
  const rest = sub(limited, sub(whole, splat(12582912)));
  let sum = add(mul(rest, splat(0.00961813)), splat(0.05550411));
  sum = add(mul(rest, sum), splat(0.24022651));
  sum = add(mul(rest, sum), splat(<f32>Math.LN2));
  return i32x4.add(add(mul(rest, sum), splat(1)), i32x4.shl(whole, 23));
}

/**
 * Adds weight·Σ exp(-scale·‖H·w‖²) over some tones to the cost of each beam w. `channel` is (re, im) pairs indexed
 * [tone][receive antenna][transmit antenna], and `beams` is quads indexed [four beams][transmit antenna].
 */
export function addBeamCosts(
  channel: usize,
  tones: usize,
  rxAntennas: usize,
  txAntennas: usize,
  beams: usize,
  beamCount: usize,
  scale: f32,
  weight: f32,
  costs: usize,
): void {
  const exponent = splat(-scale * <f32>Math.LOG2E);
  for (const end = costs + beamCount * 4; costs < end; costs += 16, beams += txAntennas * QUAD) {
    let cost = splat(0);
    for (let tone: usize = 0, at = channel; tone < tones; tone++) {
      let gain = splat(0);
      for (let rx: usize = 0; rx < rxAntennas; rx++) {
        let re = splat(0);
        let im = re;
        for (let w = beams; w < beams + txAntennas * QUAD; w += QUAD, at += 8) {
          re = add(re, dotMinus(loadSplat(at), v128.load(w), loadSplat(at + 4), v128.load(w, 16)));
          im = add(im, dotPlus(loadSplat(at), v128.load(w, 16), loadSplat(at + 4), v128.load(w)));
        }
        gain = add(gain, norm(re, im));
      }
      cost = add(cost, powerOfTwo(mul(gain, exponent)));
    }
    v128.store(costs, add(v128.load(costs), mul(cost, splat(weight))));
  }
}
