import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCommand, scratchFolder, serve } from '../support/command.js';
import { CREATE_CUSTOMER, INSTALLATION } from '../support/operations.js';
import { KEY, read, SECRET, START } from '../support/settings.js';
import { clientFor, startYalst } from '../support/stack.js';

const utf16 = (text) => Buffer.from(text, 'utf16le');

test.each(['GATEWAY_READONLY', 'gateway_read_only', 'Gateway_ReadOnly', 'GATEWAY-READ-ONLY'])(
  '%s is read as what it means, in .env and in the environment',
  (name) => {
    expect(read(`${START}${name}=true`)).toMatchObject({
      readOnly: true,
      warnings: [`${name} in .env, line 3, is read as GATEWAY_READ_ONLY.`],
    });
    expect(read(START, { [name]: 'true' }).readOnly).toBe(true);
  },
);

test.each([
  ['GATEWAY_READ_ONLY=false\nGATEWAY_READONLY=true', 'line 4, means GATEWAY_READ_ONLY'],
  ['GATEWAY_READ_ONYL=true', 'line 3, is not a setting. Did you mean GATEWAY_READ_ONLY?'],
  ['YALST_READ_ONLY=true', 'Did you mean GATEWAY_READ_ONLY?'],
  ['READ_ONLY=true', 'Did you mean GATEWAY_READ_ONLY?'],
  [`GATEWAY_TOKEN=a:read:${SECRET}`, 'Did you mean GATEWAY_TOKENS?'],
  ['GATEWAY_READ_ONLY true', 'line 3: It must have the form NAME=value'],
  ['GATEWAY_READ_ONLY', 'line 3: It must have the form'],
  ['set GATEWAY_READ_ONLY=true', 'line 3'],
  ['$env:GATEWAY_READ_ONLY = "true"', 'line 3'],
  ['"GATEWAY_READ_ONLY=true" ', 'line 3'],
  ['OTHER=1GATEWAY_READ_ONLY=true', 'line 3: GATEWAY_READ_ONLY must start a line'],
  ['OTHER=1 GATEWAY_READ_ONLY=true', 'line 3: GATEWAY_READ_ONLY must start a line'],
  [
    '# REDIS_URL=redis://localhost:6379GATEWAY_READ_ONLY=true',
    'line 3: GATEWAY_READ_ONLY must start',
  ],
  [`GATEWAY_TOKENS=a:read:${SECRET}#more`, 'line 3: The # in GATEWAY_TOKENS'],
  [`gateway_tokens=a:read:${SECRET},b:write:#${SECRET}`, 'line 3: The # in gateway_tokens'],
  [`REDIS_URL=redis://:1#${SECRET}@localhost`, 'line 3: The # in REDIS_URL'],
  [`GATEWAY_TOKENS=\n  a:read:${SECRET}`, 'line 4: It must have the form'],
  ['OTHER="1"GATEWAY_READ_ONLY=true', 'line 3: GATEWAY_READ_ONLY must start a line'],
  [`set REDIS_URL=redis://:${SECRET}@localhost`, 'line 3: It must have the form'],
  ['set no_proxy=localhost', 'line 3: It must have the form'],
  ['$env:HTTPS_PROXY = "proxy:3128"', 'line 3: It must have the form'],
  ['PORT 4001', 'line 3: It must have the form'],
  [`REDIS_URL=\n  redis://:${SECRET}@localhost`, 'line 4: It must have the form'],
  ['PORT=4001REDIS_URL=redis://localhost', 'line 3: REDIS_URL must start a line'],
  ['# Two replicas.REDIS_URL=redis://localhost', 'line 3: REDIS_URL must start a line'],
  ['REDIS_URL=redis://a\nredis_url=redis://b', 'line 4, means REDIS_URL'],
  ['REDIS_URI=redis://localhost', 'Did you mean REDIS_URL?'],
  ['GATEWAY_REDIS_URL=redis://localhost', 'Did you mean REDIS_URL?'],
  ['REDIS_URL_FILE=/run/secrets/redis', 'Did you mean REDIS_URL?'],
  [utf16('GATEWAY_READ_ONLY=true\r\n'), 'line 3, is in another encoding'],
  [utf16('\ufeffGATEWAY_READ_ONLY=true\r\n'), 'line 3, is in another encoding'],
])('a guard that would be off or cut short stops the start (%#)', (lines, problem) => {
  expect(() => read([START, lines])).toThrow(problem);
  expect(() => read([START, lines])).not.toThrow('MARKER');
});

test.each([
  ['redis_url', 'redis://localhost', 'redisUrl'],
  ['Https_Proxy', 'http://proxy:3128', 'httpsProxy'],
  ['host', 'localhost', 'host'],
  ['LOGLEVEL', 'warn', 'logLevel'],
])('%s in .env is read as what it means', (name, value, option) => {
  expect(read(`${START}${name}=${value}`)).toMatchObject({
    [option]: value,
    warnings: [expect.stringContaining(`${name} in .env, line 3, is read as`)],
  });
});

test.each([
  ['GATEWAY_PORT', 'Did you mean PORT?'],
  ['LOG_LEVL', 'Did you mean LOG_LEVEL?'],
  ['NO_PROXI', 'Did you mean NO_PROXY?'],
  ['CORS_ORIGINS', 'Did you mean GATEWAY_CORS_ORIGINS?'],
  ['NODE_EXTRA_CA_CERTS', 'has no effect'],
])('%s in .env gets a warning', (name, words) => {
  expect(read(`${START}${name}=1`).warnings).toEqual([expect.stringContaining(words)]);
});

test("other programs' variables neither stop the start nor change a setting", () => {
  const lines = 'DB_HOST=db\nDSN=Server=a;PORT=1\nPOST=1\n[host]\n# or set PORT=1\nno_proxy=db';
  const variables = { port: '1', loglevel: 'loud', READ_ONLY: '1', REDIS_URI: 'redis://db' };
  expect(read(START + lines, variables)).toMatchObject({
    port: 4000,
    noProxy: 'db',
    redisUrl: undefined,
    warnings: ['REDIS_URI is not a setting. Did you mean REDIS_URL?'],
  });
});

test('UTF-8 that is appended to UTF-16 stops the start too', () => {
  expect(() => read([utf16(`\ufeff${START}`), 'GATEWAY_READ_ONLY=true\n'])).toThrow(
    'line 3, is in another',
  );
});

test('comments, quotes and values of several lines are read as before', () => {
  const settings = read(`${START}# To try it, set GATEWAY_READ_ONLY=true
#GATEWAY_READ_ONLY=true
[another program]
export PORT=4001#comment
GATEWAY_JWT_READ= # or GATEWAY_JWT_WRITE=x
GATEWAY_TOKENS="a:read:${SECRET}#1
b:metrics:${SECRET}" # two`);
  expect(settings).toMatchObject({
    readOnly: false,
    port: 4001,
    tokens: [{ secret: `${SECRET}#1` }, { rights: ['metrics'] }],
    warnings: [],
  });
});

test("an unknown name gets a warning with the nearest, and Kubernetes' own get none", () => {
  const { warnings } = read(`${START}YALST_TIMEOUT=5`, {
    GATEWAY_TOKENS: `a:read:${SECRET}`,
    GATEWAY_TOKEN: SECRET,
    GATEWAY_PORT: 'tcp://10.0.0.1:4000',
    GATEWAY_PORT_4000_TCP_ADDR: '10.0.0.1',
    YALST_SERVICE_HOST: '10.0.0.2',
    YALST_GRAPHQL_SERVICE_PORT_HTTP: '80',
  });
  expect(warnings).toEqual([
    'YALST_TIMEOUT in .env, line 3, is not a setting. Did you mean YALST_TIMEOUT_MS?',
    'GATEWAY_TOKEN is not a setting. Did you mean GATEWAY_TOKENS?',
  ]);
});

test("values keep working in the quotes that Docker's --env-file passes on", () => {
  const variables = {
    YALST_URL: "'https://a.example'",
    YALST_API_KEY: `"${KEY}"`,
    GATEWAY_READ_ONLY: '"true"',
  };
  expect(read('', variables)).toMatchObject({
    url: 'https://a.example',
    apiKey: KEY,
    readOnly: true,
  });
});

test('a fault in the text of a _FILE setting names that setting', () => {
  const file = join(scratchFolder(), 'key');
  const readKey = (text) => {
    writeFileSync(file, text);
    return read('YALST_URL=https://a.example', { YALST_API_KEY_FILE: file }).apiKey;
  };
  expect(readKey(`"${KEY}"\r\n`)).toBe(KEY);
  for (const text of ['short', ''])
    expect(() => readKey(text)).toThrow('The text in YALST_API_KEY_FILE must be');
});

test('the library takes the key in its quotes too', async () => {
  const { url, apiKey } = await startYalst();
  expect((await clientFor({ url, apiKey: `"${apiKey}"` }).hello()).apiVersion).toBe('1.0');
});

test.each([
  '/admin/index.php',
  '/admin/index.php?page=start#top',
  '/admin/login.html',
  '/index.html',
])('a YALST_URL that ends in the page %s finds api.php', async (page) => {
  const { url, apiKey } = await startYalst();
  expect((await clientFor({ url: url + page, apiKey }).hello()).apiVersion).toBe('1.0');
});

test('the command prints the warning, and the guard is on', async () => {
  const { post, output } = await serve(await startYalst(), { GATEWAY_READONLY: 'true' });
  expect(output).toContain('Warning: GATEWAY_READONLY is read as GATEWAY_READ_ONLY.');
  expect([(await post(INSTALLATION)).status, (await post(CREATE_CUSTOMER)).status]).toEqual([
    200, 403,
  ]);
  expect(await runCommand(['serve'], { GATEWAY_READ_ONYL: 'true', LOG_LEVEL: 'silent' })).toEqual({
    code: 1,
    output: expect.stringContaining('Did you mean GATEWAY_READ_ONLY?'),
  });
});
