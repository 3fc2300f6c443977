import type { GraphQLError } from 'graphql';
import type { GatewaySettings } from '../config.js';
import { isLoopback } from '../yalst/endpoint.js';
import { type Caller, type Identify, requiresToken } from './callers.js';
import { refusal } from './refusal.js';
import { visitOf } from './visit.js';

/** Without tokens, a page on the web could reach a loopback gateway by pointing its own name at it. */
export function refusalOfHost(
  { headers }: Request,
  settings: GatewaySettings,
): GraphQLError | undefined {
  if (requiresToken(settings) || settings.allowAnonymous) return undefined;
  const host = headers.get('host');
  if (host === null || isLoopback(host.replace(/:\d+$/, ''))) return undefined;
  return refusal(
    403,
    'FORBIDDEN',
    'Without tokens, the gateway answers only to loopback host names. Set GATEWAY_TOKENS or GATEWAY_ALLOW_ANONYMOUS.',
  );
}

/** Notes who sent a request, or throws the refusal. Only a JWT takes time to check. */
export function admit(request: Request, identify: Identify): Promise<void> | undefined {
  const visit = visitOf(request);
  const caller = visit.caller ?? identify(request);
  if (caller instanceof Promise) return caller.then((known) => void (visit.caller = known));
  visit.caller = caller;
  return undefined;
}

/** Why a request may not run a mutation, if it may not. */
export function refusalOfWrite(
  request: Request,
  caller: Caller,
  readOnly: boolean,
): GraphQLError | undefined {
  if (request.method !== 'POST')
    return refusal(405, 'BAD_REQUEST', 'A mutation must be sent by POST.', { allow: 'POST' });
  if (readOnly) return refusal(403, 'FORBIDDEN', 'This gateway is read-only (GATEWAY_READ_ONLY).');
  if (!caller.canWrite)
    return refusal(403, 'FORBIDDEN', 'This token may only read. A mutation needs write access.');
  return undefined;
}
