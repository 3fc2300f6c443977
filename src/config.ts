import { z } from 'zod';
import { setting } from './config-reader.js';
import { parseEndpoint } from './yalst/endpoint.js';

function whole(
  variable: string,
  fallback: number,
  min: number,
  max = 2 ** 31 - 1,
): z.ZodDefault<z.ZodType<number, number | string>> {
  const number = z.union([z.number(), z.string().regex(/^\d+$/).transform(Number)]);
  const schema = number.pipe(z.int().min(min).max(max)).default(fallback);
  return setting(variable, `be a whole number from ${min} to ${max}`, schema);
}

function flag(variable: string): z.ZodDefault<z.ZodType<boolean, boolean | string>> {
  return setting(
    variable,
    'be true or false',
    z.union([z.boolean(), z.stringbool()]).default(false),
  );
}

function optionalUrl(variable: string, form: RegExp, example: string): z.ZodOptional<z.ZodURL> {
  // A bare "%" in a password would stop the client that takes this URL, with the URL in its error.
  const url = z
    .url()
    .regex(form)
    .regex(/^([^%]|%[\da-f]{2})*$/i);
  return setting(variable, `be a URL such as ${example}`, url.optional());
}

/** One of some words, in any letter case. The first is the default. */
function choice<const Word extends string>(
  variable: string,
  words: readonly [Word, ...Word[]],
): z.ZodDefault<z.ZodType<Word, string>> {
  const word: z.ZodType<Word, string> = z.string().toLowerCase().pipe(z.literal(words));
  return setting(
    variable,
    `be one of ${words.join(', ')}`,
    word.default(() => words[0]),
  );
}

/** As for curl, a proxy without a scheme is an http one, and its port is then 1080 by default. */
function proxy(variable: string): z.ZodOptional<z.ZodType<string, string>> {
  const example = 'http://proxy.example.com:3128';
  const url = z
    .string()
    .transform((text) => {
      if (text.includes('://')) return text;
      return `http://${/:\d+\/?$/.test(text) ? text : text.replace(/\/?$/, ':1080')}`;
    })
    .pipe(optionalUrl(variable, /^https?:/, example).unwrap());
  return setting(variable, `be a URL such as ${example}`, url.optional());
}

const list = z.union([
  z.array(z.string()),
  z.string().transform((text) =>
    text
      .split(/[,\n]/)
      .map((item) => item.trim())
      .filter(Boolean),
  ),
]);

const token = z
  .string()
  .regex(/^[\w.@-]+:(read|write):[!-~]{32,}$/)
  .transform((text) => {
    const [name = '', access, ...secret] = text.split(':');
    return { name, canWrite: access === 'write', secret: secret.join(':') };
  });

const origin = z
  .url({ protocol: /^https?$/, abort: true })
  .refine((text) => new URL(text).pathname === '/' && !text.includes('*'))
  .transform((text) => new URL(text).origin);

export const clientSettings = z.object({
  url: setting(
    'YALST_URL',
    "be the installation's address, such as https://chat.example.com/yalst, with no ? or #",
    z.string().refine((url) => parseEndpoint(url) !== undefined),
  ),
  apiKey: setting(
    'YALST_API_KEY',
    "be the 32 hexadecimal characters of api_key in yalst's data/config.ini",
    z.string().regex(/^[\da-f]{32}$/i),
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
  noProxy: setting('NO_PROXY', 'be a list of host names', z.string().optional()),
});

export const directorySettings = clientSettings.extend({
  firstCustomer: whole('GATEWAY_FIRST_CUSTOMER', 1, 1),
  discoveryGap: whole('GATEWAY_DISCOVERY_GAP', 1000, 1),
  directoryTtlMs: whole('GATEWAY_DIRECTORY_TTL_MS', 300_000, 0),
  refreshPerSecond: whole('GATEWAY_REFRESH_PER_SECOND', 25, 1),
  mirrorMegabytes: whole('GATEWAY_MIRROR_MB', 256, 1),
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

export const gatewaySettings = directorySettings.extend({
  ...schemaSettings.shape,
  cacheTtlMs: whole('GATEWAY_CACHE_TTL_MS', 2000, 0),
  tokens: setting(
    'GATEWAY_TOKENS',
    'be name:read:secret or name:write:secret, with commas between, and secrets of 32 characters or more',
    list.pipe(z.array(token).min(1)).optional(),
  ),
  jwksUrl: optionalUrl('GATEWAY_JWKS_URL', /^https?:/, 'https://login.example.com/jwks.json'),
  jwtIssuer: setting(
    'GATEWAY_JWT_ISSUER',
    "be the tokens' iss claim",
    z.string().min(1).optional(),
  ),
  jwtAudience: setting(
    'GATEWAY_JWT_AUDIENCE',
    "be the tokens' aud claim",
    z.string().min(1).optional(),
  ),
  allowAnonymous: flag('GATEWAY_ALLOW_ANONYMOUS'),
  readOnly: flag('GATEWAY_READ_ONLY'),
  corsOrigins: setting(
    'GATEWAY_CORS_ORIGINS',
    'be origins such as https://admin.example.com, with commas between, and no path or *',
    list.pipe(z.array(origin)).default([]),
  ),
  redisUrl: optionalUrl('REDIS_URL', /^rediss?:\/\/[^/]+(\/\d*)?$/, 'redis://localhost:6379'),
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

export const serverSettings = gatewaySettings.extend({
  ...listenSettings.shape,
  shutdownTimeoutMs: whole('GATEWAY_SHUTDOWN_TIMEOUT_MS', 25_000, 1),
});

export type GatewaySettings = z.output<typeof gatewaySettings>;
export type ServerSettings = z.output<typeof serverSettings>;
