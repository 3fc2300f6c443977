import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { createRedisStore } from '../../../src/store/redis/store.js';
import { STORE_LIMITS } from '../../../src/store/limits.js';
import { identityOf } from '../../support/identity.js';
import { serve } from '../../support/command.js';
import {
  CREATE_CUSTOMER,
  CUSTOMERS,
  PROVISION,
  PROVISION_INPUT,
  READ_CUSTOMER,
  UPDATE_CUSTOMER,
} from '../../support/operations.js';
import { startRedis } from '../../support/redis.js';
import { expectNoSecret, provokeFailures } from '../../support/secrets.js';
import { startGateway, startYalst } from '../../support/stack.js';
import { testStore } from '../../support/store-suite.js';

let redis;
let client;

beforeEach(async () => {
  redis = await startRedis();
  ({ client } = redis);
});

const storeFor = (limits, installation = 'one') =>
  createRedisStore(redis.url, identityOf(installation), pino({ enabled: false }), limits);

describe('the Redis store', () => {
  testStore(storeFor);

  function open(limits, installation) {
    const store = storeFor({ ...STORE_LIMITS, ...limits }, installation);
    onTestFinished(() => store.close());
    return store;
  }

  test('renews a lock while it is held, for one installation only', async () => {
    const rival = open({ lockWaitMs: 50 });
    await open({ lockTtlMs: 800 }).withLock('a', async () => {
      await sleep(2000);
      await expect(rival.withLock('a', async () => {})).rejects.toMatchObject({
        reason: 'OVERLOADED',
      });
      expect(await open({}, 'other').withLock('a', async () => 'free')).toBe('free');
    });
  });

  test('tells a holder who is cut off that its lock is lost, once its time has run out', async () => {
    await open({ lockTtlMs: 2000 }).withLock('a', async (lock) => {
      redis.child.kill('SIGKILL');
      await redis.exit;
      await lock.confirm();
      await sleep(2000);
      await expect(lock.confirm()).rejects.toThrow('has expired');
    });
  });

  test("lets a holder who has lost its lock neither save nor release the next one's", async () => {
    let lock;
    await open().withKey('a', async (record) => {
      [lock] = await client.keys('*:lock:*');
      await client.set(lock, 'next owner');
      await expect(record.save('late')).rejects.toMatchObject({
        reason: 'STORE_UNAVAILABLE',
      });
    });
    expect(await client.mGet([lock, ...(await client.keys('*:record:*'))])).toEqual([
      'next owner',
      '!',
    ]);
  });
});

test('no secret reaches Redis, and only the registry and the id of the secret never expire', async () => {
  await provokeFailures({ redisUrl: redis.url });
  const keys = await client.keys('*:record:*');
  expectNoSecret([...keys, ...(await client.mGet(keys))]);
  const lasting = /:(registry|registry:changes|secret)$/;
  for (const key of (await client.keys('*')).filter((name) => !lasting.test(name)))
    expect(await client.ttl(key)).toBeGreaterThan(23 * 3600);
});

test.each(['SIGKILL', 'SIGSTOP'])(
  'with Redis gone by %s, writes are refused unsent and reads go on',
  async (signal) => {
    const yalst = await startYalst();
    yalst.database.addCustomer();
    const { run, origin } = await startGateway(yalst, { redisUrl: redis.url });
    await run(UPDATE_CUSTOMER, { id: 1, input: {} });
    redis.child.kill(signal);

    const update = () => run(UPDATE_CUSTOMER, { id: 1, input: { city: 'Ulm' } });
    for (const result of [await update(), await run(CREATE_CUSTOMER)]) {
      expect(result).toMatchObject({
        __typename: 'UnavailableError',
        reason: 'STORE_UNAVAILABLE',
        retryable: true,
      });
    }
    expect(yalst.writes()).toEqual([]);
    expect((await run(READ_CUSTOMER, { id: 1 })).id).toBe('1');
    expect(await (await fetch(`${origin}/readyz`)).json()).toEqual({
      yalst: 'ok',
      store: 'STORE_UNAVAILABLE',
    });

    if (signal === 'SIGKILL') await startRedis({ port: redis.port });
    else redis.child.kill('SIGCONT');
    await expect.poll(async () => (await update()).city, { timeout: 30_000 }).toBe('Ulm');
  },
);

describe('two gateway processes', () => {
  const input = PROVISION_INPUT;

  test("make one customer for one key, and see each other's writes at once", async () => {
    const yalst = await startYalst();
    const env = { REDIS_URL: redis.url, GATEWAY_CACHE_TTL_MS: '60000' };
    const replicas = await Promise.all([serve(yalst, env), serve(yalst, env)]);
    expect((await replicas[1].run(CUSTOMERS)).totalCount).toBe(0);
    const results = await Promise.all(
      Array.from({ length: 10 }, (_, n) => replicas[n % 2].run(PROVISION, { key: 'k', input })),
    );
    expect(results.map(({ site }) => site.id)).toEqual(Array(10).fill('1-1'));
    expect((await replicas[1].run(CUSTOMERS)).totalCount).toBe(1);

    await replicas[0].run(UPDATE_CUSTOMER, { id: 1, input: { city: 'Ulm' } });
    expect((await replicas[1].run(READ_CUSTOMER, { id: 1 })).city).toBe('Ulm');
  });

  test('never make a second, at whichever call one is killed', async () => {
    const yalst = await startYalst();
    const { database } = yalst;
    const env = { REDIS_URL: redis.url };
    const survivor = await serve(yalst, env);
    await survivor.run(PROVISION, { input });
    const calls = yalst.calls.map((call) =>
      ['customer.create', 'product.create'].includes(call.cmd)
        ? 'OutcomeUnknownError'
        : 'Provisioned',
    );
    expect(calls.length).toBeGreaterThan(12);

    for (const [index, expected] of calls.entries()) {
      const doomed = await serve(yalst, env);
      const [customers, sites] = [database.customers.size, database.sites.size];
      yalst.calls.length = 0;
      yalst.fault = () =>
        yalst.calls.length === index + 1
          ? (doomed.child.kill('SIGKILL'), { answer: 'silence', afterRunning: true })
          : undefined;
      const variables = { key: `k${index}`, input };
      await expect(doomed.run(PROVISION, variables)).rejects.toThrow();
      // The first case waits for the dead holder's lock to expire. The others skip that wait.
      if (index > 0)
        for (const lock of await client.keys('*:lock:*')) await client.pExpire(lock, 20);

      expect((await survivor.run(PROVISION, variables)).__typename, `call ${index + 1}`).toBe(
        expected,
      );
      expect(database.customers.size).toBe(customers + 1);
      expect(database.sites.size).toBeLessThanOrEqual(sites + 1);
    }
  });
});
