import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { STORE_LIMITS } from '../../../src/store/limits.js';
import { createRedisStore } from '../../../src/store/redis/store.js';
import { identityOf } from '../../support/identity.js';
import { EVENTS } from '../../support/history.js';
import { addCustomers, FRESH } from '../../support/mirror.js';
import {
  CREATE_CUSTOMER,
  PASSWORD,
  PROVISION,
  PROVISION_INPUT,
  READ_CUSTOMER,
  UPDATE_CUSTOMER,
} from '../../support/operations.js';
import { usedMemory } from '../../support/redis.js';
import { eventsOn, keysLike, linesOn, presentOf, startReplica, world } from './setup.js';

const setCity = ({ run }, city, id = 1) => run(UPDATE_CUSTOMER, { id, input: { city } });
const errorAfter = async ({ request }, after) =>
  (await request(EVENTS, { after })).errors?.[0].extensions.code;

/** The values of all keys of the history. */
async function storedTexts() {
  const { client } = world.redis;
  const textOf = async (key) =>
    (await client.type(key)) === 'hash'
      ? JSON.stringify(await client.hGetAll(key))
      : client.get(key);
  return Promise.all((await keysLike('history*')).map(textOf));
}

describe('the history in Redis', () => {
  let a;
  let start;

  beforeEach(async () => {
    addCustomers(world.yalst.database, 3);
    a = await startReplica();
    start = await presentOf(a);
  });

  test('outlives the gateway, with its cursors', async () => {
    await setCity(a, 'Ulm');
    const [first] = await eventsOn(a);
    await a.gateway.close();
    const b = await startReplica();
    await setCity(b, 'Bonn');
    expect(await eventsOn(b, { after: start })).toMatchObject([first, { exact: true }]);
    expect(await linesOn(b, { after: first.cursor })).toEqual([
      'UPDATED CUSTOMER 1 by anonymous: city Ulm→Bonn',
    ]);
  });

  test('is sealed', async () => {
    await a.run(PROVISION, { input: PROVISION_INPUT });
    const texts = await storedTexts();
    const decoded = texts.map((text) => Buffer.from(text.split('.').at(-1), 'base64').toString());
    expect(JSON.stringify(await eventsOn(a))).toMatch(/company.*Acme.*domain.*Help Desk/);
    expect(texts.length).toBeGreaterThan(3);
    for (const word of ['Acme', 'company', 'domain', 'Help Desk', 'CREATED', PASSWORD])
      expect([...texts, ...decoded].join()).not.toContain(word);
  });

  test('has one order on all replicas', async () => {
    const replicas = [a, await startReplica(), await startReplica()];
    await Promise.all(
      Array.from({ length: 60 }, (_, n) => setCity(replicas[n % 3], `Town ${n}`, 1 + (n % 2))),
    );
    const [events, ...others] = await Promise.all(replicas.map((each) => eventsOn(each)));
    expect(others).toEqual([events, events]);
    for (const customerId of ['1', '2']) {
      const own = await eventsOn(a, { filter: { customerId } });
      expect(own).toEqual(events.filter((event) => event.customerId === customerId));
      const changes = own.map((event) => event.changes[0]);
      expect(changes).toHaveLength(30);
      expect([
        ...changes.map(({ from }) => from),
        (await setCity(a, undefined, customerId)).city,
      ]).toEqual([null, ...changes.map(({ to }) => to)]);
    }
  });

  test('has one event for a change outside, whichever replicas notice it', async () => {
    const replicas = [a, await startReplica(), await startReplica()];
    const { database } = world.yalst;
    let calls = 0;
    world.yalst.fault = () => ({ answerDelayMs: (++calls * 7) % 20 });
    const readOnAll = (id) =>
      Promise.all([...replicas, ...replicas].map(({ run }) => run(READ_CUSTOMER, { id }, FRESH)));

    const expected = [];
    for (let n = 1; n <= 10; n++) {
      database.customers.get(1).city = `${n}`;
      await readOnAll(1);
      const id = database.addCustomer();
      await readOnAll(id);
      expected.push(`UPDATED CUSTOMER 1: city ${n - 1 || '∅'}→${n}`, `CREATED CUSTOMER ${id}:`);
    }
    database.customers.delete(5);
    await readOnAll(5);
    const lines = await linesOn(replicas[1]);
    expect(lines).toEqual([...expected, 'DELETED CUSTOMER 5:']);
  });

  test('has a GAP, under every filter, where the mirror was lost', async () => {
    await setCity(a, 'Ulm');
    await world.redis.client.del([...(await keysLike('mirror')), ...(await keysLike('changes'))]);
    world.yalst.database.customers.get(2).city = 'Missed';
    await setCity(await startReplica(), 'Bonn');
    expect(await linesOn(a)).toEqual([
      'UPDATED CUSTOMER 1 by anonymous: city ∅→Ulm',
      'GAP',
      'UPDATED CUSTOMER 1 by anonymous: city Ulm→Bonn',
    ]);
    expect(await linesOn(a, { filter: { siteId: '3-1' } })).toEqual(['GAP']);
  });

  test('refuses the cursors of a log that was lost', async () => {
    await setCity(a, 'Ulm');
    const present = await presentOf(a);
    await world.redis.client.flushAll();
    for (const city of ['Bonn', 'Kiel']) await setCity(a, city);
    for (const cursor of [start, present])
      expect(await errorAfter(a, cursor)).toBe('CURSOR_EXPIRED');
    expect(await linesOn(a)).toHaveLength(2);
  });

  test('after a restart from a snapshot, refuses later cursors and gives earlier ones a GAP', async () => {
    await setCity(a, 'Ulm');
    await world.redis.client.sendCommand(['SAVE']);
    await setCity(a, 'Bonn');
    const present = await presentOf(a);
    world.redis = await world.redis.restart();
    const b = await startReplica();
    await setCity(b, 'Kiel');
    expect(await errorAfter(b, present)).toBe('CURSOR_EXPIRED');
    expect(await linesOn(b, { after: start })).toEqual([
      'UPDATED CUSTOMER 1 by anonymous: city ∅→Ulm',
      'GAP',
      'UPDATED CUSTOMER 1 by anonymous: city Bonn→Kiel',
    ]);
  });

  test('fails no write while it cannot be written, and then has a GAP', async () => {
    const allow = (...keys) =>
      world.redis.client.aclSetUser('gateway', ['resetkeys', ...keys.map((key) => `~${key}`)]);
    const [log] = await keysLike('history');
    await allow(log.replace(/history$/, '[^h]*'));
    expect((await setCity(a, 'Ulm')).city).toBe('Ulm');
    expect((await a.run(CREATE_CUSTOMER, { key: 'k' })).id).toBe('4');
    await allow('yalst-graphql:*');
    await setCity(a, 'Bonn');
    expect(await linesOn(a, { after: start })).toEqual([
      'GAP',
      'UPDATED CUSTOMER 1 by anonymous: city Ulm→Bonn',
    ]);
  });

  test('fails no write when keys have taken its room, and tells a follower', async () => {
    await world.redis.client.set('filler', 'f'.repeat(7 * 2 ** 20));
    await world.redis.client.configSet(
      'maxmemory',
      String((await usedMemory(world.redis)) + 2 ** 20),
    );
    expect((await setCity(a, 'Ulm')).city).toBe('Ulm');
    expect(await errorAfter(a, start)).toBe('CURSOR_EXPIRED');
  });

  test("leaves a later release's log alone", async () => {
    await world.redis.client.hSet((await keysLike('history'))[0], 'version', 2);
    const before = await storedTexts();
    expect((await setCity(a, 'Ulm')).city).toBe('Ulm');
    expect(await errorAfter(a, start)).toBe('STORE_UNAVAILABLE');
    expect(await storedTexts()).toEqual(before);
  });
});

describe('the limits of the history', () => {
  /** A log alone, which `add` gives an event of so many bytes for each of these customers. */
  async function openLog(limits) {
    const history = { ttlMs: 3_600_000, maxBytes: 2 ** 30, ...limits };
    const store = createRedisStore(world.redis.url, identityOf(), pino({ enabled: false }), {
      ...STORE_LIMITS,
      history,
    });
    onTestFinished(() => store.close());
    const listener = { changed() {}, reset() {} };
    const log = store.openReplication(listener, { maxBytes: 2 ** 20, sealId: '' });
    async function add(customers, bytes = 300) {
      const text = 'e'.repeat(bytes);
      const events = customers.map((customer) => ({ customerId: String(customer), text }));
      await log.catchUp();
      await log.beginRead()(() => ({
        kind: 'read',
        key: 'a',
        text: () => 'text',
        apply() {},
        events,
      }));
    }
    const read = (customerId) =>
      store.eventLog.readEvents({
        customerId,
        after: 0,
        before: 1e9,
        limit: 1e4,
        isBackward: false,
      });
    return { store, log, add, read };
  }
  const numbers = (count, from = 0) => Array.from({ length: count }, (_, n) => from + n);

  test('expired events leave Redis with no gateway running', async () => {
    const { store, add } = await openLog({ ttlMs: 1000 });
    await add([1, 2]);
    await store.close();
    expect(await keysLike('history:*')).toHaveLength(4);
    await sleep(1100);
    expect(await keysLike('history:*')).toEqual([]);
  });

  test('a shorter lifetime removes older events, though nobody writes or asks', async () => {
    await (await openLog()).add([1, 2]);
    await sleep(200);
    await (await openLog({ ttlMs: 100 })).log.catchUp();
    expect(await keysLike('history:*')).toEqual([]);
  });

  test.each([
    ['one customer', () => 1],
    ['customers who come and go', (n) => Math.floor(n / 3)],
    ['a customer each', (n) => n],
  ])('its size is bounded, with %s', async (_, customerOf) => {
    const { add, read } = await openLog({ maxBytes: 2 ** 20 });
    await add([0]);
    const before = await usedMemory(world.redis);
    for (let n = 0; n < 20_000; n += 200) await add(numbers(200, n).map(customerOf));
    expect((await usedMemory(world.redis)) - before).toBeLessThan(1.5 * 2 ** 20);

    const { first, last, entries } = await read();
    expect([last, entries.length]).toEqual([20_001, last - first + 1]);
    expect(entries.length).toBeGreaterThan(1000);
    for (const customer of [customerOf(first - 2), customerOf(last - 2)]) {
      expect((await read(String(customer))).entries).toEqual(
        entries.filter(({ position }) => customerOf(position - 2) === customer),
      );
    }
  });

  test('it leaves a quarter of the memory alone', async () => {
    await world.redis.client.configSet('maxmemory', String(8 * 2 ** 20));
    const { add, read } = await openLog();
    for (let n = 0; n < 200; n++) await add(numbers(10, 10 * n), 5000);
    expect(await usedMemory(world.redis)).toBeLessThan(6.25 * 2 ** 20);
    expect((await read()).entries.length).toBeGreaterThan(300);
  });

  test.each(['+info', '-info'])(
    'it gives all its room to idempotency keys, under %s',
    async (right) => {
      await world.redis.client.aclSetUser('gateway', right);
      const { store, add } = await openLog();
      const empty = await usedMemory(world.redis);
      for (let n = 0; n < 20_000; n += 500) await add(numbers(500, n));
      // One MB for the keys, and two for Redis's own tables, which it shrinks only later.
      await world.redis.client.configSet('maxmemory', String(empty + 3 * 2 ** 20));

      const value = 'k'.repeat(10_000);
      for (const key of numbers(100)) await store.withKey(`${key}`, ({ save }) => save(value));
      expect(await world.redis.client.mGet(await keysLike('record:*'))).toEqual(
        Array(100).fill(value),
      );
    },
  );
});
