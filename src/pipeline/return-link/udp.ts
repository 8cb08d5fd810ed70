import { mergeMap, type Observable, Subject, takeUntil } from 'rxjs';
import { type Address, UdpPort } from '../../drivers/udp.js';
import { CRC16_BYTES, hasCrc16, sealCrc16 } from '../../phy/coding/crc.js';
import { CONTENTS } from '../../phy/frame/header.js';
import { isReturnContent, type Message, type ReturnLink } from './return-link.js';

/** "BL", and the version of this format. The content's number, the message and a CRC-16 follow. */
const HEAD = [0x42, 0x4c, 1];

export function encodeDatagram({ content, bytes }: Message): Uint8Array {
  return sealCrc16(Uint8Array.of(...HEAD, CONTENTS.indexOf(content), ...bytes, 0, 0));
}

export function decodeDatagram(datagram: Uint8Array): Message | undefined {
  const content = CONTENTS[datagram[HEAD.length]];
  const isWhole =
    datagram.length > HEAD.length + CRC16_BYTES && HEAD.every((byte, n) => datagram[n] === byte) && hasCrc16(datagram);
  return isWhole && isReturnContent(content)
    ? { content, bytes: datagram.subarray(HEAD.length + 1, -CRC16_BYTES) }
    : undefined;
}

/** One station's end of a return link over a network. */
export class UdpReturnLink implements ReturnLink {
  readonly arrivals$: Observable<Message>;
  private readonly port: UdpPort;
  private readonly finished$ = new Subject<void>();
  private damaged = 0;

  constructor(own: Address, peer: Address) {
    this.port = new UdpPort(own, peer);
    this.arrivals$ = this.port.datagrams$.pipe(
      takeUntil(this.finished$),
      mergeMap((datagram) => {
        const message = decodeDatagram(datagram);
        if (!message) this.damaged++;
        return message ? [message] : [];
      }),
    );
  }

  get dropped(): number {
    return this.damaged + this.port.strays;
  }

  send(message: Message): void {
    this.port.send(encodeDatagram(message));
  }

  finish(): void {
    this.finished$.next();
  }
}
