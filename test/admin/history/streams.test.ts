import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { skipAhead } from '../../support/clock.js';
import { ERASE } from '../../support/history.js';
import { ANY_AGE, whenComplete } from '../../support/mirror.js';
import { UPDATE_SITE } from '../../support/operations.js';
import { startStack } from '../../support/stack.js';
import {
  eventually,
  numbered,
  openStreams,
  openUnread,
  presentCursor,
  rename,
  subscribe,
} from '../../support/streams.js';

const DAY = 24 * 3600_000;

async function start(options) {
  const stack = await startStack(options);
  for (const company of ['Acme', 'Beta'])
    stack.database.addSite(stack.database.addCustomer({ company }), { domain: 'a.example' });
  return stack;
}

/** A plugin that keeps each stream at its first event, as a slow client does, until `release`. */
function holdStreams() {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  const hold = { count: 0, release };
  const onNext = () => (hold.count++, released);
  const plugin = { onSubscribe: () => ({ onSubscribeResult: () => ({ onNext }) }) };
  return Object.assign(hold, { plugins: [plugin] });
}

test('without a cursor, a stream starts now', async () => {
  const stack = await start();
  await rename(stack, 1, ['before']);
  const stream = await subscribe(stack.origin);
  await rename(stack, 1, ['after']);
  expect(await stream.values(1)).toEqual(['after']);
});

test('streams that join during writes replay and then follow, in the order of the list', async () => {
  const stack = await start();
  const after = await presentCursor(stack);
  const streams = [];
  // The last replays take several turns.
  for (let n = 0; n < 250; n += 25) {
    const joining = subscribe(stack.origin, { variables: { after } });
    await rename(stack, 1, numbered(25, n));
    streams.push(await joining);
  }
  await rename(stack, 1, ['last']);
  for (const stream of streams)
    expect(await stream.values(251)).toEqual([...numbered(250), 'last']);

  const { nodes } = await stack.run('{ changeEvents(last: 200) { nodes { cursor } } }');
  expect(streams[0].events().slice(-200)).toMatchObject(nodes);
  const resumed = await subscribe(stack.origin, { variables: { after: nodes.at(-3).cursor } });
  expect(await resumed.values(2)).toEqual(['Firm 249', 'last']);
});

test('a stream that has fallen behind all that the reader keeps loses nothing', async () => {
  const { plugins, release } = holdStreams();
  const stack = await start({ plugins, directoryTtlMs: 1000, refreshPerSecond: 1000 });
  await whenComplete(stack);
  const stream = await subscribe(stack.origin);
  for (let n = 0; n < 1100; n++) stack.database.addCustomer();
  const LAST = '{ changeEvents(last: 1) { nodes { cursor } } }';
  const lastPosition = async () =>
    atob((await stack.run(LAST)).nodes[0]?.cursor ?? '').split(':')[2];
  await eventually(lastPosition).toBe('1100');
  await sleep(500);
  release();
  await rename(stack, 1, ['last']);
  expect((await stream.values(1101)).indexOf('last')).toBe(1100);
  expect(new Set(stream.events().map(({ customerId }) => customerId)).size).toBe(1101);
});

test.each([
  [{ customerId: 1 }, ['one', 'one.example']],
  [{ siteId: '1-1' }, ['one.example']],
  [{ requestId: 'second' }, ['two']],
  [{ caller: 'anonymous', customerId: 2 }, ['two', 'two.example']],
])('the filter %j holds live and in a replay', async (filter, expected) => {
  const stack = await start();
  const variables = { filter, after: await presentCursor(stack) };
  const live = await subscribe(stack.origin, { variables });
  await rename(stack, 2, ['two'], { 'x-request-id': 'second' });
  await stack.run(UPDATE_SITE, { id: '2-1', input: { domain: 'two.example' } });
  await rename(stack, 1, ['one']);
  await stack.run(UPDATE_SITE, { id: '1-1', input: { domain: 'one.example' } });
  for (const stream of [live, await subscribe(stack.origin, { variables })])
    expect(await stream.values(expected.length)).toEqual(expected);
});

test('`customer` and `site` are as new as each event, even if any age is allowed', async () => {
  const stack = await start({ cacheTtlMs: 60_000 });
  const query = 'subscription { changeEvents { customer { company } site { domain } } }';
  const stream = await subscribe(stack.origin, { query, headers: ANY_AGE });
  for (const name of ['x', 'y']) {
    await rename(stack, 1, [name]);
    await stack.run(UPDATE_SITE, { id: '1-1', input: { domain: `${name}.example` } });
    await eventually(() => stream.events().slice(-2)).toEqual([
      { customer: { company: name }, site: null },
      { customer: { company: name }, site: { domain: `${name}.example` } },
    ]);
  }
});

test("a stream alone keeps the refresh running, and so sees an edit in yalst's own pages", async () => {
  const { origin, database, yalst } = await start({ directoryTtlMs: 1000 });
  const stream = await subscribe(origin);
  const readsOfBeta = () => yalst.calls.filter((call) => Object.values(call).includes('2-1'));
  await eventually(() => readsOfBeta().length).toBeGreaterThan(1);
  database.customers.get(2).company = 'edited';
  expect(await stream.values(1)).toEqual(['edited']);
});

test.each([
  ['INVALID_CURSOR', {}, { after: 'nonsense' }],
  ['INVALID_ID', {}, { filter: { siteId: 'x' } }],
  ['HISTORY_DISABLED', { historyDays: 0 }, {}],
])('it is refused with %s', async (code, options, variables) => {
  const { origin } = await start(options);
  const stream = await subscribe(origin, { variables });
  expect(await stream.lastError()).toMatchObject({ code, retryable: false });
  expect(await openStreams(origin)).toBe(0);
});

test('a cursor that is too old, or from another log, gives CURSOR_EXPIRED', async () => {
  const stack = await start();
  const cursors = [await presentCursor(stack), await presentCursor(await start())];
  await rename(stack, 1, ['A']);
  skipAhead(91 * DAY);
  for (const after of cursors) {
    const stream = await subscribe(stack.origin, { variables: { after } });
    expect(await stream.lastError()).toMatchObject({ code: 'CURSOR_EXPIRED' });
    expect(stream.events()).toEqual([]);
  }
});

test('a replay whose next events expire ends with CURSOR_EXPIRED, and does not jump', async () => {
  const hold = holdStreams();
  const stack = await start({ plugins: hold.plugins });
  const after = await presentCursor(stack);
  await rename(stack, 1, numbered(30));
  const stream = await subscribe(stack.origin, { variables: { after } });
  await eventually(() => hold.count).toBe(1);
  skipAhead(91 * DAY);
  await rename(stack, 1, ['new']);
  hold.release();
  expect(await stream.lastError()).toMatchObject({ code: 'CURSOR_EXPIRED' });
  expect(await stream.values(25)).toEqual(numbered(25));
  expect(await openStreams(stack.origin)).toBe(0);
});

test('a slow client is not sent the values that were erased while it waited', async () => {
  const hold = holdStreams();
  const stack = await start({ plugins: hold.plugins });
  const after = await presentCursor(stack);
  await rename(stack, 1, ['sent', 'waiting', 'waiting too']);
  const stream = await subscribe(stack.origin, { variables: { after } });
  await eventually(() => hold.count).toBe(1);
  const witness = await subscribe(stack.origin);
  await stack.run(ERASE, { id: 1 });
  await eventually(() => hold.count).toBe(2);
  hold.release();
  expect(await witness.values(1)).toEqual(['UPDATED']);
  expect(await stream.values(4)).toEqual(['sent', 'UPDATED', 'UPDATED', 'UPDATED']);
});

test(
  '2,000 streams get an event, and one more is refused until another has left',
  { tags: 'slow' },
  async () => {
    const stack = await start();
    const responses = [];
    while (responses.length < 2000)
      responses.push(...(await Promise.all(numbered(100).map(() => openUnread(stack.origin)))));
    expect(await (await subscribe(stack.origin)).lastError()).toEqual({
      code: 'OVERLOADED',
      retryable: true,
      message: expect.stringContaining('2000 streams'),
    });

    const reached = new Set();
    for (const response of responses)
      response.on('data', (chunk) => chunk.includes('for all') && reached.add(response));
    await rename(stack, 1, ['for all']);
    await eventually(() => reached.size).toBe(2000);

    responses[0].destroy();
    await eventually(() => openStreams(stack.origin)).toBe(1999);
    await subscribe(stack.origin);
    expect(await openStreams(stack.origin)).toBe(2000);
  },
  180_000,
);
