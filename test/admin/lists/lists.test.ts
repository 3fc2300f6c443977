import { describe, expect, test } from 'vitest';
import { addCustomers } from '../../support/mirror.js';
import {
  CUSTOMERS,
  idsOf,
  PROVISION,
  SITES,
  UPDATE_CUSTOMER,
  UPDATE_SITE,
} from '../../support/operations.js';
import { startStack } from '../../support/stack.js';

test('pages are in numeric order, and a cursor outlives its record', async () => {
  const { database, run } = await startStack();
  addCustomers(database, 11);
  const first = await run(SITES, { first: 2 });
  expect(first).toMatchObject({
    totalCount: 11,
    complete: true,
    pageInfo: { hasNextPage: true, hasPreviousPage: false },
  });
  expect(first.edges.map(({ cursor }) => cursor)).toEqual([
    first.pageInfo.startCursor,
    first.pageInfo.endCursor,
  ]);

  database.sites.delete('2-1');
  const rest = await run(SITES, { first: 200, after: first.pageInfo.endCursor });
  expect(idsOf(rest)).toEqual([3, 4, 5, 6, 7, 8, 9, 10, 11].map((n) => `${n}-1`));
  expect(rest.pageInfo).toMatchObject({ hasNextPage: false, hasPreviousPage: true });
  expect(await run(SITES, { first: 0 })).toMatchObject({
    nodes: [],
    totalCount: 10,
    pageInfo: { endCursor: null, hasNextPage: true },
  });
});

test.each([
  [{ first: -1 }, 'INVALID_PAGE_SIZE'],
  [{ first: 201 }, 'INVALID_PAGE_SIZE'],
  [{ first: 2_000_000_000 }, 'INVALID_PAGE_SIZE'],
  [{ after: 'nonsense' }, 'INVALID_CURSOR'],
  [{ after: Buffer.from('site:1-1').toString('base64url') }, 'INVALID_CURSOR'],
])('%j is refused without a call', async (variables, code) => {
  const { yalst, request } = await startStack();
  expect(await request(CUSTOMERS, variables)).toMatchObject({
    data: { customers: null },
    errors: [{ extensions: { code } }],
  });
  expect(yalst.calls).toEqual([]);
});

test('search ignores case, accents, form and outer spaces, and is never a pattern', async () => {
  const { database, run } = await startStack();
  database.addCustomer({ company: 'Müller', notes: 'hidden' });
  database.addCustomer({ city: 'Große Straße' });
  database.addCustomer({ user: 'Søren Łódź', email: 'a.b@c.example' });
  database.addCustomer({ company: 'Οδυσσεύς (50%)' });
  const found = {
    MULLER: ['1'],
    ' mu\u0308ller ': ['1'],
    strasse: ['2'],
    STRAẞE: ['2'],
    'soren lodz': ['3'],
    ΟΔΥΣ: ['4'],
    '@C.EX': ['3'],
    '(50%': ['4'],
    '003': ['3'],
    '.*': [],
    'M.ller': [],
    hidden: [],
    '  ': ['1', '2', '3', '4'],
  };
  for (const [search, ids] of Object.entries(found))
    expect(idsOf(await run(CUSTOMERS, { search })), search).toEqual(ids);
});

test('filters combine', async () => {
  const { database, run } = await startStack();
  database.addCustomer();
  database.addSite(1, { domain: 'shop.example' });
  database.addSite(1, { license: '20300301', edition: 'business', domain: 'shop.example' });
  database.addSite(1, { license: '20300331' });
  database.addSite(1, { license: '20300401' });
  const find = async (filter) => idsOf(await run(SITES, { filter }));
  expect(await find({ expiresOnOrAfter: '2030-03-01', expiresBefore: '2030-04-01' })).toEqual([
    '1-2',
    '1-3',
  ]);
  expect(await find({ expiresBefore: '2030-03-02' })).toEqual(['1-2']);
  expect(await find({ search: 'SHOP', licenseKind: 'FULL' })).toEqual(['1-1']);
  expect(await find({ edition: 'BASIC', licenseKind: 'TRIAL' })).toEqual(['1-3', '1-4']);
  expect(await find({ search: '1-4', edition: null })).toEqual(['1-4']);
});

test('a record that fails to load is null, and the rest of its page stands', async () => {
  const { yalst, database, run, request } = await startStack();
  addCustomers(database, 3);
  await run(CUSTOMERS);
  yalst.failOnce({ cno: '2' }, { answer: 37 });
  const { data, errors } = await request('{ customers { nodes { id } edges { node { id } } } }');
  expect(idsOf(data.customers)).toEqual(['1', undefined, '3']);
  expect(data.customers.edges[1]).toEqual({ node: null });
  expect(errors.map(({ extensions }) => extensions.yalstCode)).toEqual([37, 37]);
});

describe('freshness', () => {
  test('what this gateway writes shows at once', async () => {
    const { database, run } = await startStack({ cacheTtlMs: 60_000 });
    addCustomers(database, 2);
    await run(CUSTOMERS);
    await run(PROVISION, {
      input: { customer: { company: 'Fresh' }, site: { domain: 'fresh.example' } },
    });
    await run(UPDATE_CUSTOMER, { id: 1, input: { city: 'Freshwater' } });
    await run(UPDATE_SITE, { id: '2-1', input: { email: 'fresh@a.example' } });
    expect(await run(CUSTOMERS, { search: 'fresh' })).toMatchObject({
      nodes: [{ id: '1' }, { id: '2' }, { id: '3' }],
      complete: true,
    });
    expect(idsOf(await run(SITES, { filter: { search: 'fresh' } }))).toEqual(['2-1', '3-1']);
  });

  test('so does what a partial write has left', async () => {
    const { yalst, database, run } = await startStack();
    addCustomers(database, 2);
    await run(CUSTOMERS);
    yalst.fault = () => (yalst.writes().length > 1 ? { answer: 11 } : undefined);
    await run(UPDATE_CUSTOMER, { id: 2, input: { company: 'Half', city: 'Ulm' } });
    yalst.fault = undefined;
    expect(idsOf(await run(CUSTOMERS, { search: 'half' }))).toEqual(['2']);
  });

  test("a scan's slow read does not replace a later write", async () => {
    const { yalst, database, run } = await startStack();
    addCustomers(database, 2);
    yalst.failOnce({ cno: '1' }, { answerDelayMs: 500 });
    const listing = run(CUSTOMERS);
    await expect.poll(() => yalst.count('customer.read')).toBeGreaterThan(0);
    await run(UPDATE_CUSTOMER, { id: 1, input: { company: 'Renamed' } });
    await listing;
    expect(idsOf(await run(CUSTOMERS, { search: 'renamed' }))).toEqual(['1']);
  });

  test('records made elsewhere cost little more than themselves', async () => {
    const { yalst, database, run } = await startStack();
    addCustomers(database, 100);
    await run(CUSTOMERS);
    database.addSite(database.addCustomer(), {}, 2);
    yalst.calls.length = 0;
    expect(await run(SITES, { first: 0 })).toMatchObject({ totalCount: 101, complete: true });
    expect(yalst.calls.length - yalst.count('hello')).toBe(3);
  });

  test('edits made elsewhere reach the search by a refresh in the background', async () => {
    const { database, run } = await startStack({ directoryTtlMs: 1500 });
    addCustomers(database, 2);
    await run(CUSTOMERS, { first: 0 });
    const { asOf } = await run(CUSTOMERS, { first: 0 });
    database.customers.get(2).company = 'Elsewhere';
    const editedAt = Date.now();
    await new Promise((resolve) => setTimeout(resolve, 1600));

    expect(await run(CUSTOMERS, { search: 'elsewhere' })).toMatchObject({ nodes: [], asOf });
    await expect
      .poll(async () => idsOf(await run(CUSTOMERS, { search: 'elsewhere' })))
      .toEqual(['2']);
    await expect
      .poll(async () => Date.parse((await run(CUSTOMERS)).asOf))
      .toBeGreaterThan(editedAt);
  });

  test('a record that turns out to be deleted leaves the page and the directory', async () => {
    const { database, run } = await startStack();
    addCustomers(database, 3);
    await run(CUSTOMERS);
    database.addCustomer();
    database.customers.delete(1);
    expect(await run(CUSTOMERS, { first: 2 })).toMatchObject({
      nodes: [{ id: '2' }, { id: '3' }],
      totalCount: 2,
      complete: false,
    });
    expect(await run(CUSTOMERS)).toMatchObject({ totalCount: 3, complete: true });
  });
});

describe('Customer.sites', () => {
  const SITES_OF_ONE = '{ customer(id: 1) { ... on Customer { sites { id } } } }';

  test("probes only that customer's numbers until the directory is known", async () => {
    const { yalst, database, run } = await startStack();
    addCustomers(database, 30);
    database.addSite(1, {}, 11);
    database.addSite(1, {}, 12);
    expect((await run(SITES_OF_ONE)).sites).toEqual([
      { id: '1-1' },
      { id: '1-11' },
      { id: '1-12' },
    ]);
    expect(yalst.calls.filter(({ cno, site }) => cno !== '1' && !site?.startsWith('1-'))).toEqual(
      [],
    );
  });

  test('is an error after a failed probe, never a shorter list', async () => {
    const { yalst, database, request } = await startStack();
    addCustomers(database, 1);
    yalst.failOnce({ site: '1-2' }, { answer: 45 });
    expect(await request(SITES_OF_ONE)).toMatchObject({
      data: { customer: { sites: null } },
      errors: [{ extensions: { yalstCode: 45 } }],
    });
  });

  test('shows a site made elsewhere', async () => {
    const { database, run } = await startStack();
    addCustomers(database, 2);
    await run(CUSTOMERS);
    database.addSite(1);
    expect((await run(SITES_OF_ONE)).sites).toHaveLength(2);
  });
});

test.each(['', 'firm'])(
  'with the directory known, a page costs a call a record and one hello (search %j)',
  async (search) => {
    const { yalst, database, run } = await startStack();
    addCustomers(database, 60);
    await run(CUSTOMERS);
    yalst.calls.length = 0;
    await run(
      `query ($search: String) { customers(first: 20, search: $search) { totalCount nodes { company sites { domain } } } }`,
      { search },
    );
    expect([yalst.count('hello'), yalst.calls.length]).toEqual([1, 41]);
  },
);
