import { cpSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { StoreIdentity } from '../../src/store/identity.js';
import { checkDataFolder } from '../../src/store/sqlite/inspect.js';
import { backUp, restoreInto } from '../support/backup.js';
import { runCommand, scratchFolder, serve, settingsFor } from '../support/command.js';
import { changesIn } from '../support/history.js';
import { ANY_AGE, whenComplete } from '../support/mirror.js';
import { CREATE_CUSTOMER, CUSTOMERS, UPDATE_CUSTOMER } from '../support/operations.js';
import { startGateway, startYalst } from '../support/stack.js';
import { openRegistry, OTHER_SECRET, warningsOf, withGateway } from '../support/state-suite.js';

let yalst;
let dataDir;
let path;

beforeEach(async () => {
  yalst = await startYalst();
  dataDir = join(scratchFolder(), 'data');
  path = join(dataDir, `${StoreIdentity.of(yalst).id}.sqlite`);
});

const order = ({ run }, key = 'order-1') => run(CREATE_CUSTOMER, { key, input: { company: key } });
const inFolder = (work) => withGateway(yalst, { dataDir }, work);
const contents = () => readdirSync(dataDir).map((name) => readFileSync(join(dataDir, name), 'hex'));

async function check(settings = yalst, isOptional = false) {
  const findings = await checkDataFolder(
    { folder: dataDir, isOptional },
    StoreIdentity.of(settings),
  );
  return findings.map(({ verdict, text }) => `${verdict} ${text}`).join('\n');
}

test("another address's state gets a warning that names the way to move it", async () => {
  const moved = { ...yalst, url: yalst.url.replace('127.0.0.1', 'localhost') };
  await inFolder(whenComplete);
  expect(await check(moved)).toMatch(/^ok /);
  await inFolder(order);
  const warning = /\w{16}\.sqlite .*another YALST_URL.*yalst-graphql backup.*yalst-graphql restore/;
  expect(await check(moved)).toMatch(new RegExp(`^warning .*${warning.source}.*\nok `));
  expect(await withGateway(moved, { dataDir }, warningsOf)).toMatch(warning);
});

test.each([
  ['is missing', /missing/, () => rmSync(path)],
  ['is empty', /cut short/, () => truncateSync(path, 0)],
  ['has one byte', /cut short/, () => truncateSync(path, 1)],
  ['has lost its second half', /damaged/, () => truncateSync(path, 16_384)],
])('a file that %s is not taken for a new store', async (_, cause, spoil) => {
  await inFolder(order);
  spoil();
  const before = contents();
  expect(await check(yalst, true)).toMatch(new RegExp(`^FAILED .*${cause.source}`));
  await expect(inFolder(order)).rejects.toThrow(cause);

  const { store, registry } = openRegistry(yalst, {}, dataDir);
  for (const use of [
    () => store.withKey('k', async () => {}),
    () => store.ping(),
    () => store.readState(),
    () => registry.catchUp(),
    () => registry.save([['customer:1', '1.x']], []),
  ]) {
    await expect(use()).rejects.toThrow(cause);
  }
  expect(contents()).toEqual(before);
});

test('memory that stands in for a held folder takes keys, and vouches for nothing else', async () => {
  await (await startGateway(yalst, { dataDir })).gateway.ready();
  const { store, registry } = openRegistry(yalst, {}, dataDir);
  await store.withKey('k', ({ save }) => save('value'));
  await store.ping();
  await expect(registry.catchUp()).rejects.toThrow('another gateway holds it');
  await expect(store.readState()).rejects.toThrow('another gateway holds it');
});

describe('a file that lacks its last changes', () => {
  const LOSS = /lacks its last changes/;

  async function expectLossToShow() {
    expect(await check()).toMatch(LOSS);
    await inFolder(async (gateway) => {
      expect(warningsOf(gateway)).toMatch(LOSS);
      expect(await gateway.run(CUSTOMERS, { search: 'order-2' }, ANY_AGE)).toMatchObject({
        totalCount: 1,
      });
      expect((await changesIn(gateway)).at(-1)).toBe('GAP');
    });
    expect(await inFolder(warningsOf)).toBe('');
  }

  test.each([
    ['alone', ['']],
    ['with all but its log', ['', '-whole', '-revision']],
  ])('is reported when it was copied %s from a running gateway', async (_, suffixes) => {
    const original = scratchFolder();
    await withGateway(yalst, { dataDir: original }, async (gateway) => {
      await order(gateway, 'order-2');
      for (const suffix of suffixes)
        cpSync(path.replace(dataDir, original) + suffix, path + suffix);
    });
    await expectLossToShow();
  });

  test('is reported when an older copy has been put back', async () => {
    const copy = join(scratchFolder(), 'copy');
    await inFolder((gateway) => order(gateway).then(() => whenComplete(gateway)));
    cpSync(path, copy);
    await inFolder((gateway) => order(gateway, 'order-2'));
    cpSync(copy, path);
    await expectLossToShow();
  });
});

test.each([
  ['folder', () => rmSync(dataDir, { recursive: true })],
  ['log', () => rmSync(`${path}-wal`)],
])(
  'a %s that is deleted under a gateway stops keyed creates, and can be rescued',
  async (_, remove) => {
    const { file } = await inFolder(async (gateway) => {
      await order(gateway);
      remove();
      expect((await order(gateway, 'order-2')).reason).toBe('STORE_UNAVAILABLE');
      expect((await fetch(`${gateway.origin}/readyz`)).status).toBe(503);
      expect(warningsOf(gateway)).toMatch(/has been deleted or moved.*yalst-graphql backup/);
      expect((await gateway.run(UPDATE_CUSTOMER, { id: 1, input: { city: 'Ulm' } })).city).toBe(
        'Ulm',
      );
      return backUp(gateway);
    });
    await restoreInto(yalst, file, { dataDir, replaces: true });
    expect((await inFolder(order)).id).toBe('1');
    expect(yalst.count('customer.create')).toBe(1);
  },
);

test('a deleted file takes no further step of a key, and no longer vouches for the registry', async () => {
  const { store, registry } = openRegistry(yalst, { dataDir });
  await registry.catchUp();
  await store.withKey('k', async ({ save }) => {
    rmSync(dataDir, { recursive: true });
    await expect(save('value')).rejects.toThrow('deleted');
  });
  await expect(registry.catchUp()).rejects.toThrow('deleted');
});

describe('check', () => {
  test('makes no folder, and changes no file', async () => {
    expect(await check()).toMatch(/^ok .* can be made/);
    expect(readdirSync(join(dataDir, '..'))).toEqual([]);
    await inFolder(order);
    const before = contents();
    expect(await check()).toMatch(/^ok .* can be used/);
    expect(await check({ ...yalst, stateSecret: OTHER_SECRET })).toMatch(/^FAILED .*STATE_SECRET/);
    expect(contents()).toEqual(before);
  });

  test('fails a named folder that cannot be made, and only warns of the default one', async () => {
    writeFileSync(dataDir, '');
    expect(await check()).toMatch(/^FAILED .*a file stands in its folder's place/);
    expect(await check(yalst, true)).toMatch(/^warning .*would run in memory/);
  });

  test('leaves a running gateway alone, and sees its secret', { tags: 'slow' }, async () => {
    const env = { ...settingsFor(yalst), GATEWAY_DATA_DIR: dataDir };
    const running = await serve(yalst, env);
    await order(running);
    expect(await runCommand(['check'], env)).toEqual({
      code: 0,
      output: expect.stringMatching(/^ok .*held by a gateway/),
    });
    expect(await runCommand(['check'], { ...env, GATEWAY_STATE_SECRET: OTHER_SECRET })).toEqual({
      code: 1,
      output: expect.stringMatching(/^FAILED .*GATEWAY_STATE_SECRET[^]*this data folder/),
    });
    expect((await order(running, 'order-2')).id).toBe('2');
    await expect(inFolder(order)).rejects.toThrow('another gateway holds it');
  });
});
