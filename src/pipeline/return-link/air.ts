import { EMPTY, ignoreElements, merge, mergeMap, type Observable, tap } from 'rxjs';
import type { Radio, RadioInput, RadioOutput, TransmitWindow } from '../../drivers/radio.js';
import { SimulatedRadio } from '../../drivers/simulated/simulated-radio.js';
import { ROBUST_MCS } from '../../phy/coding/mcs.js';
import type { Grid } from '../../phy/frame/grid.js';
import { SEQUENCE_MODULUS } from '../../phy/frame/header.js';
import { broadcastPrecoder } from '../../phy/mimo/precoder.js';
import { SPACE_CODES } from '../../phy/mimo/space-codes.js';
import { Receiver } from '../../phy/receiver.js';
import { Transmitter } from '../../phy/transmitter.js';
import { demodulate } from '../operators.js';
import { isReturnContent, type Message, type ReturnLink } from './return-link.js';

/** Past this many, the oldest message that waits is dropped. */
const MAX_WAITING = 8;
const HEADER = { slot: 0, scheme: 0, mcs: ROBUST_MCS, referencePeriod: 32, reportInUse: 0, reportHeard: 0 } as const;

/** Carries each message in an open-loop frame, on a radio of its own. */
export class AirReturnLink implements ReturnLink {
  readonly arrivals$: Observable<Message>;
  dropped = 0;
  private readonly waiting: Message[] = [];
  private freeFrom = 0;
  private sequence = 0;

  constructor(
    private readonly radio: Radio,
    private readonly grid: Grid,
    private readonly backOffDb: number,
  ) {
    const { output, input, run$ } = radio;
    this.arrivals$ = merge(
      output ? this.transmit(output) : EMPTY,
      input ? this.receive(input) : EMPTY,
      run$.pipe(ignoreElements()),
    );
  }

  send(message: Message): void {
    if (this.waiting.push(message) <= MAX_WAITING) return;
    this.waiting.shift();
    this.dropped++;
  }

  change(conditions: { readonly snrDb: number; readonly speedKmh: number }): void {
    if (this.radio instanceof SimulatedRadio) this.radio.change(conditions);
  }

  finish(): void {
    this.radio.finish();
  }

  private transmit(output: RadioOutput): Observable<never> {
    const transmitter = new Transmitter(this.grid, output.antennas, this.backOffDb);
    const mobile = { ...broadcastPrecoder(this.grid, output.antennas), code: SPACE_CODES.mobile };
    const fill = ({ from, to }: TransmitWindow): void => {
      for (let index = Math.max(this.freeFrom, from); index < to; index = this.freeFrom) {
        const message = this.waiting.shift();
        if (!message) return;
        this.sequence = (this.sequence + 1) % SEQUENCE_MODULUS;
        const header = { ...HEADER, content: message.content, sequence: this.sequence };
        const antennas = transmitter.modulate({
          header,
          payload: message.bytes,
          precoder: message.isMobile ? mobile : undefined,
        });
        output.send({ index, gap: false, antennas });
        this.freeFrom = index + antennas[0].i.length;
      }
    };
    return output.demand$.pipe(tap(fill), ignoreElements());
  }

  private receive(input: RadioInput): Observable<Message> {
    return input.samples$.pipe(
      demodulate(new Receiver(this.grid, input.antennas)),
      mergeMap(({ crcOk, header, payload }): Message[] => {
        const content = header?.content;
        if (!crcOk) this.dropped++;
        return crcOk && isReturnContent(content) ? [{ content, bytes: payload }] : [];
      }),
    );
  }
}
