import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createRedisStore } from '../../../src/store/redis/store.js';
import { MAX_BATCH } from '../../../src/store/replication.js';
import { identityOf } from '../../support/identity.js';
import { addCustomers, ANY_AGE, whenComplete } from '../../support/mirror.js';
import { CUSTOMERS, PROVISION, PROVISION_INPUT as input } from '../../support/operations.js';
import { startRedisProxy } from '../../support/redis.js';
import { eventsOn, keysLike, PATIENTLY, startReplica, world } from './setup.js';

async function provisionAtOnce(count) {
  const replicas = await Promise.all([1, 2, 3].map(() => startReplica()));
  world.yalst.fault = () => ({ delayMs: 5 });
  const results = await Promise.all(
    Array.from({ length: count }, (_, n) => replicas[n % 3].run(PROVISION, { key: `${n}`, input })),
  );
  const whole = { customer: { company: 'Acme' }, site: { domain: 'acme.example' }, operator: {} };
  const made = results.filter(({ __typename }) => __typename === 'Provisioned');
  expect(made).toMatchObject(made.map(() => whole));
  expect(new Set(made.map(({ customer }) => customer.id)).size).toBe(made.length);
  const { customers, sites } = world.yalst.database;
  expect([customers.size, sites.size]).toEqual([made.length, made.length]);
  return { replicas, types: results.map(({ __typename }) => __typename).sort() };
}

test('on three replicas, ten provisionings for three licenses make three customers', async () => {
  world.yalst.database.license.licenses = 3;
  expect((await provisionAtOnce(10)).types).toEqual([
    ...Array(7).fill('LicenseError'),
    ...Array(3).fill('Provisioned'),
  ]);
});

test('on three replicas, 200 provisionings at once all succeed', async () => {
  const { replicas, types } = await provisionAtOnce(200);
  expect(types).toEqual(Array(200).fill('Provisioned'));
  expect(await keysLike('lock:*')).toEqual([]);
  expect(await replicas[0].run(CUSTOMERS, { search: 'acme' })).toMatchObject({
    totalCount: 200,
    complete: true,
  });
  const events = await eventsOn(replicas[1]);
  expect(events.map(({ action }) => action)).toEqual(Array(600).fill('CREATED'));
});

test('100,000 changes at once go to Redis in bounded batches, and reach another replica', async () => {
  function open(url) {
    const store = createRedisStore(url, identityOf(), pino({ enabled: false }));
    onTestFinished(() => store.close());
    const seen = new Map();
    const listener = { changed: (key, text) => seen.set(key, text), reset: () => seen.clear() };
    const options = { maxBytes: 2 ** 28, sealId: '' };
    return { seen, replication: store.openReplication(listener, options) };
  }
  const proxy = await startRedisProxy(world.redis);
  const [writer, follower] = [open(proxy.url), open(world.redis.url)];
  for (const { replication } of [writer, follower]) await replication.catchUp();
  const sizes = [];
  proxy.onCommand = (command) => void sizes.push(command.split('"customer:').length - 1);

  const publish = writer.replication.beginRead();
  const outcomes = await Promise.all(
    Array.from({ length: 100_000 }, (_, n) =>
      publish(() => ({
        kind: 'read',
        events: [],
        key: `customer:${n}`,
        text: () => `text ${n}`,
        apply() {},
      })),
    ),
  );
  expect([...new Set(outcomes), Math.max(...sizes)]).toEqual(['taken', MAX_BATCH]);
  expect(await follower.replication.catchUp()).toBe(true);
  expect([...follower.seen].filter(([key]) => key.startsWith('customer:'))).toHaveLength(100_000);
  expect(follower.seen.get('customer:99999')).toBe('text 99999');
});

test('a replica that nobody asks sends one command an hour', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => vi.useRealTimers());
  addCustomers(world.yalst.database, 3);
  const proxy = await startRedisProxy(world.redis);
  const replica = await startReplica({ redisUrl: proxy.url });
  await whenComplete(replica, ANY_AGE);
  await replica.run(PROVISION, { key: 'k', input });
  await eventsOn(replica);

  const commands = [];
  proxy.onCommand = (command) => void commands.push(command);
  await sleep(3000);
  vi.advanceTimersByTime(3_599_000);
  await sleep(200);
  expect(commands).toEqual([]);
  vi.advanceTimersByTime(1000);
  await expect.poll(() => commands, PATIENTLY).toHaveLength(1);
  expect(commands[0].length).toBeLessThan(10_000);
});
