import { execFileSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import Libsql from 'libsql';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { installationHash } from '../../src/store/identity.js';
import { backUp } from '../support/backup.js';
import {
  ROOT,
  runCommand,
  scratchFolder,
  settingsFor,
  startCommand,
  startProgram,
  whenServing,
} from '../support/command.js';
import { changesIn } from '../support/history.js';
import { addCustomers, ANY_AGE, callsOf, whenComplete } from '../support/mirror.js';
import {
  CREATE_CUSTOMER,
  CUSTOMERS,
  idsOf,
  PASSWORD,
  PROVISION,
  PROVISION_INPUT,
  READ_CUSTOMER,
  UPDATE_CUSTOMER,
} from '../support/operations.js';
import { startGateway, startYalst } from '../support/stack.js';
import { openRegistry, OTHER_SECRET, warningsOf, withGateway } from '../support/state-suite.js';

const keyed = { key: 'k', input: PROVISION_INPUT };
let yalst;
let cwd;
let dataDir;

beforeEach(async () => {
  yalst = await startYalst();
  cwd = scratchFolder();
  dataDir = join(cwd, '.yalst-graphql');
});

const start = (env) => whenServing(startCommand(['serve'], { ...settingsFor(yalst), ...env }, cwd));
const kill = ({ child, exit }) => (child.kill('SIGKILL'), exit);
const contents = () =>
  readdirSync(dataDir)
    .map((name) => readFileSync(join(dataDir, name), 'latin1'))
    .join();

function dataFile() {
  const { origin, pathname: path } = new URL(`${yalst.url}/admin/api.php`);
  mkdirSync(dataDir, { recursive: true });
  return join(dataDir, `${installationHash({ origin, path })}.sqlite`);
}

async function placeVersion1() {
  yalst = await startYalst({ apiKey: 'f'.repeat(32) });
  cpSync(new URL('../fixtures/sqlite-v1.sqlite', import.meta.url), dataFile());
  writeFileSync(`${dataFile()}-whole`, '');
}

const versionOfFile = () =>
  new Libsql(dataFile()).prepare('PRAGMA user_version').get().user_version;

describe('after kill -9', { tags: 'slow' }, () => {
  test('a retry gives the same customer, and lists are complete for a few calls', async () => {
    addCustomers(yalst.database, 300);
    const first = await start();
    await whenComplete(first);
    const result = await first.run(PROVISION, keyed);
    await kill(first);

    const second = await start();
    const calls = await callsOf(yalst, async () => {
      expect(await second.run(CUSTOMERS, { first: 0, search: 'firm' })).toMatchObject({
        totalCount: 300,
        complete: true,
      });
      await whenComplete(second);
    });
    expect(calls.length).toBeLessThanOrEqual(10);
    expect(await second.run(PROVISION, keyed)).toEqual(result);
    expect(await changesIn(second)).toMatchObject(
      [/^CREATED CUSTOMER 301/, /^CREATED SITE 301-1/, /^CREATED OPERATOR/].map((line) =>
        expect.stringMatching(line),
      ),
    );
  });

  test.each([
    ['customer.create', 'OutcomeUnknownError'],
    ['customer.update', 'Provisioned'],
    ['product.create', 'OutcomeUnknownError'],
    ['product.update', 'Provisioned'],
  ])('during %s, a retry makes nothing twice', async (cmd, outcome) => {
    const doomed = await start();
    yalst.fault = (call) =>
      call.cmd === cmd ? (void kill(doomed), { answer: 'silence', afterRunning: true }) : undefined;
    await expect(doomed.run(PROVISION, keyed)).rejects.toThrow();
    await doomed.exit;
    yalst.fault = undefined;
    expect((await (await start()).run(PROVISION, keyed)).__typename).toBe(outcome);
    expect(yalst.database.customers.size).toBe(1);
    expect(yalst.database.sites.size).toBeLessThanOrEqual(1);
  });

  test('a retry keeps its half-filled customer, and a correction finds what was written', async () => {
    yalst.database.addCustomer();
    const doomed = await start();
    const send = ({ run }, input) => run(CREATE_CUSTOMER, { key: 'k', input });
    await send(doomed, { password: 'Password1' });
    yalst.fault = ({ update }) =>
      update === 'active'
        ? (void kill(doomed), { answer: 'silence', afterRunning: true })
        : undefined;
    await expect(send(doomed, { city: 'Ulm', active: false })).rejects.toThrow();
    await doomed.exit;
    yalst.fault = undefined;
    yalst.database.customers.delete(1);

    const next = await start();
    expect((await send(next, {})).issues).toMatchObject([{ path: ['input', 'active'] }]);
    expect(await send(next, { active: true })).toMatchObject({ id: '2', city: null });
  });

  test('what was being written is read again, and gets its event', async () => {
    addCustomers(yalst.database, 2);
    const doomed = await start();
    await whenComplete(doomed);
    yalst.fault = ({ update }) =>
      update ? (void kill(doomed), { answer: 'silence', afterRunning: true }) : undefined;
    await expect(doomed.run(UPDATE_CUSTOMER, { id: 1, input: { city: 'Ulm' } })).rejects.toThrow();
    await doomed.exit;

    const next = await start();
    expect(idsOf(await next.run(CUSTOMERS, { search: 'ulm' }, ANY_AGE))).toEqual(['1']);
    expect(await changesIn(next)).toEqual(['UPDATED CUSTOMER 1 by anonymous, inexact: city ∅→Ulm']);
  });
});

test('its files are for their owner alone, and show no data', async () => {
  await (await start()).run(PROVISION, keyed);
  expect(statSync(dataDir).mode & 0o777).toBe(0o700);
  for (const name of readdirSync(dataDir))
    expect(statSync(join(dataDir, name)).mode & 0o777).toBe(0o600);
  expect(contents()).toContain('customer:1');
  for (const text of ['Acme', 'acme.example', 'Help Desk', PASSWORD, yalst.apiKey])
    expect(contents()).not.toContain(text);
});

test('after a change of the API key, an old idempotency key is never taken for a new request', async () => {
  const send = ({ run }) => run(CREATE_CUSTOMER, { key: 'k' });
  const first = await startGateway(yalst, { dataDir });
  await send(first);
  await first.gateway.close();
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 2 * 86_400_000 });
  onTestFinished(() => vi.useRealTimers());
  const second = await startGateway(yalst, { dataDir, apiKey: 'a'.repeat(32) });
  expect((await send(second)).reason).toBe('STATE_SECRET_MISMATCH');
});

test('two installations share a folder, and nothing else', async () => {
  const other = await startYalst({ apiKey: yalst.apiKey });
  other.database.addCustomer({ company: 'Other' });
  const [a, b] = [await startGateway(yalst, { dataDir }), await startGateway(other, { dataDir })];
  expect((await a.run(PROVISION, keyed)).customer.id).toBe('1');
  expect((await b.run(PROVISION, keyed)).customer.id).toBe('2');
  expect((await b.run(READ_CUSTOMER, { id: 1 }, ANY_AGE)).company).toBe('Other');
});

test('the demo, and the library without a folder, write no file', async () => {
  const demo = await whenServing(
    startCommand(['demo'], { PORT: '0', GATEWAY_DATA_DIR: dataDir }, cwd),
  );
  await demo.run(CREATE_CUSTOMER, { key: 'k' });
  await (await startGateway(yalst)).run(CREATE_CUSTOMER, { key: 'k' });
  expect(readdirSync(cwd)).toEqual([]);
  expect(existsSync('.yalst-graphql')).toBe(false);
});

describe.each([
  ['a file in its place', /ENOTDIR|EEXIST/, 'Provisioned', () => writeFileSync(dataDir, '')],
  ['another gateway on it', /another gateway holds it/, 'Provisioned', () => start()],
  [
    'a damaged file',
    /damaged/,
    'UnavailableError',
    () => writeFileSync(dataFile(), 'x'.repeat(5000)),
  ],
  [
    'a file from a later release',
    /later release/,
    'UnavailableError',
    () => {
      const database = new Libsql(dataFile());
      database.exec('PRAGMA user_version = 99');
      database.close();
    },
  ],
])('a folder with %s', { tags: 'slow' }, (_, cause, keyedOutcome, spoil) => {
  test('is left alone: by default the gateway warns and runs, and if named it does not start', async () => {
    await spoil();
    const stored = () => statSync(dataDir).isDirectory() && readFileSync(dataFile(), 'latin1');
    const before = stored();
    const gateway = await start();
    expect(gateway.output).toMatch(cause);
    expect(gateway.output).toContain('runs in memory');
    expect((await gateway.run(PROVISION, keyed)).__typename).toBe(keyedOutcome);
    expect(yalst.count('customer.create')).toBe(keyedOutcome === 'Provisioned' ? 1 : 0);

    const named = await runCommand(['serve'], { ...settingsFor(yalst), GATEWAY_DATA_DIR: dataDir });
    expect(named).toEqual({ code: 1, output: expect.stringMatching(cause) });
    expect(named.output).not.toMatch(/^\s+at /m);
    await expect((await startGateway(yalst, { dataDir })).gateway.ready()).rejects.toThrow(cause);
    expect(stored()).toEqual(before);
  });
});

describe.runIf(process.platform === 'linux')('a full disk', { tags: 'slow' }, () => {
  /** No file of this gateway can grow past so many blocks of 512 bytes. */
  const startWithRoom = (blocks, env) =>
    whenServing(
      startProgram(
        'sh',
        [
          '-c',
          `trap '' XFSZ; ulimit -S -f ${blocks}; exec "$0" "$1" serve`,
          process.execPath,
          join(ROOT, 'dist/cli.js'),
        ],
        { ...settingsFor(yalst), ...env },
        cwd,
      ),
    );

  const setRoom = ({ child }, bytes) =>
    execFileSync('prlimit', [`--pid=${child.pid}`, `--fsize=${bytes}:`]);

  test('after a clean stop makes no second customer, and heals when there is room', async () => {
    const send = ({ run }, key) => run(CREATE_CUSTOMER, { key });
    await withGateway(yalst, { dataDir }, (gateway) => send(gateway, 'before'));
    const full = await startWithRoom(1);
    expect(full.output).toContain('disk may be full');
    await send(full, 'before');
    expect((await send(full, 'new')).reason).toBe('STORE_UNAVAILABLE');
    expect(yalst.count('customer.create')).toBe(1);
    setRoom(full, 'unlimited');
    expect([(await send(full, 'before')).id, (await send(full, 'new')).id]).toEqual(['1', '2']);
  });

  test('puts off the migration from version 1 until there is room', async () => {
    await placeVersion1();
    const full = await startWithRoom(1, {
      GATEWAY_DATA_DIR: dataDir,
      GATEWAY_HISTORY_DAYS: '36500',
    });
    expect((await full.run(READ_CUSTOMER, { id: 1 }, ANY_AGE)).city).toBe('Ulm');
    expect((await full.run(CREATE_CUSTOMER, { key: 'new' })).reason).toBe('STORE_UNAVAILABLE');
    expect((await backUp(full)).output).toMatch(/^Saved 1 idempotency key/);
    setRoom(full, 'unlimited');
    expect((await full.run(CREATE_CUSTOMER, { key: 'new' })).id).toBe('1');
    await kill(full);
    expect(versionOfFile()).toBe(2);
  });

  test('refuses a keyed create unsent, lets updates go on, and leaves a GAP', async () => {
    addCustomers(yalst.database, 1);
    const full = await startWithRoom(400);
    await whenComplete(full);
    let result;
    let made = 0;
    while ((result = await full.run(CREATE_CUSTOMER, { key: `k${made}` })).id) made++;
    expect(result).toMatchObject({ __typename: 'UnavailableError', reason: 'STORE_UNAVAILABLE' });
    expect(yalst.count('customer.create')).toBe(made);
    expect((await full.run(UPDATE_CUSTOMER, { id: 1, input: { city: 'Ulm' } })).city).toBe('Ulm');
    await kill(full);

    const next = await start();
    expect((await next.run(READ_CUSTOMER, { id: 1 }, ANY_AGE)).city).toBe('Ulm');
    expect((await next.run(CREATE_CUSTOMER, { key: 'k0' })).id).toBe('2');
    expect((await changesIn(next)).at(-1)).toBe('GAP');
  });

  test('for a moment spoils no key', async () => {
    const gateway = await startWithRoom('unlimited');
    yalst.fault = ({ cmd }) => void (cmd === 'customer.create' && setRoom(gateway, 1));
    expect(await gateway.run(PROVISION, keyed)).toMatchObject({ customerId: '1', retryable: true });
    setRoom(gateway, 'unlimited');
    expect((await gateway.run(PROVISION, keyed)).site.id).toBe('1-1');
  });

  test('does not keep a deployment from starting', async () => {
    yalst.database.addCustomer();
    await kill(await start({ GATEWAY_HISTORY_DAYS: '0' }));
    expect((await (await startWithRoom(1)).run(CUSTOMERS)).complete).toBe(true);
  });
});

test('a file of format version 1 still opens, with its keys, mirror and history', async () => {
  await placeVersion1();
  const gateway = await startGateway(yalst, { dataDir, historyDays: 36_500 });
  expect(await gateway.run(READ_CUSTOMER, { id: 1 }, ANY_AGE)).toMatchObject({
    company: 'Acme',
    city: 'Ulm',
  });
  expect(yalst.calls).toEqual([]);

  yalst.database.addSite(
    yalst.database.addCustomer({ company: 'Acme', city: 'Ulm', country: 'DE' }),
    { edition: 'business', domain: 'acme.example' },
  );
  expect((await gateway.run(PROVISION, keyed)).site.id).toBe('1-1');
  expect(yalst.writes()).toEqual([]);
  expect((await changesIn(gateway)).at(-1)).toBe('UPDATED CUSTOMER 1 by anonymous: city ∅→Ulm');
  expect(warningsOf(gateway)).toBe('');

  await gateway.gateway.close();
  const { store, registry } = openRegistry(yalst, { dataDir });
  await registry.save([['other:1', '1.x']], []);
  await store.close();
  expect(versionOfFile()).toBe(2);
});

test('a file of format version 1 shows its secret, though it noted none', async () => {
  await placeVersion1();
  const other = { dataDir, stateSecret: OTHER_SECRET };
  expect(await withGateway(yalst, other, warningsOf)).toContain('GATEWAY_STATE_SECRET');
  expect(await withGateway(yalst, other, warningsOf)).toContain('GATEWAY_STATE_SECRET');
  expect(await withGateway(yalst, { dataDir }, warningsOf)).toBe('');
});
