import { InputError } from '../../drivers/errors.js';
import { type Address, parseAddress } from '../../drivers/udp.js';
import { MAX_PAYLOAD_BYTES } from '../../phy/coding/codec.js';
import type { Role } from '../../scenario/radio-checks.js';
import type { Scenario } from '../../scenario/settings.js';
import { type Cargo, PATTERN_CARGO } from '../cargo.js';
import { DatagramCargo } from './datagram-cargo.js';
import { FileCargo } from './file-cargo.js';
import { SEGMENT_HEAD_BYTES } from './wire.js';

function addressIn(text: string | undefined): Address | undefined {
  if (text === undefined || !/^udp:/i.test(text)) return undefined;
  const address = parseAddress(text);
  if (!address) throw new InputError(`${text} is not a UDP address. Write it as udp://127.0.0.1:5000.`);
  return address;
}

/** `send` and `out` are each a path, `-` for a standard stream, or `udp://host:port`. */
export function openCargo(scenario: Scenario, role: Role, send?: string, out?: string): Cargo {
  if (send === undefined && out === undefined) return PATTERN_CARGO;
  if (role === 'both' && send === undefined) throw new InputError('--out needs something to carry. Add --send FILE.');
  if ((scenario.frame.payloadBytes ?? MAX_PAYLOAD_BYTES) <= SEGMENT_HEAD_BYTES)
    throw new InputError(`Data needs payloads of at least ${SEGMENT_HEAD_BYTES + 1} bytes. Raise --payload-bytes.`);
  const [from, to] = [addressIn(send), addressIn(out)];
  if (!from && !to) return new FileCargo(scenario, role, send, out);
  if ((send !== undefined && !from) || (out !== undefined && !to))
    throw new InputError('Datagrams come out as datagrams. Give both --send and --out as udp://host:port.');
  if (from && from.port === to?.port && from.host === to.host)
    throw new InputError('--send and --out name the same port, so datagrams would circle. Change one.');
  return new DatagramCargo(from, to);
}
