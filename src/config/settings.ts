import { z } from 'zod';
import { FROM_FILES, setting, unquote, variablesOf } from './parse.js';
import { choice, flag, list, optionalUrl, proxy, text, urlWithLogin, whole } from './kinds.js';
import { bearerToken, token } from './tokens.js';
import { parseEndpoint } from '../yalst/http/endpoint.js';

const origin = z
  .url({ protocol: /^https?$/, abort: true })
  .refine((given) => new URL(given).pathname === '/' && !given.includes('*'))
  .transform((given) => new URL(given).origin);

export const clientSettings = z.object({
  url: setting(
    'YALST_URL',
    "be the installation's address, such as https://chat.example.com/yalst, with no ? or #",
    urlWithLogin().refine((url) => parseEndpoint(url) !== undefined),
  ),
  apiKey: setting(
    'YALST_API_KEY',
    "be the 32 hexadecimal characters of api_key in yalst's data/config.ini",
    z
      .string()
      .overwrite(unquote)
      .regex(/^[\da-f]{32}$/i),
  ),
  timeoutMs: whole('YALST_TIMEOUT_MS', 10_000, 1),
  maxConnections: whole('YALST_MAX_CONNECTIONS', 8, 1, 1000),
  maxCallsPerSecond: setting(
    'YALST_MAX_CALLS_PER_SECOND',
    'be a number above 0, such as 2 or 0.5',
    z
      .union([
        z.number(),
        z
          .string()
          .regex(/^\d*\.?\d+$/)
          .transform(Number),
      ])
      .pipe(z.number().positive())
      .optional(),
  ),
  method: choice('YALST_METHOD', ['get', 'post']),
  escaping: choice('YALST_ESCAPING', ['none', 'html', 'slashes']),
  maxUrlBytes: whole('YALST_MAX_URL_BYTES', 8000, 256),
  queueLimit: whole('GATEWAY_QUEUE_LIMIT', 2000, 0),
  queueTimeoutMs: whole('GATEWAY_QUEUE_TIMEOUT_MS', 15_000, 1),
  httpProxy: proxy('HTTP_PROXY'),
  httpsProxy: proxy('HTTPS_PROXY'),
  noProxy: setting(
    'NO_PROXY',
    'be a list of host names, addresses and ranges',
    z.string().optional(),
  ),
});

export const mirrorSettings = clientSettings.extend({
  firstCustomer: whole('GATEWAY_FIRST_CUSTOMER', 1, 1),
  discoveryGap: whole('GATEWAY_DISCOVERY_GAP', 1000, 1),
  directoryTtlMs: whole('GATEWAY_DIRECTORY_TTL_MS', 300_000, 0),
  refreshPerSecond: whole('GATEWAY_REFRESH_PER_SECOND', 25, 1),
  mirrorMegabytes: whole('GATEWAY_MIRROR_MB', 256, 1),
  historyDays: whole('GATEWAY_HISTORY_DAYS', 90, 0, 36_500),
  historyMegabytes: whole('GATEWAY_HISTORY_MB', 256, 1),
  dataDir: setting('GATEWAY_DATA_DIR', 'name a folder', text().optional()),
  stateSecret: setting(
    'GATEWAY_STATE_SECRET',
    'be the earlier API key, or a random text of 32 characters or more without spaces',
    z
      .string()
      .overwrite(unquote)
      .regex(/^[!-~]{32,}$/)
      .refine(
        (given) => !/^\$\{.*\}$/.test(given),
        'hold the secret itself, but is a placeholder, such as ${NAME}, that nothing has filled in',
      )
      .optional(),
  ),
  redisUrl: optionalUrl('REDIS_URL', /^rediss?:\/\/[^/]+(\/\d*)?$/, 'redis://localhost:6379'),
});

export const schemaSettings = z.object({
  typePrefix: setting(
    'GATEWAY_TYPE_PREFIX',
    'be a letter and then letters, digits or _, such as Yalst',
    z
      .string()
      .regex(/^([A-Za-z]\w*)?$/)
      .default(''),
  ),
});

export const gatewaySettings = mirrorSettings.extend({
  ...schemaSettings.shape,
  cacheTtlMs: whole('GATEWAY_CACHE_TTL_MS', 2000, 0),
  tokens: setting(
    'GATEWAY_TOKENS',
    'be entries such as name:read:secret or name:createSite+updateSite:secret, with commas between, and secrets of 32 characters or more',
    list.pipe(z.array(token).min(1)).optional(),
  ),
  jwksUrl: setting(
    'GATEWAY_JWKS_URL',
    'be a URL such as https://login.example.com/jwks.json',
    z.url({ protocol: /^https?$/ }).optional(),
  ),
  jwtIssuer: setting('GATEWAY_JWT_ISSUER', "be the tokens' iss claim", text().optional()),
  jwtAudience: setting('GATEWAY_JWT_AUDIENCE', "be the tokens' aud claim", text().optional()),
  jwtAudienceClaim: setting(
    'GATEWAY_JWT_AUDIENCE_CLAIM',
    'name the claim that holds the audience, such as client_id',
    text().default('aud'),
  ),
  jwtClaim: setting(
    'GATEWAY_JWT_CLAIM',
    'name the claims that hold the rights, such as scp,roles or realm_access.roles',
    list.pipe(z.array(text()).min(1)).optional(),
  ),
  jwtRead: setting('GATEWAY_JWT_READ', 'name a scope or role', text().default('yalst:read')),
  jwtWrite: setting('GATEWAY_JWT_WRITE', 'name a scope or role', text().default('yalst:write')),
  jwtAdmin: setting('GATEWAY_JWT_ADMIN', 'name a scope or role', text().default('yalst:admin')),
  jwtMutationPrefix: setting(
    'GATEWAY_JWT_MUTATION_PREFIX',
    "be what stands before a mutation's name in a scope or role, such as yalst/",
    text().default('yalst:'),
  ),
  allowAnonymous: flag('GATEWAY_ALLOW_ANONYMOUS'),
  readOnly: flag('GATEWAY_READ_ONLY'),
  graphiql: flag('GATEWAY_GRAPHIQL', true),
  introspection: flag('GATEWAY_INTROSPECTION', true),
  corsOrigins: setting(
    'GATEWAY_CORS_ORIGINS',
    'be origins such as https://admin.example.com, with commas between, and no path or *',
    list.pipe(z.array(origin)).default([]),
  ),
  logLevel: setting(
    'LOG_LEVEL',
    'be one of trace, debug, info, warn, error, fatal and silent',
    z
      .string()
      .toLowerCase()
      .pipe(z.enum(['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent']))
      .default('info'),
  ),
});

export const listenSettings = z.object({
  port: whole('PORT', 4000, 0, 65_535),
  host: setting('HOST', 'be an address of this machine', z.string().default('127.0.0.1')),
});

/** Of the commands that are clients of a running gateway. */
export const commandSettings = listenSettings.extend({
  ...schemaSettings.shape,
  gatewayUrl: setting('GATEWAY_URL', "be the running gateway's address", text().optional()),
  clientToken: setting(
    'GATEWAY_CLIENT_TOKEN',
    "be a JWT or a token's secret, without its name and its rights",
    bearerToken.optional(),
  ),
});

export const serverSettings = gatewaySettings.extend({
  ...listenSettings.shape,
  pluginsModule: setting('GATEWAY_PLUGINS', 'name a module', text().optional()),
  keepAliveMs: whole('GATEWAY_KEEP_ALIVE_MS', 75_000, 1000, 86_400_000),
  shutdownTimeoutMs: whole('GATEWAY_SHUTDOWN_TIMEOUT_MS', 25_000, 1),
});

export const VARIABLES = [
  ...variablesOf(serverSettings.extend(commandSettings.shape)),
  ...FROM_FILES.map((name) => `${name}_FILE`),
];

export type StateSettings = z.output<typeof mirrorSettings>;
export type GatewaySettings = z.output<typeof gatewaySettings>;
export type ServerSettings = z.output<typeof serverSettings>;
export type CommandSettings = z.output<typeof commandSettings>;
