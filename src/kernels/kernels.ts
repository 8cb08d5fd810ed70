/** A byte address in a workspace's memory. */
type Pointer = number;

/** The compiled kernels. Each is documented where it is written, in `assembly/`. */
export interface Kernels {
  convolve(bits: Pointer, bitCount: number, out: Pointer): void;
  countBitErrors(soft: Pointer, coded: Pointer, bitCount: number): number;
  crc32(bytes: Pointer, count: number, tables: Pointer): number;
  crc32Tables(tables: Pointer): void;
  sliceBits(soft: Pointer, bitCount: number, out: Pointer): void;
  unpackBits(bytes: Pointer, bitCount: number, out: Pointer): void;
  xorBytes(target: Pointer, mask: Pointer, count: number): void;
  alamouti(first: Pointer, second: Pointer, quads: number): void;
  combine(
    grid: Pointer,
    antennas: number,
    gridBytes: number,
    groups: number,
    tones: number,
    streams: number,
    channel: Pointer,
    rowBytes: number,
    toNext: number,
    times: Pointer,
    out: Pointer,
  ): number;
  deinterleave(
    raw: Pointer,
    type: number,
    count: number,
    offset: number,
    scale: number,
    re: Pointer,
    im: Pointer,
  ): void;
  copyStrided(from: Pointer, fromStride: number, to: Pointer, toStride: number, bytes: number, count: number): void;
  interleave(re: Pointer, im: Pointer, count: number, scale: number, type: number, raw: Pointer): void;
  quantise(plane: Pointer, count: number, steps: number): void;
  saturate(plane: Pointer, count: number): number;
  correlate(first: Pointer, planeBytes: number, antennas: number, count: number, lag: number, out: Pointer): void;
  findPlateau(
    first: Pointer,
    planeBytes: number,
    antennas: number,
    hop: number,
    hops: number,
    threshold: number,
    state: Pointer,
  ): number;
  filterAntennas(
    first: Pointer,
    planeBytes: number,
    antennas: number,
    taps: Pointer,
    tapCount: number,
    count: number,
    re: Pointer,
    im: Pointer,
  ): void;
  filterSpectra(
    spectra: Pointer,
    antennas: number,
    size: number,
    response: Pointer,
    change: Pointer,
    shares: Pointer,
    order: Pointer,
    work: Pointer,
    twiddles: Pointer,
    starts: Pointer,
    hop: number,
    re: Pointer,
    im: Pointer,
  ): void;
  transformWindows(re: Pointer, im: Pointer, starts: Pointer, work: Pointer, size: number, twiddles: Pointer): void;
  filterPlane(x: Pointer, taps: Pointer, tapCount: number, count: number, y: Pointer): void;
  sumSinusoids(phases: Pointer, steps: Pointer, terms: number, sums: number, out: Pointer): void;
  fft(work: Pointer, size: number, twiddles: Pointer): void;
  downconvert(
    re: Pointer,
    im: Pointer,
    count: number,
    oscillator: Pointer,
    noise: Pointer,
    noiseLevel: number,
    gainI: number,
    gainQ: number,
    leak: number,
    dcI: number,
    dcQ: number,
  ): void;
  gaussian(state: Pointer, re: Pointer, im: Pointer, count: number): void;
  oscillate(
    re: Pointer,
    im: Pointer,
    count: number,
    firstTurns: number,
    stepTurns: number,
    noise: Pointer,
    walkTurns: number,
  ): number;
  blend(a: Pointer, b: Pointer, share: number, count: number, out: Pointer): void;
  dot(a: Pointer, b: Pointer, count: number): number;
  multiply(
    a: Pointer,
    aStride: number,
    b: Pointer,
    bStride: number,
    out: Pointer,
    outStride: number,
    rows: number,
    inner: number,
    columns: number,
  ): void;
  multiplyRows(first: Pointer, rows: number, stride: number, by: Pointer): void;
  squaredDistance(a: Pointer, b: Pointer, count: number): number;
  analyse(
    re: Pointer,
    im: Pointer,
    starts: Pointer,
    groups: number,
    mixer: Pointer,
    scale: number,
    work: Pointer,
    size: number,
    twiddles: Pointer,
    bins: Pointer,
    tones: number,
    out: Pointer,
  ): void;
  rotate(
    grid: Pointer,
    grids: number,
    gridBytes: number,
    groups: number,
    tones: number,
    frequencies: Pointer,
    phases: Pointer,
    slopes: Pointer,
  ): void;
  synthesise(
    grid: Pointer,
    streams: number,
    gridBytes: number,
    groups: number,
    tones: number,
    weights: Pointer,
    bins: Pointer,
    work: Pointer,
    size: number,
    twiddles: Pointer,
    order: Pointer,
    prefix: number,
    re: Pointer,
    im: Pointer,
  ): void;
  demapQam(
    combined: Pointer,
    groups: number,
    tones: number,
    dataTones: Pointer,
    dataToneCount: number,
    bitsPerTone: number,
    unit: number,
    scale: number,
    positions: Pointer,
    symbolOffsets: Pointer,
    symbolWeights: Pointer,
    soft: Pointer,
  ): number;
  mapQam(
    coded: Pointer,
    symbolOffsets: Pointer,
    groups: number,
    positions: Pointer,
    bitsPerTone: number,
    unit: number,
    dataTones: Pointer,
    dataToneCount: number,
    tones: number,
    grid: Pointer,
  ): void;
  addScaled(
    re: Pointer,
    im: Pointer,
    uRe: Pointer,
    uIm: Pointer,
    count: number,
    byRe: number,
    byIm: number,
    sums: Pointer,
  ): void;
  removeOffset(plane: Pointer, count: number, offset: number, clipLevel: number, sums: Pointer): void;
  steadiestBin(quads: Pointer, count: number): number;
  tone(re: Pointer, im: Pointer, count: number, firstTurns: number, stepTurns: number): void;
  viterbi(soft: Pointer, steps: number, tables: Pointer, decisions: Pointer, out: Pointer): void;
  viterbiTables(tables: Pointer): void;
}
