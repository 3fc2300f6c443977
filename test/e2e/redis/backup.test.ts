import { writeFileSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { StoreIdentity } from '../../../src/store/identity.js';
import { backUp, restoreInto } from '../../support/backup.js';
import { runCommand, scratchFolder, settingsFor, startCommand } from '../../support/command.js';
import { changesIn, EVENTS } from '../../support/history.js';
import { PROVISION } from '../../support/operations.js';
import { RULE, startRedis, startRedisProxy } from '../../support/redis.js';
import { startGateway, startYalst } from '../../support/stack.js';
import {
  openRegistry,
  ORDER,
  OTHER_SECRET,
  testRestore,
  testState,
  warningsOf,
  withGateway,
} from '../../support/state-suite.js';

const newRedis = async (options) => ({ redisUrl: (await startRedis(options)).url });
const newFolder = () => ({ dataDir: scratchFolder() });

describe('Redis', () => testState(newRedis));
describe('from a data folder to Redis', () => testRestore(newFolder, newRedis));
describe('from Redis to a data folder', () => testRestore(newRedis, newFolder));

const backupOfOrder = (yalst, settings) =>
  withGateway(yalst, settings, async (gateway) => {
    await gateway.run(PROVISION, ORDER);
    return backUp(gateway);
  });

test('a restore that was killed is not served, and runs again without --replace', async () => {
  const [yalst, redis] = [await startYalst(), await startRedis()];
  const { file } = await backupOfOrder(yalst);
  const proxy = await startRedisProxy(redis);
  const doomed = startCommand(['restore', file], { ...settingsFor(yalst), REDIS_URL: proxy.url });
  proxy.onCommand = (command) => {
    if (!command.includes('"type":"key"')) return undefined;
    doomed.child.kill('SIGKILL');
    return 'after';
  };
  expect(await doomed.exit).toBeNull();

  const settings = { redisUrl: redis.url };
  const gateway = await startGateway(yalst, settings);
  const refusal = { reason: 'STORE_UNAVAILABLE', message: expect.stringContaining('restore') };
  expect(await gateway.run(PROVISION, { ...ORDER, key: 'new' })).toMatchObject(refusal);
  await expect(openRegistry(yalst, settings).registry.catchUp()).rejects.toMatchObject(refusal);
  await expect(gateway.run(EVENTS)).rejects.toThrow('STORE_UNAVAILABLE');
  await expect(backUp(gateway)).rejects.toThrow('has not finished');
  expect((await fetch(`${gateway.origin}/readyz`)).status).toBe(503);
  expect(warningsOf(gateway)).toContain('A restore into Redis has not finished');
  expect(await runCommand(['check'], { ...settingsFor(yalst), REDIS_URL: redis.url })).toEqual({
    code: 1,
    output: expect.stringMatching(/FAILED +A restore/),
  });

  await restoreInto(yalst, file, settings);
  expect((await gateway.run(PROVISION, ORDER)).site.id).toBe('1-1');
  expect((await changesIn(gateway)).map((line) => line.split(' ')[0])).toEqual([
    ...Array(3).fill('CREATED'),
    'GAP',
  ]);
  expect(yalst.count('customer.create')).toBe(1);
});

test('without SCAN and PTTL the gateway works, and both commands and check name the rights', async () => {
  const yalst = await startYalst();
  const settings = await newRedis({ rule: RULE.filter((word) => !/^\+(scan|pttl)$/.test(word)) });
  const { file } = await backupOfOrder(yalst);
  const gateway = await startGateway(yalst, settings);
  expect((await gateway.run(PROVISION, ORDER)).__typename).toBe('Provisioned');
  const rights = '+scan and +pttl';
  await expect(backUp(gateway)).rejects.toThrow(rights);
  await expect(restoreInto(yalst, file, { ...settings, replaces: true })).rejects.toThrow(rights);
  expect(
    await runCommand(['check'], { ...settingsFor(yalst), REDIS_URL: settings.redisUrl }),
  ).toEqual({ code: 0, output: expect.stringContaining(rights) });
  expect(warningsOf(gateway)).toBe('');
});

test('a restore spares the other installations on one Redis', async () => {
  const [yalst, neighbour, settings] = [await startYalst(), await startYalst(), await newRedis()];
  await backupOfOrder(neighbour, settings);
  const { file } = await backupOfOrder(yalst, settings);
  await restoreInto(yalst, file, { ...settings, replaces: true });
  expect((await (await startGateway(neighbour, settings)).run(PROVISION, ORDER)).site.id).toBe(
    '1-1',
  );
});

test('state that release 0.3 has left shows its secret, though it noted none', async () => {
  const [yalst, redis] = [await startYalst(), await startRedis()];
  const settings = { redisUrl: redis.url, escaping: 'html' };
  await backupOfOrder(yalst, settings);
  await redis.client.del(`yalst-graphql:${StoreIdentity.of(yalst).id}:secret`);

  const env = { ...settingsFor(yalst), REDIS_URL: redis.url, GATEWAY_STATE_SECRET: OTHER_SECRET };
  expect((await runCommand(['check'], env)).output).toMatch(/FAILED.*GATEWAY_STATE_SECRET/);
  await withGateway(yalst, { ...settings, stateSecret: OTHER_SECRET }, async (gateway) => {
    await changesIn(gateway);
    expect(warningsOf(gateway)).toContain('GATEWAY_STATE_SECRET');
  });
  await openRegistry(yalst, settings).registry.catchUp();
});

test('a data folder gets a warning for as long as Redis has no state', async () => {
  const [yalst, folder, redis] = [await startYalst(), newFolder(), await newRedis()];
  const { file } = await backupOfOrder(yalst, folder);
  const unused = /does not use, because REDIS_URL is set.*yalst-graphql restore/;
  await withGateway(yalst, { ...folder, ...redis }, (gateway) =>
    vi.waitFor(() => expect(warningsOf(gateway)).toMatch(unused), 10_000),
  );
  const env = { REDIS_URL: redis.redisUrl, GATEWAY_DATA_DIR: folder.dataDir };
  expect(await runCommand(['check'], { ...settingsFor(yalst), ...env })).toEqual({
    code: 0,
    output: expect.stringMatching(unused),
  });

  await restoreInto(yalst, file, redis);
  const gateway = await startGateway(yalst, { ...folder, ...redis });
  await changesIn(gateway);
  expect(warningsOf(gateway)).toBe('');
});

test('check names the cure for NOREPLICAS', async () => {
  const { redisUrl } = await newRedis({ options: ['--min-replicas-to-write', '1'] });
  const env = { ...settingsFor(await startYalst()), REDIS_URL: redisUrl };
  expect((await runCommand(['check'], env)).output).toMatch(/NOREPLICAS.*min-replicas-to-write/);
});

test('without libsql a gateway on Redis runs, and one on a folder names the cause', async () => {
  const [yalst, { redisUrl }] = [await startYalst(), await newRedis()];
  yalst.database.addCustomer();
  // libsql picks its binary by the architecture.
  const preload = `${scratchFolder()}/other-platform.cjs`;
  writeFileSync(preload, "Object.defineProperty(process, 'arch', { value: 's390x' });");
  const env = { ...settingsFor(yalst), NODE_OPTIONS: `--require ${preload}` };

  const onFolder = await runCommand(['serve'], env);
  expect(onFolder).toEqual({ code: 1, output: expect.stringMatching(/^SQLite cannot.*s390x/m) });
  expect(onFolder.output).not.toContain('GATEWAY_DATA_DIR');
  expect(await runCommand(['check'], { ...env, REDIS_URL: redisUrl })).toEqual({
    code: 0,
    output: expect.stringContaining('1 of 1 customers'),
  });
  await startCommand(['serve'], { ...env, REDIS_URL: redisUrl }).printed(/listening/);
});
