import { getIntrospectionQuery } from 'graphql';
import { describe, expect, test } from 'vitest';
import { INSTALLATION, LOGIN, READ_CUSTOMER, UPDATE_CUSTOMER } from './support/operations.js';
import { startStack, startYalst } from './support/stack.js';

const times = (count, make) => Array.from({ length: count }, (_, n) => make(n)).join(' ');
const nested = (count) => `${'sites { customer { '.repeat(count)} id ${'} }'.repeat(count)}`;
const doubling = (leaf) =>
  `${times(40, (n) => `fragment F${n} on Query { ...F${n + 1} ...F${n + 1} }`)} fragment F40 on Query { ${leaf} }`;

test.each([
  ['with a length', (text) => text],
  ['without a length', (text) => new Blob([text]).stream()],
])('a body over 1 MB %s gets 413, and a smaller one runs', async (_, toBody) => {
  const { origin } = await startStack();
  const send = (bytes) =>
    fetch(`${origin}/graphql`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: toBody('{"query":"{__typename}"}'.padEnd(bytes)),
      duplex: 'half',
    });
  expect((await send(1024 * 1024)).status).toBe(200);
  const response = await send(3 * 1024 * 1024);
  expect([response.status, await response.text()]).toEqual([413, expect.stringContaining('1 MB')]);
});

test.each(
  [
    ['tokens', `{ ${'__typename '.repeat(10_001)} }`],
    ['aliases', `{ ${times(251, (n) => `a${n}: __typename`)} }`],
    ['aliases', `{ ...F0 } ${doubling('a: __typename')}`],
    ['fields', `{ ...F0 } ${doubling('__typename')}`],
    ['fields of one name', `{ ${'customer(id: 1) { __typename } '.repeat(1000)} }`],
    ['levels of depth', `{ customer(id: 1) { ... on Customer { ${nested(7)} } } }`],
    [
      'levels of depth',
      `{ customer(id: 1) { ...A } } fragment A on Customer { ${nested(4).replace('id', '...B')} } fragment B on Customer { ${nested(3)} }`,
    ],
    ['levels of depth', `{ customer(id: ${'['.repeat(9000)}`],
    ['estimated records', `{ customers(first: 200) { nodes { ${nested(3)} } } }`],
    [
      'estimated records',
      `query ($n: Int = 200) { customers(first: $n) { edges { node { ...A } } } } fragment A on Customer { ${nested(3)} }`,
    ],
    [
      'estimated records',
      `query ($r: [_Any!]!) { _entities(representations: $r) { __typename } }`,
      { r: Array(20_001).fill({ __typename: 'Customer', id: 1 }) },
    ],
  ].map(([limit, query, variables]) => ({ limit, query, variables })),
)('the limit on $limit is named (%#)', async ({ limit, query, variables }) => {
  const { yalst, request } = await startStack();
  expect(await request(query, variables)).toMatchObject({
    errors: [{ message: expect.stringContaining(limit), extensions: { code: 'LIMIT_EXCEEDED' } }],
  });
  expect(yalst.calls).toEqual([]);
});

test('the estimate follows the variables of each request', async () => {
  const { request } = await startStack();
  const query = `query ($n: Int) { customers(first: $n) { nodes { ${nested(3)} } } }`;
  expect((await request(query, { n: 1 })).errors).toBeUndefined();
  expect((await request(query, { n: 200 })).errors).toHaveLength(1);
});

test('a cycle of fragments is an ordinary validation error', async () => {
  const { request } = await startStack();
  expect((await request('{ ...A } fragment A on Query { ...A }')).errors[0].message).toContain(
    'within itself',
  );
});

test('what real frontends send passes', async () => {
  const { database, run } = await startStack();
  for (let n = 0; n < 500; n++) database.addSite(database.addCustomer(), { logins: [LOGIN] });
  const whole = 'id company sites { id domain firstOperator { id } }';
  const representations = Array.from({ length: 500 }, (_, n) => ({
    __typename: 'Customer',
    id: n + 1,
  }));
  const lookup = READ_CUSTOMER.replace(/^query \(\$id: ID!\) \{(.*)\}$/s, '$1');

  expect(
    await run(
      `query ($representations: [_Any!]!) { _entities(representations: $representations) { ... on Customer { ${whole} } } }`,
      { representations },
    ),
  ).toHaveLength(500);
  expect((await run(getIntrospectionQuery())).types.length).toBeGreaterThan(40);
  expect(
    (await run(`{ customers(first: 200) { nodes { ${whole} } edges { node { ${whole} } } } }`))
      .nodes,
  ).toHaveLength(200);
  expect((await run(`{ ${times(50, (n) => `c${n}: ${lookup.replace('$id', n + 1)}`)} }`)).id).toBe(
    '1',
  );
});

describe('the queue', () => {
  const lookups = (count) =>
    `{ ${times(count, (n) => `c${n}: customer(id: ${n + 1}) { ... on YalstError { reason retryable message } }`)} }`;

  test.each([
    [{ queueLimit: 2 }, 'GATEWAY_QUEUE_LIMIT', 7],
    [{ queueTimeoutMs: 50 }, 'GATEWAY_QUEUE_TIMEOUT_MS', 9],
  ])('sheds calls past %j', async (options, setting, shed) => {
    const { yalst, request } = await startStack({ maxConnections: 1, ...options });
    yalst.failOnce({}, { delayMs: 500 });
    const results = Object.values((await request(lookups(10))).data).filter(
      ({ reason }) => reason === 'OVERLOADED',
    );
    expect(results).toEqual(
      Array(shed).fill({
        reason: 'OVERLOADED',
        retryable: true,
        message: expect.stringContaining(setting),
      }),
    );
    expect(yalst.calls).toHaveLength(10 - shed);
  });

  test('never sheds a rollback', async () => {
    const { yalst, database, run, request } = await startStack({
      maxConnections: 1,
      queueLimit: 2,
    });
    database.addCustomer({ company: 'Old' });
    const floods = [];
    yalst.fault = ({ update }) =>
      update ? (floods.push(request(lookups(10))), { delayMs: 150 }) : undefined;
    expect(
      (await run(UPDATE_CUSTOMER, { id: 1, input: { company: 'New', password: 'Password1' } }))
        .__typename,
    ).toBe('ValidationError');
    expect(database.customers.get(1).company).toBe('Old');
    expect(JSON.stringify(await Promise.all(floods))).toContain('OVERLOADED');
  });
});

describe('while yalst is down', () => {
  test('requests fail without a call, and recover by themselves', async () => {
    const { yalst, run } = await startStack();
    await yalst.close();
    await expect
      .poll(async () => (await run(INSTALLATION)).message, { timeout: 20_000 })
      .toContain('yalst is down');
    const back = await startYalst({ port: Number(new URL(yalst.url).port), apiKey: yalst.apiKey });
    await expect
      .poll(async () => (await run(INSTALLATION)).id, { timeout: 20_000 })
      .toBe('installation');
    expect(back.calls).toHaveLength(1);
  });

  test.each([
    ['silence', true],
    [{ status: 500 }, false],
    [26, false],
  ])('%j counts as down: %j', async (answer, isDown) => {
    const { yalst, run } = await startStack({ timeoutMs: isDown ? 300 : 10_000 });
    yalst.fault = () => ({ answer });
    for (let n = 0; n < 11; n++) await run(INSTALLATION);
    expect(yalst.calls).toHaveLength(isDown ? 10 : 11);
  });
});
