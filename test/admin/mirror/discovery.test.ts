import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  CREATE_CUSTOMER,
  CUSTOMERS,
  idsOf,
  READ_CUSTOMER,
  SITES,
} from '../../support/operations.js';
import { startGateway, startStack, startYalst } from '../../support/stack.js';

const COUNT = '{ sites { totalCount complete } }';

test('a gateway that is never asked for a list never scans', async () => {
  const { yalst, run } = await startStack();
  await run(CREATE_CUSTOMER);
  await run(READ_CUSTOMER, { id: 1 });
  expect(yalst.calls.map(({ cmd }) => cmd)).toEqual([
    'hello',
    'customer.create',
    'customer.read',
    'customer.read',
  ]);
});

test('without gaps it costs at most two calls a record, however many ask, and only reads', async () => {
  const { yalst, database, run, logs } = await startStack({ cacheTtlMs: 2000 });
  for (let cno = 1; cno <= 60; cno++) {
    database.addCustomer();
    for (let site = 0; site < cno % 4; site++) database.addSite(cno);
  }
  const results = await Promise.all([1, 2, 3, 4].map(() => run(COUNT)));
  expect(results).toEqual(Array(4).fill({ totalCount: 90, complete: true }));
  expect(yalst.calls.length).toBeLessThanOrEqual(2 * (60 + 90));
  expect(yalst.writes()).toEqual([]);
  expect(logs.filter(({ msg }) => msg === 'Discovery finished')).toMatchObject([
    { customers: 60, sites: 90 },
  ]);
});

test('with a site each, it costs one call a record', async () => {
  const { yalst, database, run } = await startStack();
  for (let n = 0; n < 50; n++) database.addSite(database.addCustomer());
  await run(COUNT);
  expect(yalst.calls.length - yalst.count('hello')).toBe(100);
});

test('it crosses gaps', async () => {
  const { database, run } = await startStack();
  for (const cno of [3, 4, 400]) database.addCustomer({}, cno);
  for (const [cno, number] of [
    [3, 2],
    [400, 1],
    [400, 4],
  ])
    database.addSite(cno, {}, number);
  expect(idsOf(await run(CUSTOMERS))).toEqual(['3', '4', '400']);
  expect(await run(SITES)).toMatchObject({
    nodes: [{ id: '3-2' }, { id: '400-1' }, { id: '400-4' }],
    complete: true,
  });
});

test('it gives up after the gap, says so, and does not search again while the counts stand', async () => {
  const { yalst, database, run } = await startStack({ discoveryGap: 5, firstCustomer: 100 });
  for (const cno of [104, 109, 115]) database.addCustomer({}, cno);
  expect(await run(CUSTOMERS)).toMatchObject({
    nodes: [{ id: '104' }, { id: '109' }],
    complete: false,
  });
  yalst.calls.length = 0;
  expect((await run(CUSTOMERS, { first: 0 })).complete).toBe(false);
  expect(yalst.calls).toHaveLength(1);

  await run(CREATE_CUSTOMER);
  expect(idsOf(await run(CUSTOMERS))).toEqual(['104', '109', '116']);
});

test.each([37, 46, { status: 200, body: 'Fatal error' }])(
  'a read that gives %j is no gap, and the next try goes on from what was found',
  async (answer) => {
    const { yalst, database, run } = await startStack({ discoveryGap: 20 });
    for (let n = 0; n < 30; n++) database.addSite(database.addCustomer());
    yalst.failOnce({ cno: '7' }, { answer });
    expect(await run(CUSTOMERS, { first: 0 })).toMatchObject({ totalCount: 29, complete: false });
    yalst.calls.length = 0;
    expect(await run(COUNT)).toEqual({ totalCount: 30, complete: true });
    expect(
      yalst.calls.filter(({ cmd }) => cmd !== 'hello').map(({ cno, site }) => cno ?? site),
    ).toEqual(['7', '7-1']);
  },
);

test('when every read fails, it stops early with the error', async () => {
  const { yalst, database, request } = await startStack();
  database.addCustomer();
  yalst.fault = ({ cmd }) => (cmd === 'hello' ? undefined : { answer: 37 });
  expect((await request(CUSTOMERS)).errors).toMatchObject([{ extensions: { yalstCode: 37 } }]);
  expect(yalst.calls.length).toBeLessThan(30);
});

test(
  'a list answers while a slow scan goes on, and ordinary reads go first',
  { tags: 'slow' },
  async () => {
    const { yalst, database, run, logs } = await startStack({
      maxConnections: 2,
      timeoutMs: 50_000,
    });
    for (let n = 0; n < 5; n++) database.addCustomer();
    yalst.failOnce({ cno: '3' }, { answer: 'silence' });
    const listing = run(CUSTOMERS);
    await expect.poll(() => yalst.count('customer.read')).toBe(3);
    expect((await run(READ_CUSTOMER, { id: 5 })).id).toBe('5');
    expect(await listing).toMatchObject({
      nodes: [{ id: '1' }, { id: '2' }, { id: '5' }],
      complete: false,
    });
    expect(logs).toContainEqual(
      expect.objectContaining({ msg: 'Discovery under way', customers: 3 }),
    );
  },
);

test(
  'paging yields every record once and in order, or complete is false',
  { tags: 'slow' },
  async () => {
    const yalst = await startYalst();
    const { database } = yalst;
    const customers = fc.array(
      fc.record({
        step: fc.integer({ min: 1, max: 9 }),
        sites: fc.uniqueArray(fc.integer({ min: 1, max: 11 }), { maxLength: 3 }),
      }),
      { maxLength: 10 },
    );
    const outcomes = new Set();

    await fc.assert(
      fc.asyncProperty(customers, fc.integer({ min: 1, max: 5 }), async (layout, first) => {
        database.customers.clear();
        database.sites.clear();
        let cno = 0;
        for (const { step, sites } of layout) {
          database.addCustomer({}, (cno += step));
          for (const number of sites.toSorted((a, b) => a - b)) database.addSite(cno, {}, number);
        }
        const { run } = await startGateway(yalst, { discoveryGap: 8 });
        const isFindable = layout.every(
          ({ step, sites }) => step <= 8 && !(sites.length === 1 && sites[0] > 10),
        );

        for (const [query, table] of [
          [CUSTOMERS, database.customers],
          [SITES, database.sites],
        ]) {
          const all = [...table.keys()].map(String);
          const seen = [];
          let page;
          do {
            page = await run(query, { first, after: page?.pageInfo.endCursor });
            seen.push(...idsOf(page));
          } while (page.pageInfo.hasNextPage);
          expect(seen).toEqual(page.complete ? all : all.filter((id) => seen.includes(id)));
          expect(page.complete).toBe(seen.length === all.length);
          if (isFindable) expect(page.complete).toBe(true);
          outcomes.add(page.complete);
        }
      }),
      { seed: 4, numRuns: 40 },
    );
    expect(outcomes.size).toBe(2);
  },
);
