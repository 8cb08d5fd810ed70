export { alamouti, combineAlamouti } from './alamouti';
export { convolve, countBitErrors, crc32, crc32Tables, pickBytes, sliceBits, unpackBits, xorBytes } from './bits';
export { detectBlocks, encodeBlocks, separateStreams, spreadChannel, transposeTones } from './blocks';
export {
  addEnergies,
  addProducts,
  addRamped,
  addSmoothed,
  combineColumns,
  differentiate,
  expectSymbols,
} from './comb-pilots';
export { combine, combineTurned } from './combine';
export { copyStrided, deinterleave, interleave, quantise, saturate } from './convert';
export { correlate, findPlateau } from './detect';
export { accumulatePhases, differencePhases } from './differential';
export { crossfade, filterAntennas, filterPlane, sumSinusoids } from './fading';
export { fft } from './fft';
export { downconvert, gaussian, oscillate } from './impair';
export { likeliestPath, logMap } from './log-map';
export {
  addCrossings,
  alternate,
  blend,
  cross,
  dot,
  multiply,
  multiplyRows,
  scale,
  squaredDistance,
  tiltRow,
} from './matrix';
export { analyse, fillMixer, gatherWindows, rotate, synthesise } from './ofdm';
export { addShare, filterSpectra, transformWindows } from './overlap-save';
export {
  collectPilot,
  correlatePilot,
  matchPilot,
  pilotMisfit,
  placePilot,
  runningSums,
  windowRisk,
  windowTurns,
} from './pilots';
export { demapQam, mapQam } from './qam';
export { addQuadEnergies, gatherReference, placeReference, scatterRows } from './rows';
export { addBeamCosts } from './selection';
export { addScaled, removeDc, removeOffset, steadiestBin, tone } from './spurs';
export { addRunEnergies, matchTraining, readTraining } from './training';
export {
  encodeInterleaved,
  encodeTrellis,
  gatherWords,
  marginaliseBits,
  marginaliseInputs,
  packInputs,
  spreadLabelBits,
  spreadLabels,
  weighLabels,
  widenSymbols,
} from './trellis';
export { viterbi, viterbiTables } from './viterbi';
