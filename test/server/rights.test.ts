import { createHash } from 'node:crypto';
import { usePersistedOperations } from '@graphql-yoga/plugin-persisted-operations';
import { buildSchema, execute, parse } from 'graphql';
import { mergeSchemas } from 'graphql-yoga';
import { describe, expect, test } from 'vitest';
import { createGateway } from '../../src/index.js';
import { printPublicSchema } from '../../src/schema/schema.js';
import { refused, send } from '../support/http.js';
import { startStack } from '../support/stack.js';
import { FOLLOW, openStreams, openUnread } from '../support/streams.js';

const secretOf = (rights) => createHash('sha256').update(rights).digest('hex');
const as = (rights) => ({ authorization: `Bearer ${secretOf(rights)}` });
const tokensFor = (...all) => all.map((rights, n) => `t${n}:${rights}:${secretOf(rights)}`);

const SHOP = 'createCustomer+createSite';
const CREATE = 'createCustomer { __typename }';
const UPDATE = 'updateCustomer(id: 1, input: { city: "Ulm" }) { __typename }';
const LIST = 'customers { totalCount }';
const lacks = (right) => refused(403, 'FORBIDDEN', `lacks the right "${right}"`);

/** A gateway with one customer. `call` sends a text or a whole body with a token of these rights. */
async function start(options) {
  const tokens = tokensFor(SHOP, 'read+createCustomer', 'read', 'write', 'admin');
  const stack = await startStack({ tokens, ...options });
  stack.database.addCustomer({ company: 'Acme' });
  const call = (body, rights = SHOP) =>
    send(stack.origin, typeof body === 'string' ? { query: body } : body, as(rights));
  return { ...stack, call };
}

describe('a token that names mutations', () => {
  test('calls those, and sees all of their results', async () => {
    const { call } = await start();
    const { body } = await call(`mutation {
      __typename
      updateCustomer: createCustomer { __typename }
      ...Site
    }
    fragment Site on Mutation { createSite(customerId: 1) { ... on Site { customer { company sites { id } } } } }`);
    expect(body).toEqual({
      data: {
        __typename: 'Mutation',
        updateCustomer: { __typename: 'Customer' },
        createSite: { customer: { company: 'Acme', sites: [{ id: '1-1' }] } },
      },
    });
  });

  test('upserts, with the token that the manual shows', async () => {
    const rights = 'upsertCustomer+createSite';
    const { call } = await start({ tokens: tokensFor(rights) });
    const upsert = `mutation { upsertCustomer(input: { customer: { externalId: "4711" } }) { ... on Upserted { outcome } } }`;
    expect((await call(upsert, rights)).body.data.upsertCustomer.outcome).toBe('CREATED');
    const lookUp = '{ customerByExternalId(externalId: "4711") { __typename } }';
    expect(await call(lookUp, rights)).toEqual(lacks('read'));
  });

  test('gets 403 for another mutation, however it is written, and no part runs', async () => {
    const { call, yalst, logs } = await start();
    const bodies = [
      `mutation { ${UPDATE} }`,
      `mutation { createCustomer: ${UPDATE} }`,
      `mutation { __typename ${CREATE} ${UPDATE} }`,
      `mutation { ${CREATE} ... { ... on Mutation { ${UPDATE} } } }`,
      `mutation { ${CREATE} ...A } fragment A on Mutation { ...B ...B } fragment B on Mutation { ${UPDATE} }`,
      `mutation { ${CREATE} ... @skip(if: true) { ${UPDATE} } }`,
      `mutation ($on: Boolean = true) { ${CREATE} ...A @skip(if: $on) ...A @include(if: $on) } fragment A on Mutation { ${UPDATE} }`,
      { query: `mutation A { ${CREATE} } mutation B { ${UPDATE} }`, operationName: 'B' },
    ];
    for (const body of bodies) expect(await call(body)).toEqual(lacks('updateCustomer'));
    expect(yalst.calls).toEqual([]);

    const audit = logs.filter(({ msg }) => msg === 'mutation');
    const mutation = expect.stringContaining('updateCustomer');
    expect(audit).toMatchObject(
      bodies.map(() => ({ caller: 'token:t0', mutation, outcome: 'FORBIDDEN' })),
    );
  });

  test('gets 403 for every query and subscription, by POST and by GET', async () => {
    const { call, origin, yalst } = await start();
    for (const query of [
      `{ ${LIST} }`,
      `{ createCustomer: ${LIST} }`,
      '{ _entities(representations: [{ __typename: "Customer", id: 1 }]) { __typename } }',
      '{ _service { sdl } }',
      '{ __schema { types { name } } }',
      '{ __typename }',
      FOLLOW,
    ]) {
      expect(await call(query)).toEqual(lacks('read'));
      const url = `${origin}/graphql?${new URLSearchParams({ query })}`;
      expect((await fetch(url, { headers: as(SHOP) })).status).toBe(403);
    }
    expect((await openUnread(origin, { headers: as(SHOP) })).statusCode).toBe(403);
    expect(await openStreams(origin, as('read'))).toBe(0);

    const byGet = await fetch(`${origin}/graphql?query=mutation{${CREATE}}`, { headers: as(SHOP) });
    expect(byGet.status).toBe(405);
    expect(yalst.calls).toEqual([]);
  });

  test('is judged by the operation that runs, and by each one of a batch', async () => {
    const { call, database } = await start();
    const query = `mutation A { ${CREATE} } mutation B { ${UPDATE} } query C { ${LIST} }`;
    const { body } = await call(['C', 'A', 'B'].map((operationName) => ({ query, operationName })));
    expect(body).toEqual([
      lacks('read').body,
      { data: { createCustomer: { __typename: 'Customer' } } },
      lacks('updateCustomer').body,
    ]);
    expect([...database.customers.values()].map(({ city }) => city)).toEqual(['', '']);
  });

  test('cannot run what another caller has persisted', async () => {
    const { call } = await start();
    for (const [query, right] of [
      [`{ ${LIST} }`, 'read'],
      [`mutation { ${UPDATE} }`, 'updateCustomer'],
    ]) {
      const sha256Hash = createHash('sha256').update(query).digest('hex');
      const extensions = { persistedQuery: { version: 1, sha256Hash } };
      expect((await call({ query, extensions }, 'write')).status).toBe(200);
      expect(await call({ extensions })).toEqual(lacks(right));
    }
  });

  test('reads too if it names `read`', async () => {
    const { call, origin } = await start();
    const rights = 'read+createCustomer';
    expect((await call(`{ ${LIST} }`, rights)).body.data.customers.totalCount).toBe(1);
    expect((await openUnread(origin, { headers: as(rights) })).statusCode).toBe(200);
    expect((await call(`mutation { ${CREATE} }`, rights)).status).toBe(200);
    expect(await call(`mutation { ${UPDATE} }`, rights)).toEqual(lacks('updateCustomer'));
  });

  test('names them without the type prefix', async () => {
    const { call } = await start({ typePrefix: 'Yalst' });
    expect((await call('mutation { yalstCreateCustomer { __typename } }')).status).toBe(200);
    expect(await call(`mutation { ${UPDATE.replace('update', 'yalstUpdate')} }`)).toEqual(
      lacks('updateCustomer'),
    );
  });

  test('writes nothing through a read-only gateway, and nor does an admin', async () => {
    const { call } = await start({ readOnly: true });
    for (const rights of [SHOP, 'admin'])
      expect(await call(`mutation { ${CREATE} }`, rights)).toEqual(
        refused(403, 'FORBIDDEN', 'read-only'),
      );
  });
});

describe("a token that names mutations, beside a user's plugin", () => {
  const forbidden = parse(`mutation { ...A } fragment A on Mutation { ...A ${UPDATE} }`);

  test.each([
    [
      'stores documents that skip validation',
      usePersistedOperations({
        extractPersistedOperationId: () => 'one',
        getPersistedOperation: () => forbidden,
        skipDocumentValidation: true,
      }),
      {},
    ],
    [
      'replaces the executor and the document',
      {
        onExecute({ args, setExecuteFn }) {
          args.document = forbidden;
          setExecuteFn(execute);
        },
      },
    ],
    [
      'wraps the executor',
      {
        onExecute: ({ executeFn, setExecuteFn }) =>
          setExecuteFn((args) => executeFn({ ...args, document: forbidden })),
      },
    ],
  ])('that %s, runs no other mutation', async (_, plugin, body = `mutation { ${CREATE} }`) => {
    const { call, yalst } = await start({ plugins: [plugin] });
    expect(await call(body)).toEqual(lacks('updateCustomer'));
    expect(yalst.calls).toEqual([]);
  });

  const cached = { data: { customers: { totalCount: 7 } } };
  test.each([
    ['onParams', ({ setResult }) => setResult(cached)],
    ['onExecute', ({ setResultAndStopExecution }) => setResultAndStopExecution(cached)],
  ])('that answers from a cache in %s, gets no answer to a query', async (name, hook) => {
    const { call } = await start({ plugins: [{ [name]: hook }] });
    expect((await call(`{ ${LIST} }`, 'read')).body).toEqual(cached);
    expect(await call(`{ ${LIST} }`)).toEqual(lacks('read'));
  });

  test('that adds a mutation, cannot call it, even under a name of its own list', async () => {
    const plugin = {
      onSchemaChange({ schema, replaceSchema }) {
        const typeDefs = 'extend type Mutation { createSite: Boolean }';
        const resolvers = { Mutation: { createSite: (_, __, { canWrite }) => canWrite } };
        replaceSchema(mergeSchemas({ schemas: [schema], typeDefs, resolvers }));
      },
    };
    const { call } = await start({ typePrefix: 'Yalst', plugins: [plugin] });
    expect(await call('mutation { createSite }')).toEqual(lacks('write'));
    expect((await call('mutation { yalstCreateCustomer { __typename } }')).status).toBe(200);
    for (const rights of ['write', 'admin'])
      expect((await call('mutation { createSite }', rights)).body.data.createSite).toBe(true);
  });
});

describe('the right admin', () => {
  const ERASE = 'eraseCustomerHistory(customerId: 1) { __typename }';
  const erased = {
    status: 200,
    body: { data: { erase: { __typename: expect.stringContaining('HistoryErased') } } },
  };

  test.each([
    ['', ERASE],
    ['Yalst', ERASE.replace('erase', 'yalstErase')],
  ])('alone allows erasure, with the prefix %j', async (typePrefix, field) => {
    const { call } = await start({ typePrefix });
    const query = `mutation { ...A } fragment A on Mutation { erase: ${field} }`;
    for (const rights of ['read', 'write', SHOP])
      expect(await call(query, rights)).toEqual(lacks('admin'));
    expect(await call(query, 'admin')).toEqual(erased);
  });

  test.each([false, true])('alone allows a backup, with readOnly: %s', async (readOnly) => {
    const status = async ({ origin }, headers) =>
      (await fetch(`${origin}/backup`, { headers })).status;
    const gateway = await start({ readOnly });
    expect(await status(gateway)).toBe(401);
    for (const rights of ['read', 'write', SHOP])
      expect(await status(gateway, as(rights))).toBe(403);
    expect(await status(gateway, as('admin'))).toBe(200);
    expect(await status(await start({ tokens: undefined, readOnly }))).toBe(readOnly ? 403 : 200);
  });

  test('includes reading and writing', async () => {
    const { call } = await start();
    for (const query of [`{ ${LIST} }`, `mutation { ${CREATE} ${UPDATE} }`])
      expect((await call(query, 'admin')).status).toBe(200);
  });

  test("is everybody's without tokens, unless the gateway is read-only", async () => {
    const erase = async (readOnly) =>
      (await start({ tokens: undefined, readOnly })).call(`mutation { erase: ${ERASE} }`);
    expect(await erase(false)).toEqual(erased);
    expect(await erase(true)).toEqual(refused(403, 'FORBIDDEN', 'read-only'));
  });
});

describe('the start', () => {
  const create = (rights) =>
    createGateway({
      url: 'https://chat.example.com',
      apiKey: 'a'.repeat(32),
      typePrefix: 'Yalst',
      tokens: tokensFor(rights),
    });

  test("takes the name of every mutation of the schema, but an admin's", async () => {
    const names = Object.keys(buildSchema(printPublicSchema()).getMutationType().getFields());
    await create(names.filter((name) => name !== 'eraseCustomerHistory').join('+')).close();
  });

  test.each(['createSight', 'createsite', 'yalstCreateSite', 'customers', 'eraseCustomerHistory'])(
    'stops at the name %s, and lists the rights',
    (name) => {
      const cause = `token "t0" the right "${name}", .* The rights are metrics, read, .*createSite`;
      expect(() => create(`read+${name}`)).toThrow(new RegExp(cause));
    },
  );
});
