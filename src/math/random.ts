/** The finaliser of MurmurHash3: a bijection on 32 bits in which every input bit moves every output bit. */
export function mixBits(value: number): number {
  let x = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return (x ^ (x >>> 16)) >>> 0;
}

/** Seeded random numbers, from the sfc32 generator. */
export class Random {
  private a: number;
  private b: number;
  private c: number;
  private counter = 1;

  constructor(seed: number) {
    this.a = mixBits(seed) | 0;
    this.b = mixBits(this.a + 0x9e3779b9) | 0;
    this.c = mixBits(this.b + 0x9e3779b9) | 0;
    for (let n = 0; n < 12; n++) this.uint32();
  }

  /** An independent generator, so that what one part draws does not shift another's numbers. */
  fork(): Random {
    return new Random(this.uint32());
  }

  uint32(): number {
    const result = (this.a + this.b + this.counter) | 0;
    this.counter = (this.counter + 1) | 0;
    this.a = this.b ^ (this.b >>> 9);
    this.b = (this.c + (this.c << 3)) | 0;
    this.c = (((this.c << 21) | (this.c >>> 11)) + result) | 0;
    return result >>> 0;
  }

  /** Uniform on (0, 1). */
  uniform(): number {
    return (this.uint32() + 0.5) / 2 ** 32;
  }

  /** Gaussian, with unit variance. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }
}
