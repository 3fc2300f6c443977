import { expect, test } from 'vitest';
import { createGateway } from '../src/index.js';
import { CREATE_CUSTOMER } from './support/operations.js';
import { startStack, startYalst } from './support/stack.js';

// A gateway's first answer to an Accept header is Yoga's. Its later ones may take the shortcut.

const QUERY = { query: '{ __typename }' };

test.each([
  [QUERY, 'application/json'],
  [QUERY, 'application/graphql-response+json, application/json;q=0.9'],
  [QUERY, 'text/event-stream'],
  [QUERY, 'image/png'],
  [{ ...QUERY, variables: null, extensions: null }, '*/*'],
  [{ ...QUERY, variables: [] }, '*/*'],
  [{ ...QUERY, extensions: 'text' }, '*/*'],
  [{ ...QUERY, operationName: 'Other' }, '*/*'],
  [{ ...QUERY, surprise: 1 }, '*/*'],
  [[QUERY], '*/*'],
  [{ query: '{ nonsense }' }, '*/*'],
  [{ query: '{ customers(first: -1) { totalCount } }' }, '*/*'],
])('%j with Accept %s gets the same answer on either way', async (body, accept) => {
  const { origin } = await startStack();
  async function send(params) {
    const headers = { 'content-type': 'application/json', accept };
    const response = await fetch(`${origin}/graphql`, {
      method: 'POST',
      headers,
      body: JSON.stringify(params),
    });
    return [
      response.status,
      response.headers.get('content-type'),
      response.headers.has('x-request-id'),
      await response.text(),
    ];
  }
  const fromYoga = await send(body);
  await send(QUERY);
  expect(await send(body)).toEqual(fromYoga);
});

test('a mutation whose result has errors runs once', async () => {
  const { yalst, database, request } = await startStack();
  await request(QUERY.query);
  yalst.failOnce({ cmd: 'product.read' }, { answer: 45 });
  expect(
    (await request('mutation { createCustomer { ... on Customer { sites { id } } } }')).errors,
  ).toHaveLength(1);
  expect(database.customers.size).toBe(1);
});

test('the shortcut checks the token and the right to write', async () => {
  const secret = 's'.repeat(32);
  const { post, logs } = await startStack({ tokens: `viewer:read:${secret}` });
  const headers = { authorization: `Bearer ${secret}` };
  const statuses = [];
  for (const args of [[QUERY.query, {}, headers], [QUERY.query], [CREATE_CUSTOMER, {}, headers]])
    statuses.push((await post(...args)).status);
  expect(statuses).toEqual([200, 401, 403]);
  expect(logs.filter(({ msg }) => msg === 'mutation')).toMatchObject([
    { caller: 'token:viewer', mutation: 'createCustomer', outcome: 'FORBIDDEN' },
  ]);
});

test('the gateway serves a Fetch API host, below a path of its own', async () => {
  const { url, apiKey } = await startYalst();
  const { yoga, close } = createGateway({ url, apiKey, logLevel: 'silent' });
  for (let time = 0; time < 2; time++) {
    const init = {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(QUERY),
    };
    const response = await yoga.fetch(new Request('http://localhost/admin/graphql?v=1', init));
    expect(await response.json()).toEqual({ data: { __typename: 'Query' } });
  }
  await close();
});
