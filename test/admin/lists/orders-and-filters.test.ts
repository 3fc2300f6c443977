import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ANY_AGE } from '../../support/mirror.js';
import { CREATE_SITE, idsOf, UPDATE_CUSTOMER, UPDATE_SITE } from '../../support/operations.js';
import { startStack } from '../../support/stack.js';

const PAGE = `totalCount complete nodes { id } edges { cursor }
  pageInfo { hasNextPage hasPreviousPage startCursor endCursor }`;
const table = (list, type, more = '') => `query (
  $first: Int, $after: String, $last: Int, $before: String, $filter: ${type}Filter, $orderBy: ${type}Order ${more && '$search: String'}
) { ${list}(first: $first, after: $after, last: $last, before: $before, filter: $filter, orderBy: $orderBy ${more}) { ${PAGE} } }`;
const CUSTOMERS = table('customers', 'Customer', 'search: $search');
const SITES = table('sites', 'Site');

async function startWith(customers, sites = []) {
  const stack = await startStack();
  for (const row of customers) stack.database.addCustomer(row);
  for (const [cno, row] of sites) stack.database.addSite(cno, row);
  const idsIn = (query) => async (variables) => idsOf(await stack.run(query, variables)).join(' ');
  return { ...stack, customers: idsIn(CUSTOMERS), sites: idsIn(SITES) };
}

const companies = (...names) => names.map((company) => ({ company }));
const by = (field, direction) => ({ orderBy: { field, direction } });

describe('order', () => {
  test('text sorts as a person expects, with empty values last and ties by id', async () => {
    const { customers } = await startWith(
      companies('Shop 10', '', 'ärzte', 'Zoo', 'shop 2', 'Arzt', ' Bau', 'SHOP 2', ' '),
    );
    expect(await customers(by('COMPANY'))).toBe('6 3 7 5 8 1 4 2 9');
    expect(await customers(by('COMPANY', 'DESC'))).toBe('4 1 5 8 7 3 6 2 9');
    expect(await customers(by('ID', 'DESC'))).toBe('9 8 7 6 5 4 3 2 1');
  });

  test.each([
    ['CONTACT_PERSON', 'user'],
    ['CITY', 'city'],
    ['COUNTRY', 'country'],
  ])('customers sort by %s', async (field, column) => {
    const { customers } = await startWith([{}, { [column]: 'DE' }, { [column]: 'at' }]);
    expect(await customers(by(field, null))).toBe('3 2 1');
  });

  test('sites sort by domain, by tier and by last day', async () => {
    const { sites } = await startWith(
      [{}],
      [
        [1, { edition: 'enterprise', license: '20301001', domain: 'b.example' }],
        [1, { edition: 'business' }],
        [1, { edition: 'professional', license: '20300930', domain: 'C.example' }],
        [1, { edition: 'basic', license: '20291231', domain: 'a.example' }],
      ],
    );
    expect(await sites(by('DOMAIN'))).toBe('1-4 1-1 1-3 1-2');
    expect(await sites(by('EDITION'))).toBe('1-4 1-3 1-2 1-1');
    expect(await sites(by('EXPIRES_ON', 'DESC'))).toBe('1-1 1-3 1-4 1-2');
  });

  test('a write moves its record at once', async () => {
    const { customers, run } = await startWith(companies('A', 'B', 'C'));
    expect(await customers(by('COMPANY'))).toBe('1 2 3');
    await run(UPDATE_CUSTOMER, { id: 1, input: { company: 'Bb' } });
    expect(idsOf(await run(CUSTOMERS, by('COMPANY'), ANY_AGE))).toEqual(['2', '1', '3']);
  });
});

describe('a cursor', () => {
  test('keeps its place when its record is edited or deleted', async () => {
    const { customers, database, run } = await startWith(companies('D', 'B: 1', 'C', 'A'));
    const after = (await run(CUSTOMERS, { ...by('COMPANY'), first: 2 })).pageInfo.endCursor;
    await run(UPDATE_CUSTOMER, { id: 2, input: { company: 'Z' } });
    expect(await customers({ ...by('COMPANY'), after })).toBe('3 1 2');
    database.customers.delete(2);
    expect(await customers({ ...by('COMPANY'), after })).toBe('3 1');
    expect(await customers({ ...by('COMPANY'), before: after })).toBe('4');
  });

  test('is refused under another order', async () => {
    const { run, request } = await startWith(companies('A', 'B'));
    const orders = [{}, by('ID', 'DESC'), by('COMPANY'), by('COMPANY', 'DESC'), by('CITY')];
    for (const given of orders) {
      const cursor = (await run(CUSTOMERS, given)).pageInfo.startCursor;
      for (const other of orders.filter((order) => order !== given)) {
        for (const name of ['after', 'before']) {
          expect((await request(CUSTOMERS, { ...other, [name]: cursor })).errors).toMatchObject([
            {
              message: expect.stringContaining(`\`${name}\``),
              extensions: { code: 'INVALID_CURSOR' },
            },
          ]);
        }
      }
    }
  });

  test('of the first release still works in the default order, and an empty one is none', async () => {
    const { customers, sites } = await startWith([{}, {}], [[1], [2]]);
    expect(await customers({ after: 'Y3VzdG9tZXI6MQ' })).toBe('2');
    expect(await customers({ after: 'Y3VzdG9tZXI6MQ', ...by('ID', 'ASC') })).toBe('2');
    expect(await sites({ after: 'c2l0ZToxLTE' })).toBe('2-1');
    expect(await customers({ after: '', before: '' })).toBe('1 2');
  });
});

test("any page is what Relay's specification says", async () => {
  const { run } = await startWith(companies('b', '', 'a', 'B', 'c 10', '', 'c 9', 'Ä', 'a'));
  const size = fc.option(fc.nat(10));
  const place = fc.option(fc.nat(8));
  const order = fc.record({
    field: fc.constantFrom('ID', 'COMPANY'),
    direction: fc.constantFrom('ASC', 'DESC'),
  });
  await fc.assert(
    fc.asyncProperty(order, size, size, place, place, async (orderBy, first, last, a, b) => {
      const all = await run(CUSTOMERS, { orderBy }, ANY_AGE);
      const [after, before] = [a, b].map((at) => all.edges[at]?.cursor);
      const between = idsOf(all).slice(a === null ? 0 : a + 1, b ?? undefined);
      const page = await run(CUSTOMERS, { orderBy, first, last, after, before }, ANY_AGE);
      expect({ ids: idsOf(page), ...page.pageInfo, totalCount: page.totalCount }).toEqual({
        ids:
          last === null
            ? between.slice(0, first ?? 50)
            : between.slice(Math.max(0, between.length - last)),
        hasNextPage: last === null ? between.length > (first ?? 50) : b !== null,
        hasPreviousPage: last === null ? a !== null : between.length > last,
        startCursor: page.edges[0]?.cursor ?? null,
        endCursor: page.edges.at(-1)?.cursor ?? null,
        totalCount: 9,
      });
    }),
    { seed: 6, numRuns: 150 },
  );
});

test.each([
  [CUSTOMERS, { last: -1 }, 'INVALID_PAGE_SIZE'],
  [CUSTOMERS, { last: 201 }, 'INVALID_PAGE_SIZE'],
  [CUSTOMERS, { search: Array.from({ length: 101 }, (_, n) => n).join(' ') }, 'VALUE_TOO_LONG'],
  [SITES, { filter: { customerId: '1-1' } }, 'INVALID_ID'],
])('bad arguments are refused without a call (%#)', async (query, variables, code) => {
  const { yalst, request } = await startStack();
  expect((await request(query, variables)).errors).toMatchObject([{ extensions: { code } }]);
  expect(yalst.calls).toEqual([]);
});

test('the limit on records counts `last`', async () => {
  const { request } = await startStack();
  const nested = `${'sites { customer { '.repeat(3)} id ${'} }'.repeat(3)}`;
  const errorsOf = async (size) =>
    (await request(`{ customers(${size}) { nodes { ${nested} } } }`)).errors;
  expect(await errorsOf('first: 1, last: 200')).toMatchObject([
    { extensions: { code: 'LIMIT_EXCEEDED' } },
  ]);
  expect(await errorsOf('first: 200, last: 1')).toBeUndefined();
});

test('customers are filtered by country and by whether they have sites', async () => {
  const { customers } = await startWith(
    [{ country: 'de' }, { country: 'DE' }, { country: 'AT' }],
    [[1], [3]],
  );
  expect(await customers({ filter: { country: ' de' } })).toBe('1 2');
  expect(await customers({ filter: { hasSites: true } })).toBe('1 3');
  expect(await customers({ filter: { hasSites: false, country: 'DE' } })).toBe('2');
  expect(await customers({ filter: { hasSites: null, country: '' } })).toBe('1 2 3');
});

test('sites are filtered by customer and by whether they have expired', async () => {
  const { sites } = await startWith(
    [{}, {}],
    [[1, { license: '20200101' }], [1, { license: '20990101' }], [2]],
  );
  expect(await sites({ filter: { customerId: '01' } })).toBe('1-1 1-2');
  expect(await sites({ filter: { expired: true, customerId: '' } })).toBe('1-1');
  expect(await sites({ filter: { expired: false } })).toBe('1-2 2-1');
});

describe('search', () => {
  const start = () =>
    startWith(
      [
        { company: 'Nord Fahrrad GmbH', city: '18055 Rostock' },
        { company: 'Müller AG', user: 'Nord Desk' },
        { company: 'Mueller KG', city: 'Koeln' },
        { company: 'Muller Ltd' },
      ],
      [
        [1, { domain: 'bikes.example', email: 'chat@hidden.example' }],
        [1, { domain: 'tours.example' }],
        [2, { domain: 'flour.example' }],
      ],
    );

  test('finds customers by every word, in any order, field and spelling', async () => {
    const { customers } = await start();
    const found = {
      'Nord GmbH': '1',
      'rostock\tfahrrad': '1',
      nord: '1 2',
      'nord hamburg': '',
      gmbhrostock: '',
      Mueller: '2 3',
      Müller: '2 3 4',
      'Mu\u0308ller Köln': '3',
      muller: '2 4',
      'bikes tours gmbh': '1',
      hidden: '1',
      'nord 2': '2',
    };
    for (const [search, ids] of Object.entries(found))
      expect(await customers({ search }), search).toBe(ids);
  });

  test('follows a write to the other side of the join', async () => {
    const { customers, sites, run } = await start();
    const found = async () => [
      await customers({ search: 'mill' }),
      await sites({ filter: { search: 'wind' } }),
    ];
    expect(await found()).toEqual(['', '']);
    await run(UPDATE_SITE, { id: '2-1', input: { domain: 'mill.example' } });
    await run(CREATE_SITE, { id: 4, input: { domain: 'mill.example' } });
    await run(UPDATE_CUSTOMER, { id: 1, input: { company: 'Wind' } });
    expect(await found()).toEqual(['2 4', '1-1 1-2']);
  });

  test("finds sites by their customer's company", async () => {
    const { sites } = await start();
    const found = {
      fahrrad: '1-1 1-2',
      'tours nord': '1-2',
      mueller: '2-1',
      rostock: '',
      hidden: '1-1',
    };
    for (const [search, ids] of Object.entries(found))
      expect(await sites({ filter: { search } }), search).toBe(ids);
  });

  test('finds a customer by any part of a field, in either case', async () => {
    const { run } = await startWith([{}]);
    const unit = fc.constantFrom(...'aeouAÄöÜßẞøÅåé¨´ﬁ½İıς -.(\\😀\u00a0\u0308');
    await fc.assert(
      fc.asyncProperty(
        fc.array(unit, { minLength: 1, maxLength: 12 }),
        fc.nat(11),
        fc.nat(12),
        fc.boolean(),
        async (units, from, length, isUpper) => {
          await run(UPDATE_CUSTOMER, { id: 1, input: { company: `x${units.join('')}x` } });
          const part = units.slice(from, from + length).join('');
          expect(
            idsOf(await run(CUSTOMERS, { search: isUpper ? part.toUpperCase() : part }, ANY_AGE)),
          ).toEqual(['1']);
        },
      ),
      { seed: 7, numRuns: 150 },
    );
  });
});
