import { EMPTY, ignoreElements, merge } from 'rxjs';
import { InputError } from '../drivers/errors.js';
import { openRecording } from '../drivers/file/open-recording.js';
import { antennasOf } from '../drivers/file/recording.js';
import { ReplayRadio } from '../drivers/file/replay-radio.js';
import { WaveformRadio } from '../drivers/file/waveform-radio.js';
import type { Radio } from '../drivers/radio.js';
import type { Turnaround } from '../drivers/simulated/turnaround.js';
import type { StreamSettings } from '../drivers/streaming/backend.js';
import { StreamRadio } from '../drivers/streaming/stream-radio.js';
import { gridOf, longestBurstOf, returnKindOf, usesOffsetTuning } from '../scenario/derived.js';
import { checkRadio, type Role } from '../scenario/radio-checks.js';
import type { Scenario } from '../scenario/settings.js';
import { scenarioToJson } from '../scenario/write.js';
import { AirReturnLink } from './return-link/air.js';
import type { ReturnLink } from './return-link/return-link.js';
import { UdpReturnLink } from './return-link/udp.js';
import { simulatedRadios } from './simulated-radios.js';

/** What lies between the two stations. A station that runs alone has one end of each. */
export interface Medium {
  readonly forward: Radio;
  readonly returnLink: ReturnLink;
  /** Only in time division. */
  readonly turnaround?: Turnaround;
}

export interface MediumOptions {
  readonly role?: Role;
  readonly fast?: boolean;
  /** Give the simulated channel a thread of its own. The default is to, if there is a second core. */
  readonly threaded?: boolean;
}

const NO_RETURN_LINK: ReturnLink = { arrivals$: EMPTY, dropped: 0, send() {}, finish() {} };

function udpReturnLink({ returnLink: { txAddress, rxAddress } }: Scenario, role: Role): ReturnLink {
  if (role !== 'both')
    return role === 'tx' ? new UdpReturnLink(txAddress, rxAddress) : new UdpReturnLink(rxAddress, txAddress);
  const [tx, rx] = [new UdpReturnLink(txAddress, rxAddress), new UdpReturnLink(rxAddress, txAddress)];
  return {
    arrivals$: merge(tx.arrivals$, rx.arrivals$.pipe(ignoreElements())),
    get dropped() {
      return tx.dropped + rx.dropped;
    },
    send: (message) => rx.send(message),
    finish() {
      tx.finish();
      rx.finish();
    },
  };
}

function streamRadio(scenario: Scenario, driver: StreamSettings['driver'], role: Role, isReverse: boolean): Radio {
  const { radio, antennas, returnLink } = scenario;
  const forward = { txAntennas: role === 'rx' ? 0 : antennas.tx, rxAntennas: role === 'tx' ? 0 : antennas.rx };
  const { frequencyHz, txDevices, rxDevices } = returnLink;
  const reverse = {
    txAntennas: Math.min(forward.rxAntennas, 1),
    rxAntennas: Math.min(forward.txAntennas, 1),
    frequencyHz,
    txDevices,
    rxDevices,
  };
  return new StreamRadio(
    { ...radio, driver, offsetTuning: usesOffsetTuning(scenario), ...(isReverse ? reverse : forward) },
    longestBurstOf(scenario),
  );
}

function fileRadio(scenario: Scenario, role: Role, fast: boolean): Radio {
  const { radio, antennas } = scenario;
  const { sampleRateHz, frequencyHz } = radio;
  if (role === 'tx') {
    const setup = {
      channels: antennas.tx,
      sampleRateHz,
      frequencyHz,
      hardware: 'transmit waveform',
      scenario: scenarioToJson(scenario),
    };
    return new WaveformRadio(radio.txDevices, setup, longestBurstOf(scenario));
  }
  const recording = openRecording(radio.rxDevices, { channels: Math.ceil(antennas.rx / radio.rxDevices.length) });
  if (!recording)
    throw new InputError(
      `${radio.rxDevices[0]} is not SigMF, and its name does not give its format. End it in .ci8, .cu8, .ci16 or .cf32.`,
    );
  if (antennasOf(recording) !== antennas.rx)
    throw new InputError(
      `${recording.name} has ${antennasOf(recording)} channels. Set antennas to ${antennas.tx}x${antennasOf(recording)}.`,
    );
  if ((recording.sampleRateHz ?? sampleRateHz) !== sampleRateHz)
    throw new InputError(`${recording.name} was made at another rate. Add --sample-rate ${recording.sampleRateHz}.`);
  return new ReplayRadio(recording, sampleRateHz, !fast);
}

/** Nothing is switched on until the medium's streams are subscribed to. */
export function openMedium(scenario: Scenario, { role = 'both', fast = false, threaded }: MediumOptions = {}): Medium {
  checkRadio(scenario, role);
  const { driver } = scenario.radio;
  const kind = returnKindOf(scenario);
  const other = kind === 'udp' ? udpReturnLink(scenario, role) : NO_RETURN_LINK;
  if (driver === 'simulated') {
    const { forward, turnaround, airReturnLink } = simulatedRadios(scenario, fast, threaded);
    return { forward, turnaround, returnLink: kind === 'air' ? airReturnLink() : other };
  }
  if (driver === 'file') return { forward: fileRadio(scenario, role, fast), returnLink: other };
  const returnLink =
    kind === 'air'
      ? new AirReturnLink(streamRadio(scenario, driver, role, true), gridOf(scenario), scenario.frame.backOffDb)
      : other;
  return { forward: streamRadio(scenario, driver, role, false), returnLink };
}
