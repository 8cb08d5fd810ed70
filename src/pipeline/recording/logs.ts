import { tap } from 'rxjs';
import { channelLogHead, encodeLogRecord } from '../../drivers/file/channel-log.js';
import { GrowingFile } from '../../drivers/file/growing-file.js';
import { toDb } from '../../math/scalar.js';
import type { BeamlinkFrame } from '../../phy/received-frame.js';
import { schemeContextOf } from '../../scenario/derived.js';
import type { Scenario } from '../../scenario/settings.js';
import type { ReceivingStation } from '../receiving-station.js';
import type { Output } from './outputs.js';

const FRAME_LOG_VERSION = 1;
const rounded = (value: number): number | string => (Number.isFinite(value) ? Number(value.toFixed(2)) : 'nan');
const COLUMNS: Readonly<Record<string, (frame: BeamlinkFrame, sampleRateHz: number) => number | string>> = {
  version: () => FRAME_LOG_VERSION,
  start: ({ start }) => start,
  seconds: ({ start }, sampleRateHz) => start / sampleRateHz,
  sequence: ({ header }) => header.sequence,
  crcOk: ({ crcOk }) => Number(crcOk),
  mcs: ({ header }) => header.mcs.name,
  bytes: ({ header }) => header.payloadBytes,
  report: ({ header }) => header.reportInUse,
  snrDb: ({ signalPower, noisePower }) => rounded(toDb(signalPower / noisePower)),
  beamGainDb: ({ beamPower, signalPower }) => rounded(toDb(beamPower / signalPower)),
  evmDb: ({ evm }) => rounded(toDb(evm)),
  cfoHz: ({ cfoTurns }, sampleRateHz) => rounded(cfoTurns * sampleRateHz),
  rawBits: ({ rawBits }) => rawBits,
  rawErrors: ({ rawErrors }) => rawErrors,
};

/** A row of CSV for each frame with a good header. */
export function frameLog(path: string, { radio }: Scenario, station: ReceivingStation): Output {
  const file = new GrowingFile(path, () => Buffer.from(`${Object.keys(COLUMNS).join()}\n`), 256);
  const write = (frame: BeamlinkFrame): void =>
    file.add(
      Buffer.from(
        `${Object.values(COLUMNS)
          .map((column) => column(frame, radio.sampleRateHz))
          .join()}\n`,
      ),
    );
  return { name: 'frame log', work: [station.heard$.pipe(tap(write))], close: () => file.close() };
}

/** The aligned channel estimate of each slot. */
export function channelLog(path: string, scenario: Scenario, station: ReceivingStation): Output {
  const { band, grid, txAntennas, rxAntennas } = schemeContextOf(scenario);
  const frequenciesHz = Array.from(
    band.frequencies,
    (frequency) => (frequency * scenario.radio.sampleRateHz) / grid.subcarriers,
  );
  const file = new GrowingFile(
    path,
    (records) => channelLogHead({ tones: band.tones.length, txAntennas, rxAntennas }, records),
    32,
  );
  const written$ = station.steps$.pipe(
    tap(({ estimates }) => {
      for (const { slot, channel, noisePower } of estimates)
        file.add(
          encodeLogRecord({
            seconds: ((slot + 0.5) * scenario.feedback.slotMs) / 1000,
            noisePower,
            frequenciesHz,
            channel,
          }),
        );
    }),
  );
  return { name: 'channel log', work: [written$], close: () => file.close() };
}
