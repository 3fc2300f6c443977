import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createConnection } from '../../../src/admin/lists/connection.js';
import { CUSTOMER_ORDERS } from '../../../src/admin/lists/orders.js';
import { parsePageRequest, slicePage } from '../../../src/admin/lists/page.js';
import { byId, ListIndex } from '../../../src/admin/mirror/list-index.js';
import { inSlices } from '../../../src/util/time-slices.js';

const byRank = (a, b) => a.summary.rank - b.summary.rank || byId(a, b);
const linesOf = (entries) => entries.map(({ id, summary }) => `${id}:${summary.rank}`).join();

function indexOf(size) {
  const index = new ListIndex((item) => ({ ...item }), Infinity);
  fill(index, size);
  return index;
}

function fill(index, size) {
  for (let id = size; id > 0; id--) index.set(String(id), { rank: (id * 7919) % 1009 }, 1);
}

test('an order is that of the index when it was asked for, whatever changes meanwhile', async () => {
  const change = fc.record({
    kind: fc.constantFrom('set', 'set', 'set', 'delete', 'delete', 'clear'),
    from: fc.integer({ min: 1, max: 1500 }),
    count: fc.oneof(fc.nat(3), fc.nat(1200)),
    waits: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(change, { minLength: 4 }), async (changes) => {
      const index = indexOf(0);
      const model = new Map();
      const [answers, expected] = [[], []];
      for (const { kind, from, count, waits } of changes) {
        if (kind === 'clear') for (const each of [index, model]) each.clear();
        for (let customer = from; customer < from + count; customer++) {
          const [id, summary] = [String(customer), { rank: (customer * from) % 101 }];
          if (kind === 'delete') for (const each of [index, model]) each.delete(id);
          else {
            index.set(id, summary, 1);
            model.set(id, { id, customer, site: 0, summary });
          }
        }
        for (const compare of [byRank, byId]) {
          answers.push(index.sortedBy(compare));
          expected.push(linesOf([...model.values()].sort(compare)));
        }
        if (waits) await setImmediate();
      }
      expect((await Promise.all(answers)).map(linesOf)).toEqual(expected);
    }),
    { seed: 8, numRuns: 40 },
  );
});

test('a page with a filter is the page of the entries that pass it', async () => {
  const entries = indexOf(700).sorted();
  const cursor = fc.option(fc.nat(720), { freq: 3 });
  const cursorOf = (id) => (id ? Buffer.from(`customer:${id}`).toString('base64url') : null);
  await fc.assert(
    fc.asyncProperty(
      fc.record({ after: cursor, before: cursor, size: fc.nat(200), share: fc.nat(1009) }),
      fc.constantFrom('first', 'last'),
      async ({ after, before, size, share }, end) => {
        const args = { [end]: size, after: cursorOf(after), before: cursorOf(before) };
        const request = parsePageRequest('customer', CUSTOMER_ORDERS.ID.ASC, args);
        const passes = ({ summary }) => summary.rank < share;
        expect(await inSlices(slicePage(entries, request, { passes, beforeStep() {} }))).toEqual(
          await inSlices(slicePage(entries.filter(passes), request)),
        );
      },
    ),
    { seed: 24, numRuns: 200 },
  );
});

test('two lists share one sort, and a change is sorted in with few comparisons', async () => {
  async function comparisonsOf(action) {
    let count = 0;
    await action(indexOf(12_000), (a, b) => (count++, byRank(a, b)));
    return count;
  }
  const alone = await comparisonsOf((index, compare) => index.sortedBy(compare));
  const shared = await comparisonsOf((index, compare) => {
    const lists = [index.sortedBy(compare), index.sortedBy(compare)];
    index.set('7', { rank: 500 }, 2);
    return Promise.all([...lists, index.sortedBy(compare)]);
  });
  expect(shared - alone).toBeGreaterThan(0);
  expect(shared - alone).toBeLessThan(20);
});

test('work that never ends by itself lets other work, and the event loop, go on', async () => {
  let isStopped = false;
  function* endless() {
    while (!isStopped) yield;
    return 'stopped';
  }
  function* failing() {
    yield;
    throw new Error('broken');
  }
  const running = inSlices(endless());
  await expect(inSlices(failing())).rejects.toThrow('broken');
  await setImmediate();
  isStopped = true;
  expect(await running).toBe('stopped');
});

function listOf(index, size, matches) {
  const request = parsePageRequest('customer', CUSTOMER_ORDERS.ID.DESC, {});
  const coverage = { isComplete: () => index.size >= size, asOf: () => new Date(0) };
  return createConnection(request, { index, matches, coverage });
}

test('a list is not complete because the index filled up while it was sorted', async () => {
  const index = indexOf(10);
  const list = listOf(index, 20);
  fill(index, 20);
  expect(await (await list).info()).toMatchObject({ totalCount: 10, complete: false });
});

test('a list is not complete if the mirror was empty for a part of its filter', async () => {
  const index = indexOf(1000);
  const list = await listOf(index, 1000, ({ id }) => {
    if (id === '900') index.clear();
    if (id === '400') fill(index, 1000);
    return true;
  });
  expect(await list.info()).toMatchObject({ totalCount: 1000, complete: false });
});
