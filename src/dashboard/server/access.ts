import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';

export interface Refusal {
  readonly status: number;
  readonly text: string;
}

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1)$/i.test(host);
}

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}

/**
 * Checks where a request comes from. Another site's page gives itself away by its Origin, or by its Host if it has
 * pointed its own name at this machine.
 */
export function checkPlace({ headers }: IncomingMessage, boundHost: string): Refusal | undefined {
  const name =
    /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/i
      .exec(headers.host ?? '')
      ?.slice(1)
      .find(Boolean)
      ?.toLowerCase() ?? '';
  const ownNames = [boundHost, hostname(), `${hostname()}.local`].map((own) => own.toLowerCase());
  const isOwn = isLoopback(name) || (!isLoopback(boundHost) && (isIP(name) !== 0 || ownNames.includes(name)));
  if (!isOwn) return { status: 403, text: 'This Host is not allowed. Use the address that beamlink printed.' };
  const { origin } = headers;
  const isSameOrigin =
    origin === undefined || origin.toLowerCase().replace(/^https?:\/\//, '') === headers.host?.toLowerCase();
  return isSameOrigin ? undefined : { status: 403, text: 'Pages from another Origin are not allowed.' };
}

export function checkToken(
  { headers }: IncomingMessage,
  query: URLSearchParams,
  token: string | undefined,
): Refusal | undefined {
  const given = query.get('token') ?? /^Bearer (.*)$/i.exec(headers.authorization ?? '')?.[1] ?? '';
  if (token === undefined || timingSafeEqual(digest(given), digest(token))) return undefined;
  return {
    status: 401,
    text: 'The token is missing or wrong. Add ?token=… to the address, or send it as a Bearer header.',
  };
}
