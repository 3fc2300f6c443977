import { createHash } from 'node:crypto';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { refused, send } from '../support/http.js';
import { CREATE_CUSTOMER, PASSWORD } from '../support/operations.js';
import { listen, startStack } from '../support/stack.js';
import {
  ApolloClient,
  BatchHttpLink,
  express,
  gql,
  HttpLink,
  InMemoryCache,
  PersistedQueryLink,
  useHive,
} from './tools/index.js';

describe('Apollo Client', () => {
  const query = gql`
    query Lookup($id: ID!) {
      customer(id: $id) {
        ... on Customer {
          id
        }
      }
    }
  `;

  async function startClient(linkFor) {
    const { origin, database } = await startStack();
    for (let n = 0; n < 3; n++) database.addCustomer();
    const sent = [];
    const watchedFetch = (url, init) => {
      const hasText = /query=|"query"/.test(url + init.body);
      sent.push(`${init.method} ${hasText ? 'text' : 'hash'}`);
      return fetch(url, init);
    };
    const link = linkFor({ uri: `${origin}/graphql`, fetch: watchedFetch });
    const client = new ApolloClient({
      link,
      cache: new InMemoryCache(),
      devtools: { enabled: false },
    });
    const lookUp = async (id) =>
      (await client.query({ query, variables: { id } })).data.customer.id;
    return { sent, lookUp };
  }

  test.each([
    [false, ['POST hash', 'POST text', 'POST hash']],
    [true, ['GET hash', 'POST text', 'GET hash']],
  ])(
    'sends a persisted query with useGETForHashedQueries: %s',
    async (useGETForHashedQueries, wanted) => {
      const sha256 = (text) => createHash('sha256').update(text).digest('hex');
      const { sent, lookUp } = await startClient((options) =>
        new PersistedQueryLink({ sha256, useGETForHashedQueries }).concat(new HttpLink(options)),
      );
      expect([await lookUp(1), await lookUp(2)]).toEqual(['1', '2']);
      expect(sent).toEqual(wanted);
    },
  );

  test('sends a batch', async () => {
    const { sent, lookUp } = await startClient((options) => new BatchHttpLink(options));
    expect(await Promise.all([1, 2, 3].map(lookUp))).toEqual(['1', '2', '3']);
    expect(sent).toHaveLength(1);
  });
});

describe('mounted in Express, after its body parsers', () => {
  const query =
    'mutation ($city: String) { createCustomer(input: { city: $city }) { __typename } }';
  const json = JSON.stringify({ query, variables: { city: 'Köln' } });

  async function mount(...parsers) {
    const stack = await startStack();
    const app = express()
      .use(...parsers)
      .use('/admin', stack.gateway.yoga);
    return { ...stack, origin: `${await listen(createServer(app))}/admin` };
  }

  test('a form gets 415, as under serve', async () => {
    const { origin, yalst } = await mount(express.urlencoded(), express.json(), express.text());
    for (const body of [new URLSearchParams({ query }), json])
      expect((await fetch(`${origin}/graphql`, { method: 'POST', body })).status).toBe(415);
    expect(yalst.calls).toEqual([]);
  });

  test.each(['json', 'text', 'raw', 'urlencoded'])(
    'JSON runs after %s(), and Latin-1 is refused',
    async (parser) => {
      const type = parser === 'urlencoded' ? undefined : 'application/json';
      const { origin, database } = await mount(express[parser]({ type }));
      await send(origin, Buffer.from(json), { 'content-type': 'application/json; charset=utf-8' });
      await send(origin, gzipSync(json), { 'content-encoding': 'gzip' });
      expect(await send(origin, Buffer.from(json, 'latin1'))).toEqual(
        refused(400, 'BAD_REQUEST', 'UTF-8'),
      );
      expect([...database.customers.values()].map(({ city }) => city)).toEqual(['Köln', 'Köln']);
      expect((await fetch(`${origin}/graphql?query={__typename}`)).status).toBe(200);
    },
  );
});

test("Hive's plugin reports usage, with the caller and without variables", async () => {
  const reports = [];
  const mock = await listen(
    createServer(async (request, response) => {
      const bytes = await buffer(request);
      reports.push(String(request.headers['content-encoding'] ? gunzipSync(bytes) : bytes));
      response.end('{}');
    }),
  );
  const hive = useHive({
    enabled: true,
    token: 'test',
    autoDispose: false,
    printTokenInfo: false,
    selfHosting: { graphqlEndpoint: mock, applicationUrl: mock, usageEndpoint: `${mock}/usage` },
    agent: { sendInterval: 50 },
    usage: { clientInfo: ({ caller }) => ({ name: caller, version: '1' }) },
  });
  const secret = 's'.repeat(32);
  const { run } = await startStack({ tokens: `billing:write:${secret}`, plugins: [hive] });
  await run(
    CREATE_CUSTOMER,
    { input: { password: PASSWORD } },
    { authorization: `Bearer ${secret}` },
  );

  await expect.poll(() => reports.length, { timeout: 30_000 }).toBe(1);
  const { map, operations } = JSON.parse(reports[0]);
  expect(Object.values(map)[0].fields).toContain('Mutation.createCustomer');
  expect(operations).toMatchObject([
    { execution: { ok: true }, metadata: { client: { name: 'token:billing' } } },
  ]);
  expect(reports[0]).not.toContain(PASSWORD);
});
