import { describe, expect, test } from 'vitest';
import { decryptAll, erasureSuite } from '../../admin/history/erasure-suite.js';
import { filtersSuite } from '../../admin/history/filters-suite.js';
import { serve } from '../../support/command.js';
import { ERASE } from '../../support/history.js';
import { addCustomers, ANY_AGE, whenComplete } from '../../support/mirror.js';
import { READ_CUSTOMER } from '../../support/operations.js';
import { startRedisProxy } from '../../support/redis.js';
import { rename, subscribe } from '../../support/streams.js';
import { eventsOn, keysLike, presentOf, startReplica, world } from './setup.js';

async function storedBytes() {
  const { client } = world.redis;
  const readers = { string: 'get', hash: 'hGetAll' };
  const valueOf = async (key) => client[readers[await client.type(key)]]?.(key);
  return JSON.stringify(await Promise.all((await keysLike('*')).map(valueOf)));
}
const storedText = async () => decryptAll(await storedBytes(), world.yalst.apiKey);
const isReplace = (command) => command.includes('"entries":');

describe('the filters in Redis', () =>
  filtersSuite(async (options) => ({ yalst: world.yalst, ...(await startReplica(options)) })));

describe('an erasure in Redis', () =>
  erasureSuite(() => ({ yalst: world.yalst, start: startReplica, storedBytes })));

test("an erasure reaches another replica's mirror and streams, and keeps the events' expiry", async () => {
  addCustomers(world.yalst.database, 1);
  const [one, other] = [await startReplica(), await startReplica()];
  await whenComplete(other);
  const after = await presentOf(one);
  const live = await subscribe(other.origin);
  await rename(one, 1, ['alice']);
  await live.values(1);
  world.yalst.database.customers.get(1).company = 'Nobody';
  const [key] = await keysLike('history:*:1').then((keys) =>
    keys.filter((each) => !each.includes(':of:')),
  );
  await world.redis.client.expire(key, 1000);

  await one.run(ERASE, { id: 1 });
  const replay = await subscribe(other.origin, { variables: { after } });
  expect(await replay.values(3)).toEqual(['UPDATED', 'UPDATED', 'UPDATED']);
  expect((await other.run(READ_CUSTOMER, { id: 1 }, ANY_AGE)).company).toBe('Nobody');
  expect(await storedText()).not.toContain('alice');
  expect(await world.redis.client.ttl(key)).toBeCloseTo(950, -2.1);
});

test('an erasure that is killed or cut off halfway logs no event, and the next one finishes it', async () => {
  addCustomers(world.yalst.database, 1);
  const [survivor, proxy] = [await startReplica(), await startRedisProxy(world.redis)];
  await rename(survivor, 1, [...Array.from({ length: 449 }, (_, n) => `alice ${n}`), 'Nobody']);
  const doomed = await serve(world.yalst, { REDIS_URL: proxy.url });
  proxy.onCommand = (command) => {
    if (isReplace(command)) return doomed.child.kill('SIGKILL') && 'after';
  };
  await expect(doomed.run(ERASE, { id: 1 })).rejects.toThrow();

  const cutOff = await startReplica({ redisUrl: proxy.url });
  let steps = 0;
  proxy.onCommand = (command) => void (isReplace(command) && ++steps === 2 && proxy.cut());
  expect(await cutOff.run(ERASE, { id: 1 })).toMatchObject({
    __typename: 'PartialWriteError',
    reason: 'STORE_UNAVAILABLE',
    retryable: true,
  });
  expect(await eventsOn(survivor)).toHaveLength(450);
  expect(await storedText()).toContain('alice');

  expect((await survivor.run(ERASE, { id: 1 })).erasedEvents).toBe(50);
  expect(await storedText()).not.toContain('alice');
});

test('an erasure whose last reply is lost logs one event', async () => {
  addCustomers(world.yalst.database, 1);
  const proxy = await startRedisProxy(world.redis);
  const replica = await startReplica({ redisUrl: proxy.url });
  let tries = 0;
  proxy.onCommand = (command) =>
    command.includes('"event":') && ++tries === 1 ? 'after' : undefined;
  expect((await replica.run(ERASE, { id: 1 })).erasedEvents).toBe(0);
  expect([tries, (await eventsOn(replica)).length]).toEqual([2, 1]);
});
