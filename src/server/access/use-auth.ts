import { createHash, timingSafeEqual } from 'node:crypto';
import type { GraphQLSchema } from 'graphql';
import { mapMaybePromise } from 'graphql-yoga';
import type { Logger } from 'pino';
import type { GatewaySettings } from '../../config/settings.js';
import { createThrottledLog } from '../../util/throttled-log.js';
import type { ServerPlugin } from '../plugin.js';
import { refusal, unauthenticated } from '../refusal.js';
import { createJwtVerifier } from './jwt.js';
import { allows, grantableMutations, type Rights } from './rights.js';

interface Caller {
  name: string;
  rights: Rights;
  expiresAt?: number;
}

export interface Authenticator {
  /** Says who sent a request, or throws the refusal. */
  identify: (request: Request) => Caller | Promise<Caller>;
  /** The same for a route that only an admin may use. */
  requireAdmin: (request: Request) => Promise<Caller>;
  close: () => Promise<void> | undefined;
}

export function requiresToken({ tokens, jwksUrl }: GatewaySettings): boolean {
  return tokens !== undefined || jwksUrl !== undefined;
}

export function createAuthenticator(
  settings: GatewaySettings,
  schema: GraphQLSchema,
  logger: Logger,
): Authenticator {
  // Whoever opens a read-only gateway to everybody does not mean to hand out its backups.
  const anonymous = { name: 'anonymous', rights: [settings.readOnly ? 'write' : 'admin'] };
  const tokens = (settings.tokens ?? []).map(({ name, rights, secret }) => ({
    caller: { name: `token:${name}`, rights },
    digest: digestOf(secret),
  }));
  const warn = createThrottledLog(logger, 'warn');
  const jwts = createJwtVerifier(settings, grantableMutations(schema), warn);

  function identify({ headers }: Request): Caller | Promise<Caller> {
    if (!requiresToken(settings)) return anonymous;
    const bearer = /^Bearer +(\S+)$/i.exec(headers.get('authorization') ?? '')?.[1];
    if (bearer === undefined) {
      warn('A request was refused: it has no Bearer token');
      throw unauthenticated('Send a token as "Authorization: Bearer <token>".');
    }
    // Digests are all of one length, and all are compared, so the time taken reveals nothing.
    const digest = digestOf(bearer);
    const [match] = tokens.filter((token) => timingSafeEqual(token.digest, digest));
    if (match) return match.caller;
    if (jwts)
      return jwts
        .verify(bearer)
        .then(({ subject, ...grant }) => ({ name: `jwt:${subject}`, ...grant }));
    warn('A token was refused: it is not in GATEWAY_TOKENS');
    throw unauthenticated('The token is not valid.');
  }

  async function requireAdmin(request: Request): Promise<Caller> {
    const caller = await identify(request);
    if (allows(caller.rights, 'admin')) return caller;
    const message =
      caller === anonymous
        ? 'This gateway is read-only (GATEWAY_READ_ONLY), so this needs a token with the right "admin". Add one to GATEWAY_TOKENS.'
        : 'This token lacks the right "admin".';
    throw refusal(403, 'FORBIDDEN', message);
  }

  return { identify, requireAdmin, close: () => jwts?.close() };
}

function digestOf(secret: string): Buffer {
  return createHash('sha256').update(secret).digest();
}

/** Checks the token before the body is read, and notes the caller. */
export function useAuth({ identify, close }: Authenticator): ServerPlugin {
  return {
    onRequestParse: ({ request, serverContext }) =>
      mapMaybePromise(identify(request), ({ name, rights, expiresAt }) => {
        serverContext.caller = name;
        serverContext.rights = rights;
        serverContext.canWrite = allows(rights, 'write');
        serverContext.tokenExpiresAt = expiresAt;
        if (rights.every((right) => right === 'metrics'))
          throw refusal(403, 'FORBIDDEN', 'This token may only read /metrics.');
      }),
    onDispose: close,
  };
}
