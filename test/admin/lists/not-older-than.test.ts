import { expect, test } from 'vitest';
import { addCustomers, ANY_AGE, callsOf, whenComplete } from '../../support/mirror.js';
import { READ_CUSTOMER } from '../../support/operations.js';
import { startGateway, startStack } from '../../support/stack.js';
import { CUSTOMERS_SINCE, moment, notOlderThanSuite } from './not-older-than-suite.js';

notOlderThanSuite(async (yalst, options) => Array(2).fill(await startGateway(yalst, options)));

async function startFilled(count, options) {
  const stack = await startStack(options);
  addCustomers(stack.database, count);
  await whenComplete(stack);
  return stack;
}

test('as the first request of all, it costs no more than discovery', async () => {
  const { yalst, database, run } = await startStack();
  addCustomers(database, 30);
  expect((await run(CUSTOMERS_SINCE, { time: await moment() })).complete).toBe(true);
  expect(yalst.calls.length - yalst.count('hello')).toBe(60);
});

test(
  'a list answers while slow reads go on, which leave a connection to other requests',
  { tags: 'slow' },
  async () => {
    const { yalst, run } = await startFilled(6, { maxConnections: 2, timeoutMs: 50_000 });
    const time = await moment();
    yalst.calls.length = 0;
    yalst.failOnce({ cno: '3' }, { delayMs: 12_000 });
    const listing = run(CUSTOMERS_SINCE, { time, first: 0 });
    await expect.poll(() => yalst.count('customer.read'), { timeout: 5000 }).toBe(3);
    expect((await run(READ_CUSTOMER, { id: 6 })).id).toBe('6');
    expect((await listing).complete).toBe(false);

    await expect.poll(() => yalst.count('customer.read'), { timeout: 20_000 }).toBe(6);
    expect((await run(CUSTOMERS_SINCE, { time })).complete).toBe(true);
    expect(yalst.count('customer.read')).toBe(6);
  },
);

test('while yalst is down, even max-stale gets no older record, and an incomplete list', async () => {
  const { yalst, request } = await startFilled(3);
  const time = await moment();
  yalst.fault = () => ({ answer: 37 });
  const { data } = await request(CUSTOMERS_SINCE, { time }, ANY_AGE);
  expect(data.customers).toMatchObject({ complete: false, nodes: [null, null, null] });
  expect((await request(CUSTOMERS_SINCE, { time })).errors).toHaveLength(1);
});

test.each(['1970-01-01T00:00:00Z', '0001-01-01T00:00:00Z', '2001-02-03t04:05:06.789123+05:30'])(
  'a time before every read costs nothing: %s',
  async (time) => {
    const { yalst, run } = await startFilled(3);
    expect(await callsOf(yalst, () => run(CUSTOMERS_SINCE, { time }))).toEqual([]);
  },
);

test('a time is read in its own zone', async () => {
  const { yalst, run } = await startFilled(3);
  const hourAhead = new Date(Date.now() + 3_600_000).toISOString();
  const cost = (zone) =>
    callsOf(yalst, () => run(CUSTOMERS_SINCE, { time: hourAhead.replace('Z', zone) }));
  expect(await cost('+02:00')).toHaveLength(0);
  expect(await cost('+00:30')).toHaveLength(4);
});

test.each(['now', '2030-01-31', '2030-01-31T09:30:00', '2030-02-30T09:30:00Z', 1893456000])(
  '%j is refused as a time, before any call',
  async (time) => {
    const { yalst, request } = await startStack();
    const literal = `{ sites(notOlderThan: ${JSON.stringify(time)}) { complete } }`;
    for (const { errors } of [await request(CUSTOMERS_SINCE, { time }), await request(literal)]) {
      expect(errors[0].message).toContain('a day, a time and a zone');
    }
    expect(yalst.calls).toEqual([]);
  },
);
