import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createGateway } from '../../src/index.js';
import {
  ROOT,
  runCommand,
  scratchFolder,
  serve,
  settingsFor,
  startCommand,
  whenServing,
} from '../support/command.js';
import { CUSTOMERS, INSTALLATION, UPDATE_CUSTOMER } from '../support/operations.js';
import { clientFor, startGateway, startYalst } from '../support/stack.js';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');

test('help, version and schema need no setting', async () => {
  expect(await runCommand(['--help'])).toEqual({
    code: 0,
    output: expect.stringContaining('simulate'),
  });
  expect((await runCommand(['--version'])).output.trim()).toBe(
    JSON.parse(read('package.json')).version,
  );
  expect(await runCommand(['schema'], { PORT: 'wrong' })).toEqual({
    code: 0,
    output: read('schema.graphql'),
  });
  expect(
    (await runCommand(['schema', '--subgraph'], { GATEWAY_TYPE_PREFIX: 'Yalst' })).output,
  ).toMatch(/type YalstSite\s+@key/);
});

test.each([
  [[]],
  [['launch']],
  [['serve', '--port=1']],
  [['serve', '--subgraph']],
  [['schema', 'extra']],
])('%j is a usage error', async (args) => {
  expect(await runCommand(args)).toEqual({ code: 2, output: expect.stringContaining('Usage:') });
});

test('wrong settings are all named in one message, without their values', async () => {
  const wrong = {
    YALST_API_KEY: 'MARKER',
    PORT: '80a',
    YALST_TIMEOUT_MS: '0',
    LOG_LEVEL: 'loud',
    GATEWAY_TOKENS: 'a:write:MARKER',
    GATEWAY_CORS_ORIGINS: '*',
    REDIS_URL: 'redis://:MARKER%@localhost',
    GATEWAY_READ_ONLY: 'maybe',
    GATEWAY_TYPE_PREFIX: '1x',
  };
  const { code, output } = await runCommand(['serve'], { ...wrong, GATEWAY_JWT_ISSUER: 'idp' });
  expect(code).toBe(1);
  for (const name of [...Object.keys(wrong), 'YALST_URL is not set', 'GATEWAY_JWKS_URL'])
    expect(output).toContain(name);
  expect(output).not.toMatch(/MARKER|\n\s+at /);
});

test('the library names a wrong option in its own terms', () => {
  expect(() => createGateway({ url: 'chat.example.com', apiKey: 'short' })).toThrow(
    /url must be.*\n.*apiKey must be/,
  );
  // A misspelt readOnly or tokens must not pass for a guard.
  expect(() =>
    createGateway({ url: 'https://a.example', apiKey: 'a'.repeat(32), readonly: true }),
  ).toThrow('readonly is not an option');
});

test.each(['serve', 'simulate'])('a port in use stops %s with a message', async (command) => {
  const yalst = await startYalst();
  const { code, output } = await runCommand([command], {
    ...settingsFor(yalst),
    PORT: new URL(yalst.url).port,
  });
  expect(code).toBe(1);
  expect(output).toMatch(/^The settings are wrong:\n {2}PORT \d+ is already in use[^\n]*\n$/);
});

test('a HOST beyond loopback needs tokens, or the word that a router checks', async () => {
  const yalst = await startYalst();
  expect(await runCommand(['serve'], { ...settingsFor(yalst), HOST: '0.0.0.0' })).toEqual({
    code: 1,
    output: expect.stringContaining('GATEWAY_ALLOW_ANONYMOUS'),
  });
  expect(
    (await serve(yalst, { HOST: '0.0.0.0', GATEWAY_ALLOW_ANONYMOUS: 'true' })).output,
  ).toContain('listening');
});

test.each([
  ['http://chat.example.com', 1],
  ['https://chat.example.com', 0],
  ['http://localhost', 0],
])('%s gets %i warnings', async (url, count) => {
  const { logs } = await startGateway({ url, apiKey: 'a'.repeat(32) });
  expect(logs.filter(({ msg }) => msg.includes('plain http'))).toHaveLength(count);
});

test.each([
  ['UTF-8 with a byte-order mark', (text) => Buffer.from(`\ufeff${text}`)],
  ['UTF-16 LE', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16 BE', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
])('a .env in %s works, with CRLF, quotes and stray spaces', async (_, encode) => {
  const yalst = await startYalst();
  const folder = scratchFolder();
  writeFileSync(
    join(folder, '.env'),
    encode(
      `YALST_URL = "${yalst.url}/" \r\n   \r\n YALST_API_KEY='${yalst.apiKey}'  # für yalst\r\nPORT=1\r\nHOST=\r\n`,
    ),
  );
  const { run } = await whenServing(startCommand(['serve'], { PORT: '0' }, folder));
  expect((await run(INSTALLATION)).id).toBe('installation');
});

test('secrets can come from files', async () => {
  const yalst = await startYalst();
  const folder = scratchFolder();
  const files = {
    YALST_API_KEY_FILE: join(folder, 'key'),
    GATEWAY_TOKENS_FILE: join(folder, 'tokens'),
  };
  const env = { ...files, YALST_API_KEY: '' };
  expect((await runCommand(['serve'], env)).output).toContain('YALST_API_KEY_FILE cannot be read');

  writeFileSync(files.YALST_API_KEY_FILE, `${yalst.apiKey}\n`);
  writeFileSync(files.GATEWAY_TOKENS_FILE, '\n');
  expect((await runCommand(['serve'], { ...settingsFor(yalst), ...env })).output).toContain(
    'The text in GATEWAY_TOKENS_FILE must be',
  );
  writeFileSync(
    files.GATEWAY_TOKENS_FILE,
    `a:read:${'a'.repeat(32)}\r\nb:read:${'b'.repeat(32)}\r\n`,
  );
  const { post, run } = await serve(yalst, env);
  expect((await post(INSTALLATION)).status).toBe(401);
  expect((await run(INSTALLATION, {}, { authorization: `Bearer ${'b'.repeat(32)}` })).id).toBe(
    'installation',
  );
});

test.each([
  [undefined, 'timeout=75'],
  ['620000', 'timeout=620'],
])('with GATEWAY_KEEP_ALIVE_MS=%s, idle connections are kept for %s', async (given, header) => {
  const { post } = await serve(await startYalst(), { GATEWAY_KEEP_ALIVE_MS: given });
  expect((await post(INSTALLATION)).headers.get('keep-alive')).toBe(header);
});

test('the demo never touches the yalst of the settings', async () => {
  const yalst = await startYalst();
  const { run } = await whenServing(startCommand(['demo'], settingsFor(yalst)));
  expect((await run(CUSTOMERS)).totalCount).toBe(36);
  expect(yalst.calls).toEqual([]);
});

test('simulate prints a URL and a key that work', async () => {
  const { printed } = startCommand(['simulate'], { PORT: '0' });
  const client = clientFor({
    url: await printed(/YALST_URL=(\S+)\n/),
    apiKey: await printed(/YALST_API_KEY=(\S+)\n/),
  });
  expect((await client.hello()).customerCount).toBe(36);
});

describe('shutdown', { tags: 'slow' }, () => {
  async function startWrite(env, fault) {
    const yalst = await startYalst();
    yalst.database.addCustomer();
    yalst.fault = ({ update }) => (update ? fault : undefined);
    const gateway = await serve(yalst, env);
    const writing = gateway
      .run(UPDATE_CUSTOMER, { id: 1, input: { company: 'New', city: 'Ulm' } })
      .catch(() => 'cut off');
    await expect.poll(() => yalst.writes().length, { timeout: 10_000 }).toBeGreaterThan(0);
    return { gateway, writing };
  }

  test.each(['SIGTERM', 'SIGINT'])(
    '%s stops accepting, finishes the write and exits 0',
    async (signal) => {
      const { gateway, writing } = await startWrite({}, { delayMs: 400 });
      gateway.child.kill(signal);
      await gateway.printed(/stopping/);
      gateway.child.kill(signal);
      await expect(gateway.post(INSTALLATION)).rejects.toThrow();
      expect(await writing).toMatchObject({ company: 'New', city: 'Ulm' });
      expect(await gateway.exit).toBe(0);
    },
  );

  test('at the deadline it gives up and says so', async () => {
    const { gateway, writing } = await startWrite(
      { GATEWAY_SHUTDOWN_TIMEOUT_MS: '100' },
      { answer: 'silence' },
    );
    gateway.child.kill('SIGTERM');
    expect([await gateway.exit, await writing]).toEqual([1, 'cut off']);
    expect(gateway.output).toContain('writes under way');
  });
});
