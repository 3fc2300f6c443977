import { readFileSync } from 'node:fs';
import { GraphQLError } from 'graphql';
import { describe, expect, test } from 'vitest';
import { freePort } from '../support/command.js';
import { send } from '../support/http.js';
import { addCustomers, ANY_AGE } from '../support/mirror.js';
import {
  CREATE_CUSTOMER,
  CUSTOMERS,
  READ_CUSTOMER,
  UPDATE_CUSTOMER,
} from '../support/operations.js';
import { startStack } from '../support/stack.js';

const scrape = async ({ origin, headers }) =>
  (await fetch(`${origin}/metrics`, { headers })).text();

/** The samples of a metric, by their labels. */
async function samplesOf(stack, name) {
  const samples = (await scrape(stack)).matchAll(
    new RegExp(`^yalst_graphql_${name}(?:{(.*)})? (.*)$`, 'gm'),
  );
  return Object.fromEntries([...samples].map(([, labels = '', value]) => [labels, Number(value)]));
}

test('mutations are counted by name and outcome, and the grave ones start at 0', async () => {
  const stack = await startStack();
  await stack.run('mutation { chosenByCaller: createCustomer { __typename } }');
  await stack.run(CREATE_CUSTOMER, { input: { password: 'Password1' } });
  await stack.run(UPDATE_CUSTOMER, { id: 9, input: {} });
  expect(await samplesOf(stack, 'mutations_total')).toMatchObject({
    'mutation="createCustomer",outcome="success"': 1,
    'mutation="createCustomer",outcome="PartialWriteError"': 1,
    'mutation="updateCustomer",outcome="NotFoundError"': 1,
    'mutation="provisionCustomer",outcome="OutcomeUnknownError"': 0,
  });
  expect(await scrape(stack)).not.toContain('chosenByCaller');
});

test('operations that fail under HTTP 200 are counted once each, in a batch too', async () => {
  const inventsCodes = {
    onExecutionResult: ({ result }) => {
      if (result.data?.invented)
        result.errors = [{ message: 'No.', extensions: { code: 'INVENTED' } }];
    },
  };
  const stack = await startStack({ plugins: [inventsCodes] });
  const { yalst, origin, request, post } = stack;
  await request(READ_CUSTOMER, { id: 1 });
  await request('{ nonsense }');
  await request('{ invented: __typename }');
  expect(
    (await post('{ nonsense }', {}, { accept: 'application/graphql-response+json' })).status,
  ).toBe(400);
  yalst.fault = () => ({ answer: 11 });
  await request(CUSTOMERS);
  const lookups = '{ a: customer(id: 1) { __typename } b: customer(id: 2) { __typename } }';
  await fetch(`${origin}/graphql`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify([{ query: lookups }, { query: '{ __typename }' }, { query: lookups }]),
  });
  expect(await samplesOf(stack, 'failed_operations_total')).toEqual({
    'code="GRAPHQL_VALIDATION_FAILED"': 1,
    'code="MAINTENANCE_MODE"': 3,
    'code="OTHER"': 1,
    'code="STORE_UNAVAILABLE"': 0,
  });
});

describe('the alert on failed operations', () => {
  const query = '{ __typename }';
  const bug = () => {
    throw new Error('A bug');
  };
  const gives503 = ({ request, fetchAPI, endResponse }) => {
    if (request.method === 'POST') endResponse(new fetchAPI.Response('', { status: 503 }));
  };
  const failsTwice = ({ setResult }) => {
    const errors = ['BAD_USER_INPUT', 'TIMEOUT'].map(
      (code) => new GraphQLError('No.', { extensions: { code } }),
    );
    setResult({ data: null, errors });
  };

  /** The counts that the rule in the docs adds up. */
  async function alertedOn(stack) {
    const rules = readFileSync(new URL('../../docs/guides/production.md', import.meta.url), 'utf8');
    const leftOut = new RegExp(`^code="(${/code!~"(.*?)"/.exec(rules)[1]})"$`);
    const samples = Object.entries(await samplesOf(stack, 'failed_operations_total'));
    return samples.filter(([labels, count]) => count > 0 && !leftOut.test(labels));
  }

  test.each([
    [
      'a bug before the body is read',
      { onRequestParse: bug },
      { query },
      500,
      'INTERNAL_SERVER_ERROR',
    ],
    ['a bug before the operation runs', { onParams: bug }, { query }, 500, 'INTERNAL_SERVER_ERROR'],
    ['the same in a batch', { onParams: bug }, [{ query }], 200, 'INTERNAL_SERVER_ERROR'],
    ['a bug in its execution', { onExecute: bug }, { query }, 500, 'INTERNAL_SERVER_ERROR'],
    ["a plugin's own 503", { onRequest: gives503 }, { query }, 503, 'INTERNAL_SERVER_ERROR'],
    ["a failure behind the caller's own", { onParams: failsTwice }, { query }, 200, 'TIMEOUT'],
  ])('sees %s', async (_, plugin, body, status, code) => {
    const stack = await startStack({ plugins: [plugin] });
    const headers = {
      'content-type': 'application/json',
      accept: 'application/graphql-response+json',
    };
    const init = { method: 'POST', headers, body: JSON.stringify(body) };
    expect((await fetch(`${stack.origin}/graphql`, init)).status).toBe(status);
    expect(await alertedOn(stack)).toEqual([[`code="${code}"`, 1]]);
  });

  test('sees an identity provider that is down, and neither a bad token nor /readyz', async () => {
    const secret = 's'.repeat(32);
    const stack = await startStack({
      tokens: `prometheus:metrics:${secret}`,
      jwksUrl: `http://127.0.0.1:${await freePort()}`,
      jwtIssuer: 'idp',
      jwtAudience: 'yalst',
    });
    const jwt = `${Buffer.from('{"alg":"ES256"}').toString('base64url')}.e30.AA`;
    const status = async (token) =>
      (await send(stack.origin, { query }, { authorization: `Bearer ${token}` })).status;
    stack.yalst.fault = () => ({ answer: 11 });
    expect([
      await status(jwt),
      await status('wrong'),
      (await fetch(`${stack.origin}/readyz`)).status,
    ]).toEqual([503, 401, 503]);
    expect(await alertedOn({ ...stack, headers: { authorization: `Bearer ${secret}` } })).toEqual([
      ['code="SERVICE_UNAVAILABLE"', 1],
    ]);
  });
});

test('the mirror shows its records, completeness, age and hits', async () => {
  const stack = await startStack({ discoveryGap: 5 });
  const { database, run } = stack;
  addCustomers(database, 3);
  database.addSite(1);
  expect(await samplesOf(stack, 'mirror_complete')).toEqual({});

  const startedAt = Date.now();
  await run(CUSTOMERS, { first: 0 });
  await run(READ_CUSTOMER, { id: 1 }, ANY_AGE);
  await run(READ_CUSTOMER, { id: 9 }, ANY_AGE);
  expect(await samplesOf(stack, 'mirror_records')).toEqual({
    'kind="customer"': 3,
    'kind="site"': 4,
  });
  expect(await samplesOf(stack, 'mirror_reads_total')).toEqual({
    'result="hit"': 1,
    'result="miss"': 2,
  });
  expect(await samplesOf(stack, 'mirror_complete')).toEqual({ '': 1 });
  const age = (await samplesOf(stack, 'mirror_oldest_read_age_seconds'))[''];
  expect(age).toBeGreaterThan(0);
  expect(age).toBeLessThanOrEqual((Date.now() - startedAt) / 1000);

  database.addCustomer({}, 100);
  await run(CUSTOMERS);
  expect(await samplesOf(stack, 'mirror_complete')).toEqual({ '': 0 });
});

test("the process's own metrics are there, and so is each that the docs name", async () => {
  const text = await scrape(await startStack());
  const read = (page) => readFileSync(new URL(`../../docs/${page}.md`, import.meta.url), 'utf8');
  const inAlerts = read('guides/production').match(/yalst_graphql_\w+?(?=(_count)?\b)/g);
  const inTable = [...read('reference/monitoring').matchAll(/^\| `([a-z]+_\w+)[{`]/gm)].map(
    ([, name]) => `yalst_graphql_${name}`,
  );
  expect([inAlerts.length, inTable.length]).toEqual([5, 10]);
  for (const name of [
    'process_resident_memory_bytes',
    'nodejs_eventloop_lag_seconds',
    ...inAlerts,
    ...inTable,
  ]) {
    expect(text).toContain(`# TYPE ${name} `);
  }
});
