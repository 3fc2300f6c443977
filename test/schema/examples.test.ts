import { readdirSync, readFileSync } from 'node:fs';
import { getIntrospectionQuery, getOperationAST, parse, print } from 'graphql';
import { expect, test } from 'vitest';
import { prefixText } from '../../src/schema/prefix.js';
import { addDemoData } from '../../src/simulator/demo-data.js';
import * as documents from '../generated/examples.js';
import { startStack } from '../support/stack.js';
import { eventually, subscribe } from '../support/streams.js';

const FOLDER = new URL('../../examples/', import.meta.url);
const ALL_SOURCES = readdirSync(FOLDER)
  .filter((name) => name.endsWith('.graphql'))
  .map((name) => readFileSync(new URL(name, FOLDER), 'utf8'));
const SOURCES = ALL_SOURCES.filter((source) => !source.includes('\nsubscription'));

const BROWSER = { accept: 'text/html' };

const EXPECTED = {
  Overview: { installation: { siteCount: 40 }, customers: { totalCount: 36 } },
  Customer: {
    customer: { sites: [{ firstOperator: { id: '1-1/first' } }, { firstOperator: null }] },
  },
  Search: { customers: { totalCount: 6, pageInfo: { hasNextPage: true } } },
  Trials: { sites: { nodes: { length: 5 } } },
  Upsert: { upsertCustomer: { outcome: 'CREATED', operator: { username: 'desk' } } },
  Errors: { updateCustomer: { __typename: 'ValidationError', code: 53 } },
};

async function startDemo(options) {
  const stack = await startStack(options);
  addDemoData(stack.database);
  return stack;
}

const nameOf = (source) => getOperationAST(parse(source)).name.value;

test.each(SOURCES.map(nameOf))('the example %s runs as it is against the demo', async (name) => {
  const { request } = await startDemo();
  const { data, errors } = await request(documents[`${name}Document`]);
  expect(errors).toBeUndefined();
  expect(data).toMatchObject(EXPECTED[name]);
});

test('every example is safe to repeat', async () => {
  const { request, yalst } = await startDemo();
  for (const source of SOURCES) await request(source);
  const afterOneRun = yalst.state();
  expect(afterOneRun.customers.size).toBe(37);
  for (const source of SOURCES) await request(source);
  expect(yalst.state()).toEqual(afterOneRun);
});

test('no example names a day, since a browser keeps its tabs for months', () => {
  expect(ALL_SOURCES.join()).not.toMatch(/\d{4}-\d\d-\d\d/);
});

test('the hints in the Customer and Errors tabs hold', async () => {
  const { run, request, yalst } = await startDemo();
  expect(await run(documents.CustomerDocument, { id: '999' })).toMatchObject({ code: 38 });

  const source = print(documents.ErrorsDocument);
  expect((await request(source)).data.conflict.reason).toBe('STALE_VERSION');
  expect(yalst.writes()).toEqual([]);
  const { version } = await run(documents.CustomerDocument);
  const { data } = await request(source.replace('outdated', version));
  expect(data.conflict.notes).toBe('Call back');
});

test('every example runs under a prefix, and Changes shows what the others write', async () => {
  const { origin, request } = await startDemo({ typePrefix: 'Yalst' });
  const live = ALL_SOURCES.find((source) => nameOf(source) === 'Changes');
  const stream = await subscribe(origin, { query: prefixText(live, 'Yalst') });
  for (const source of SOURCES)
    expect((await request(prefixText(source, 'Yalst'))).errors).toBeUndefined();
  await eventually(() => stream.events()[0]).toMatchObject({
    action: 'CREATED',
    customer: { id: '37' },
  });
});

test.each(
  [
    ...SOURCES.filter((source) => !source.includes('\nmutation')).map((source) => [
      nameOf(source),
      source,
    ]),
    ['introspection', getIntrospectionQuery()],
    ['field errors', '{ customers(first: -1) { totalCount } sites(after: "x") { totalCount } }'],
    [
      'unsupplied variables',
      'query ($e: Edition, $n: Int) { sites(first: $n, filter: { edition: $e }) { nodes { id } } }',
    ],
    [
      'directives',
      'query ($on: Boolean = true) { a: __typename @skip(if: $on) site(id: "1-1") { ... on Site @include(if: $on) { id } } }',
    ],
    [
      'literals',
      '{ customer(id: 1) { ... on Customer { id } } customers(search: "\\"`${1}\\\\") { totalCount } }',
    ],
  ].map(([name, source]) => ({ name, source })),
)('$name gives the same answer each time', async ({ source }) => {
  const { request } = await startDemo();
  await request('{ sites { complete } }');
  const first = await request(source);
  expect(first.data).toBeDefined();
  expect([await request(source), await request(source)]).toEqual([first, first]);
});

test('the operation name picks what runs, and an unsupplied variable leaves its field alone', async () => {
  const { database, request } = await startDemo();
  const document = `query Q { __typename }
    mutation M($city: String) { createCustomer { __typename } updateCustomer(id: 1, input: { city: $city }) { __typename } }`;
  for (const name of ['M', 'M', 'M', 'Q', 'Q', 'Q']) await request(document, {}, {}, name);
  expect(database.customers.size).toBe(39);
  expect(database.customers.get(1).city).toBe('18055 Rostock');
});

test("a real gateway's GraphiQL has no tab with a mutation", async () => {
  const { origin } = await startStack();
  const page = await (await fetch(`${origin}/graphql`, { headers: BROWSER })).text();
  const options = page.slice(page.lastIndexOf('"defaultTabs"'));
  expect(options.match(/\\n(query|mutation) /g)).toEqual(Array(4).fill('\\nquery '));
});

test("a browser is led from / to GraphiQL, unless that is off or / is a plugin's own", async () => {
  async function openRoot(options, headers = BROWSER) {
    const { origin } = await startStack(options);
    const response = await fetch(`${origin}/?query=a`, { headers, redirect: 'manual' });
    return response.headers.get('location') ?? response.status;
  }
  const home = { onRequest: ({ endResponse }) => endResponse(new Response('Home')) };
  expect(await openRoot()).toBe('graphql?query=a');
  expect(await openRoot({}, { accept: 'application/json' })).toBe(404);
  expect(await openRoot({ graphiql: false })).toBe(404);
  expect(await openRoot({ plugins: [home] })).toBe(200);
});
