import { createHash, timingSafeEqual } from 'node:crypto';
import { createRemoteJWKSet, errors, type JWTPayload, jwtVerify } from 'jose';
import type { GatewaySettings } from '../config.js';
import { refusal } from './refusal.js';

export interface Caller {
  name: string;
  canWrite: boolean;
}

/** Says who sent a request, or throws the refusal. */
export type Identify = (request: Request) => Caller | Promise<Caller>;

const ANONYMOUS: Caller = { name: 'anonymous', canWrite: true };

export function requiresToken({ tokens, jwksUrl }: GatewaySettings): boolean {
  return tokens !== undefined || jwksUrl !== undefined;
}

export function createIdentify(settings: GatewaySettings): Identify {
  if (!requiresToken(settings)) return () => ANONYMOUS;

  const tokens = (settings.tokens ?? []).map(({ name, canWrite, secret }) => ({
    caller: { name: `token:${name}`, canWrite },
    digest: digestOf(secret),
  }));
  const verifyJwt = createJwtVerifier(settings);

  return (request) => {
    const bearer = /^Bearer +(\S+)$/i.exec(request.headers.get('authorization') ?? '')?.[1];
    if (bearer === undefined)
      throw unauthenticated('Send a token as "Authorization: Bearer <token>".');
    // Digests are all of one length, and all are compared, so the time taken reveals nothing.
    const digest = digestOf(bearer);
    const [match] = tokens.filter((token) => timingSafeEqual(token.digest, digest));
    if (match) return match.caller;
    if (verifyJwt) return verifyJwt(bearer);
    throw unauthenticated('The token is not valid.');
  };
}

function createJwtVerifier({
  jwksUrl,
  jwtIssuer: issuer,
  jwtAudience: audience,
}: GatewaySettings): ((jwt: string) => Promise<Caller>) | undefined {
  if (jwksUrl === undefined) return undefined;
  const keys = createRemoteJWKSet(new URL(jwksUrl));

  return async (jwt) => {
    const options = { issuer, audience, requiredClaims: ['exp', 'sub'], clockTolerance: 5 };
    const { payload } = await jwtVerify(jwt, keys, options).catch((error: unknown) => {
      throw jwtRefusal(error);
    });
    const scopes = scopesOf(payload);
    const canWrite = scopes.includes('yalst:write');
    if (canWrite || scopes.includes('yalst:read'))
      return { name: `jwt:${String(payload.sub)}`, canWrite };
    throw refusal(403, 'FORBIDDEN', 'The token has neither the scope yalst:read nor yalst:write.');
  };
}

function scopesOf({ scope, scp }: JWTPayload): unknown[] {
  return [scope, scp]
    .flat()
    .flatMap((value) => (typeof value === 'string' ? value.split(' ') : []));
}

function jwtRefusal(error: unknown): Error {
  const keysFailed = ['ERR_JOSE_GENERIC', 'ERR_JWKS_TIMEOUT', 'ERR_JWKS_INVALID'];
  if (!(error instanceof errors.JOSEError) || keysFailed.includes(error.code)) {
    return refusal(503, 'SERVICE_UNAVAILABLE', 'The keys at GATEWAY_JWKS_URL cannot be fetched.');
  }
  return unauthenticated(
    error instanceof errors.JWTExpired ? 'The token has expired.' : 'The token is not valid.',
  );
}

function unauthenticated(message: string): Error {
  return refusal(401, 'UNAUTHENTICATED', message, { 'www-authenticate': 'Bearer' });
}

function digestOf(secret: string): Buffer {
  return createHash('sha256').update(secret).digest();
}
