import { GraphQLError } from 'graphql';
import { errors, type JWTPayload, jwtVerify } from 'jose';
import type { GatewaySettings } from '../../config/settings.js';
import { refusal, unauthenticated } from '../refusal.js';
import type { Rights } from './rights.js';
import { SigningKeys } from './signing-keys.js';
import type { ThrottledLog } from '../../util/throttled-log.js';

interface Grant {
  subject: string;
  rights: Rights;
  expiresAt: number;
}

interface JwtVerifier {
  /** Says whose token it is, or throws the refusal. */
  verify: (jwt: string) => Promise<Grant>;
  close: () => Promise<void>;
}

export function createJwtVerifier(
  settings: GatewaySettings,
  mutations: string[],
  warn: ThrottledLog,
): JwtVerifier | undefined {
  const { jwksUrl, jwtIssuer, jwtAudience = '', jwtAudienceClaim, jwtClaim } = settings;
  if (jwksUrl === undefined) return undefined;
  const { jwtRead, jwtWrite, jwtAdmin, jwtMutationPrefix } = settings;
  const grants = [
    { scope: jwtWrite, right: 'write' },
    { scope: jwtRead, right: 'read' },
    { scope: jwtAdmin, right: 'admin' },
    ...mutations.map((name) => ({ scope: jwtMutationPrefix + name, right: name })),
  ];
  const keys = new SigningKeys(new URL(jwksUrl), settings, warn);
  const hasOwnAudience = jwtAudienceClaim !== 'aud';
  const options = {
    issuer: jwtIssuer,
    audience: hasOwnAudience ? undefined : jwtAudience,
    requiredClaims: ['exp', 'sub'],
    clockTolerance: 5,
  };

  /** Cognito names the client in place of an audience, and there may be several clients. */
  function checkAudience(payload: JWTPayload): void {
    const given = [claimAt(payload, jwtAudienceClaim)].flat();
    if (jwtAudience.split(',').some((audience) => given.includes(audience.trim()))) return;
    throw new errors.JWTClaimValidationFailed('', payload, jwtAudienceClaim, 'check_failed');
  }

  function refuse(error: unknown): never {
    if (error instanceof GraphQLError) throw error;
    if (error instanceof errors.JWTClaimValidationFailed) {
      // The signature has been checked, so these values are the provider's.
      const { claim, payload } = error;
      const expected = { iss: jwtIssuer, [jwtAudienceClaim]: jwtAudience }[claim];
      const received = claimAt(payload, claim);
      warn(`A token was refused: its "${claim}" claim is missing or wrong`, { expected, received });
    } else {
      const code = error instanceof errors.JOSEError ? error.code : '';
      warn(`A token was refused: ${CAUSES[code] ?? 'it is no JWT, and not in GATEWAY_TOKENS'}`);
    }
    const hasExpired = error instanceof errors.JWTExpired;
    throw unauthenticated(hasExpired ? 'The token has expired.' : 'The token is not valid.');
  }

  async function readPayload(jwt: string): Promise<JWTPayload> {
    const { payload } = await jwtVerify(jwt, keys.keyFor, options);
    if (hasOwnAudience) checkAudience(payload);
    return payload;
  }

  async function verify(jwt: string): Promise<Grant> {
    const payload = await readPayload(jwt).catch(refuse);
    const subject = String(payload.sub);
    const expiresAt = Number(payload.exp) * 1000;
    const received = scopesOf(payload, jwtClaim);
    // The first match counts, so a scope that is set for reading or writing never makes an admin.
    const rights = received.flatMap(
      (given) => grants.find(({ scope }) => scope === given)?.right ?? [],
    );
    if (rights.length > 0) return { subject, rights, expiresAt };

    const claim = jwtClaim?.join() ?? 'scope';
    const details = { claim, expected: grants.map(({ scope }) => scope), received };
    warn('A token was refused: it grants neither reading nor writing', details);
    throw refusal(403, 'FORBIDDEN', `The token has neither the scope ${jwtRead} nor ${jwtWrite}.`);
  }

  return { verify, close: () => keys.close() };
}

const CAUSES: Record<string, string> = {
  ERR_JWT_EXPIRED: 'it has expired',
  ERR_JWS_SIGNATURE_VERIFICATION_FAILED: 'its signature is wrong',
  ERR_JWKS_NO_MATCHING_KEY: 'its key is not among those at GATEWAY_JWKS_URL',
  ERR_JWKS_MULTIPLE_MATCHING_KEYS: 'it does not say which key at GATEWAY_JWKS_URL signed it',
  ERR_JOSE_NOT_SUPPORTED: 'it is not signed with a public-key algorithm',
};

function scopesOf(payload: JWTPayload, claims: string[] | undefined): unknown[] {
  const words = (value: unknown): string[] => (typeof value === 'string' ? value.split(' ') : []);
  if (claims === undefined) return [payload.scope, payload.scp].flat().flatMap(words);
  // The name of a role may have spaces in it.
  return claims
    .map((claim) => claimAt(payload, claim))
    .flatMap((value): unknown[] => (Array.isArray(value) ? value : words(value)));
}

/** Follows a dotted path. A name on the way may hold dots itself, as Auth0's URLs do. */
function claimAt(claims: unknown, path: string): unknown {
  if (typeof claims !== 'object' || claims === null) return undefined;
  return Object.entries(claims)
    .map(([name, value]: [string, unknown]) => {
      if (name === path) return value;
      return path.startsWith(`${name}.`) ? claimAt(value, path.slice(name.length + 1)) : undefined;
    })
    .find((value) => value !== undefined);
}
