import { modulo, TURN } from '../../math/scalar.js';

/**
 * One OFDM symbol's channel when it changes within the symbol. What is sent on subcarrier k arrives on k + d too, for
 * d within `reach`. Subcarriers count round the band's ends.
 */
export class Coupling {
  /** Indexed [subcarrier sent on][d + reach][receive antenna][transmit antenna], as (re, im) pairs. */
  readonly values: Float64Array;
  /** The floats of one matrix from the transmit to the receive antennas. */
  readonly each: number;

  constructor(
    readonly subcarriers: number,
    readonly reach: number,
    readonly txAntennas: number,
    readonly rxAntennas: number,
  ) {
    this.each = 2 * txAntennas * rxAntennas;
    this.values = new Float64Array(subcarriers * (2 * reach + 1) * this.each);
  }

  /** Where the matrix from `subcarrier` to `subcarrier + distance` starts. Those for greater distances follow it. */
  at(subcarrier: number, distance: number): number {
    return (modulo(subcarrier, this.subcarriers) * (2 * this.reach + 1) + distance + this.reach) * this.each;
  }

  /** Sets a subcarrier from a channel that moves in a straight line: by `slope` over the symbol, about `middle`. */
  setLine(subcarrier: number, middle: Float64Array, slope: Float64Array): void {
    for (let distance = -this.reach; distance <= this.reach; distance++) {
      const to = this.at(subcarrier, distance);
      for (let n = 0; n < this.each; n += 2) {
        this.values[to + n] = distance ? -slope[n + 1] / (TURN * distance) : middle[n];
        this.values[to + n + 1] = distance ? slope[n] / (TURN * distance) : middle[n + 1];
      }
    }
  }
}
