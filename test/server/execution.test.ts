import fc from 'fast-check';
import { execute, parse, validate } from 'graphql';
import { request as httpRequest } from 'undici';
import { expect, test } from 'vitest';
import { addDemoData } from '../../src/simulator/demo-data.js';
import { send } from '../support/http.js';
import { startStack } from '../support/stack.js';

/** A stack that notes in `options` what the server hands to the loaders of each operation. */
async function startWatched() {
  const options = [];
  const plugins = [{ onExecute: ({ context }) => void options.push(context.load.options) }];
  return { ...(await startStack({ plugins })), options };
}

const directive = fc.constantFrom(
  '',
  '',
  '@skip(if: $a)',
  '@include(if: $a)',
  '@include(if: $b)',
  '@skip(if: true)',
  '@skip(if: $b) @include(if: $a)',
);

function selectionOf(...choices) {
  const one = fc
    .tuple(fc.oneof(...choices), directive)
    .map(([[head, body = ''], on]) => `${head} ${on} ${body}`);
  return fc.array(one, { minLength: 1, maxLength: 3 }).map((parts) => `{ ${parts.join(' ')} }`);
}
const leaves = (...names) => fc.constantFrom(...names.map((name) => [name]));
const withBody = (head, body) => body.map((selection) => [head, selection]);

const siteLeaves = leaves('id', 'domain', 'd: domain', 'edition', '__typename');
const customerLeaves = leaves('id', 'company', 'c: city', 'country', '__typename');
const site = selectionOf(
  siteLeaves,
  leaves('...SiteCard'),
  withBody('customer', selectionOf(customerLeaves)),
);
const customerParts = [
  customerLeaves,
  withBody('sites', site),
  withBody('...', selectionOf(customerLeaves)),
];
const customer = selectionOf(...customerParts, leaves('...Card'));
const result = selectionOf(
  leaves('__typename', '...Card'),
  withBody('... on Customer', customer),
  leaves('...Problem'),
);
const root = selectionOf(
  ...[1, 2, 999].map((id) => withBody(`c${id}: customer(id: ${id})`, result)),
  withBody('customers(first: 2)', selectionOf(withBody('nodes', customer), leaves('totalCount'))),
  withBody('wrong: customers(first: -1)', selectionOf(leaves('totalCount'))),
);

// The last field uses every variable and fragment, as a valid document must.
const documents = fc.tuple(root, root, selectionOf(...customerParts), selectionOf(siteLeaves)).map(
  ([first, second, card, siteCard]) => `query ($a: Boolean!, $b: Boolean = true) {
    ... ${first} ...Root
    last: customer(id: 1) @skip(if: $a) @include(if: $b) { ...Card ...Problem ... on Customer { sites { ...SiteCard } } }
  }
  fragment Root on Query ${second} fragment Card on Customer ${card}
  fragment SiteCard on Site ${siteCard} fragment Problem on YalstError { code }`,
);

test(
  'random queries with fragments and directives give what graphql-js gives, each time',
  { tags: 'slow' },
  async () => {
    let last;
    const plugins = [{ onExecute: ({ args }) => void (last = args) }];
    const { database, request } = await startStack({ plugins, cacheTtlMs: 60_000 });
    addDemoData(database);
    await request('{ sites { complete } }');
    const { schema, contextValue } = last;
    const variables = fc.record({ a: fc.boolean(), b: fc.boolean() }, { requiredKeys: ['a'] });

    await fc.assert(
      fc.asyncProperty(documents, variables, async (source, variableValues) => {
        const document = parse(source);
        expect(validate(schema, document)).toEqual([]);
        const wanted = JSON.stringify(
          await execute({ schema, document, variableValues, contextValue }),
        );
        for (let time = 0; time < 3; time++)
          expect(JSON.stringify(await request(source, variableValues))).toBe(wanted);
      }),
      { seed: 11, numRuns: 150 },
    );
  },
);

test('a fragment that is skipped in one place stays in the other, however often it runs', async () => {
  const { database, request } = await startStack();
  addDemoData(database);
  const query = `query ($more: Boolean!) { a: customer(id: 1) { ...Card @include(if: $more) } b: customer(id: 2) { ...Card } }
    fragment Card on Customer { id }`;
  for (let time = 0; time < 3; time++)
    expect(await request(query, { more: false })).toEqual({ data: { a: {}, b: { id: '2' } } });
});

test.each([
  [undefined, false, undefined],
  ['No-Cache', true, undefined],
  ['max-stale', false, Infinity],
  ['max-stale=0', false, 0],
  ['no-store, MAX-STALE="30" , no-transform', false, 30_000],
  ['max-stale, no-cache', true, Infinity],
  ['max-stale=soon', false, undefined],
  ['max-stale=-1', false, undefined],
  ['max-stale=', false, undefined],
  ['x-max-stale=5', false, undefined],
])('Cache-Control: %s gives noCache %s and maxStaleMs %s', async (header, noCache, maxStaleMs) => {
  const { origin, options } = await startWatched();
  await send(origin, { query: '{ __typename }' }, { 'cache-control': header });
  expect(options.at(-1).freshness).toEqual({ noCache, maxStaleMs });
});

test('each operation of a batch has its own loaders, and only a query has a signal', async () => {
  const { origin, options } = await startWatched();
  await send(origin, [{ query: '{ __typename }' }, { query: 'mutation { __typename }' }]);
  expect(options.map(({ signal }) => signal?.aborted)).toEqual([false, undefined]);
});

async function hangUpDuring(query) {
  const stack = await startWatched();
  const controller = new AbortController();
  stack.yalst.fault = () => (controller.abort(), { delayMs: 50 });
  const sent = httpRequest(`${stack.origin}/graphql`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ query }),
    signal: controller.signal,
  });
  await expect(sent).rejects.toThrow('aborted');
  return stack;
}

test("a query's signal fires when its caller hangs up", async () => {
  const { options } = await hangUpDuring('{ customer(id: 1) { __typename } }');
  await expect.poll(() => options.at(-1).signal.aborted, { timeout: 10_000 }).toBe(true);
});

test('a mutation runs to its end when its caller hangs up, with every root field', async () => {
  const { database } = await hangUpDuring(`mutation {
    a: createCustomer(input: { city: "Ulm" }) { ... on Customer { sites { id } } }
    b: createCustomer(input: { city: "Kiel" }) { __typename }
  }`);
  await expect
    .poll(() => [...database.customers.values()].map(({ city }) => city), { timeout: 20_000 })
    .toEqual(['Ulm', 'Kiel']);
});
