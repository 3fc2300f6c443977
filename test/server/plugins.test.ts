import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { usePersistedOperations } from '@graphql-yoga/plugin-persisted-operations';
import { execute, parse } from 'graphql';
import { mergeSchemas } from 'graphql-yoga';
import { describe, expect, test } from 'vitest';
import { createGateway } from '../../src/index.js';
import {
  runCommand,
  scratchFolder,
  settingsFor,
  startCommand,
  whenServing,
} from '../support/command.js';
import { refused, send } from '../support/http.js';
import { CREATE_CUSTOMER, INSTALLATION } from '../support/operations.js';
import { startStack, startYalst } from '../support/stack.js';

const [READER, WRITER] = ['r', 'w'].map((letter) => letter.repeat(32));
const tokens = `viewer:read:${READER},ops:write:${WRITER}`;
const bearer = (token) => ({ authorization: `Bearer ${token}` });

const nested = (count) => `${'sites { customer { '.repeat(count)} id ${'} }'.repeat(count)}`;
const DOCUMENTS = {
  read: '{ installation { __typename } }',
  write: 'mutation { createCustomer { __typename } }',
  deep: `{ customer(id: 1) { ... on Customer { ${nested(7)} } } }`,
  wide: `{ customers(first: 200) { nodes { ${nested(3)} } } }`,
};
const documentFor = ({ params }) => parse(DOCUMENTS[params.extensions.persistedQuery.sha256Hash]);

describe.each([
  [
    'persisted text',
    () => usePersistedOperations({ getPersistedOperation: (id) => DOCUMENTS[id] }),
    {},
  ],
  [
    'a persisted document that skips validation',
    () =>
      usePersistedOperations({
        getPersistedOperation: (id) => parse(DOCUMENTS[id]),
        skipDocumentValidation: true,
      }),
    {},
  ],
  [
    "a key of the client's own",
    () =>
      usePersistedOperations({
        extractPersistedOperationId: ({ id }) => id,
        getPersistedOperation: (id) => DOCUMENTS[id],
      }),
    { extensions: undefined },
  ],
  [
    'another executor with another document',
    () => ({
      onParams: ({ params, setParams }) => setParams({ ...params, query: '{ __typename }' }),
      onExecute({ args, context, setExecuteFn }) {
        args.document = documentFor(context);
        setExecuteFn(execute);
      },
    }),
    {},
  ],
  [
    'a wrapper round the executor',
    () => ({
      onParams: ({ params, setParams }) => setParams({ ...params, query: '{ __typename }' }),
      onExecute: ({ context, executeFn, setExecuteFn }) =>
        setExecuteFn((args) => executeFn({ ...args, document: documentFor(context) })),
    }),
    {},
  ],
])('a plugin that supplies %s', (_, createPlugin, params) => {
  async function start(options) {
    const stack = await startStack({ tokens, plugins: [createPlugin()], ...options });
    const call = (id, token) => {
      const extensions = { persistedQuery: { version: 1, sha256Hash: id } };
      return send(stack.origin, { id, extensions, ...params }, token && bearer(token));
    };
    return { ...stack, call };
  }

  test('runs it, within the tokens and the limits', async () => {
    const { call, yalst, database, logs } = await start();
    expect(await call('read')).toEqual(refused(401, 'UNAUTHENTICATED'));
    expect(await call('write', READER)).toEqual(refused(403, 'FORBIDDEN'));
    expect(await call('deep', READER)).toEqual(refused(200, 'LIMIT_EXCEEDED', 'depth'));
    expect(await call('wide', READER)).toEqual(refused(200, 'LIMIT_EXCEEDED', 'records'));
    expect(yalst.calls).toEqual([]);
    expect(logs.filter(({ msg }) => msg === 'mutation')).toHaveLength(1);

    expect((await call('read', READER)).body.data.installation.__typename).toBe('Installation');
    await call('write', WRITER);
    expect(database.customers.size).toBe(1);
  });

  test('cannot write through a read-only gateway', async () => {
    const { call, yalst } = await start({ readOnly: true });
    expect(await call('write', WRITER)).toEqual(refused(403, 'FORBIDDEN', 'read-only'));
    expect(yalst.calls).toEqual([]);
  });
});

test('automatic persisted queries are no way round a list of allowed operations', async () => {
  const plugins = [usePersistedOperations({ getPersistedOperation: () => null })];
  const { origin } = await startStack({ plugins });
  const sha256Hash = '7f56e67dd21ab3f30d1ff8b7bed08893f0a0db86449836189b361dd1e56ddb4b';
  const extensions = { persistedQuery: { version: 1, sha256Hash } };
  for (const params of [{ query: '{ __typename }', extensions }, { extensions }])
    expect((await send(origin, params)).body.errors[0].message).toMatch(/^PersistedQuery/);
});

test("Envelop's hooks fire in order, with the caller and the request id", async () => {
  const seen = [];
  const hooks = ['onParams', 'onParse', 'onValidate', 'onContextBuilding', 'onExecute'];
  const note =
    (hook) =>
    ({ context: { caller, canWrite, requestId } }) =>
      void seen.push({ hook, caller, canWrite, requestId });
  const plugin = Object.fromEntries(hooks.map((hook) => [hook, note(hook)]));
  const { run } = await startStack({ tokens, plugins: [plugin, false] });
  await run(INSTALLATION, {}, { ...bearer(READER), 'x-request-id': 'r1' });
  expect(seen).toEqual(
    hooks.map((hook) => ({ hook, caller: 'token:viewer', canWrite: false, requestId: 'r1' })),
  );
});

test('a plugin that reports errors gets them without the values of the caller', async () => {
  const seen = [];
  const onExecuteDone = ({ result }) => void seen.push(...result.errors);
  const { request } = await startStack({ plugins: [{ onExecute: () => ({ onExecuteDone }) }] });
  await request(CREATE_CUSTOMER, { input: { password: 'MARKER', nonsense: 1 } });
  expect(seen.map(({ message }) => message.includes('MARKER'))).toEqual([false]);
});

test.each(['onRequestParse', 'onParams', 'onParse', 'onContextBuilding', 'onExecute'])(
  "a bug in a plugin's %s is masked, and logged once",
  async (hook) => {
    const fail = () => {
      throw new TypeError('a bug');
    };
    const { origin, logs } = await startStack({ plugins: [{ [hook]: fail }] });
    expect(await send(origin, { query: '{ __typename }' }, { 'x-request-id': 'r1' })).toEqual(
      refused(500, 'INTERNAL_SERVER_ERROR', 'Unexpected error.'),
    );
    expect(logs.filter(({ err }) => err)).toMatchObject([
      { requestId: 'r1', err: { message: 'a bug' } },
    ]);
  },
);

test.each(['', 'Yalst'])(
  'a plugin can add a field and a route, with the prefix %j',
  async (typePrefix) => {
    const Site = `${typePrefix}Site`;
    const plugin = {
      onSchemaChange({ schema, replaceSchema }) {
        const typeDefs = `extend type ${Site} { homepage: String } extend type Query { me: String }`;
        const resolvers = {
          [Site]: { homepage: ({ domain }) => `https://${domain}` },
          Query: { me: (_, __, { caller }) => caller },
        };
        replaceSchema(mergeSchemas({ schemas: [schema], typeDefs, resolvers }));
      },
      onRequest({ url, endResponse }) {
        if (url.pathname === '/version') endResponse(new Response('7'));
      },
    };
    const { origin, database, request } = await startStack({ typePrefix, plugins: [plugin] });
    database.addSite(database.addCustomer(), { domain: 'a.example' });
    const { data, errors } = await request(`{
    me
    site: ${typePrefix ? 'yalstSite' : 'site'}(id: "1-1") { ... on ${Site} { homepage edition } }
    _entities(representations: [{ __typename: "${Site}", id: "1-1" }]) { ... on ${Site} { homepage } }
    _service { sdl }
  }`);
    expect(errors).toBeUndefined();
    expect(data).toMatchObject({
      me: 'anonymous',
      site: { homepage: 'https://a.example', edition: expect.any(String) },
      _entities: [{ homepage: 'https://a.example' }],
      _service: { sdl: expect.stringContaining('@key') },
    });
    expect(await (await fetch(`${origin}/version`)).text()).toBe('7');
  },
);

test.each([[{}], [[usePersistedOperations]], [[undefined]]])(
  'plugins: %j is refused',
  (plugins) => {
    expect(() =>
      createGateway({ url: 'https://a.example', apiKey: 'a'.repeat(32), plugins }),
    ).toThrow('plugins must be a list of plugin objects');
  },
);

describe('GATEWAY_PLUGINS', { tags: 'slow' }, () => {
  async function settingsWith(source) {
    const folder = scratchFolder();
    if (source) writeFileSync(join(folder, 'my plugins.mjs'), source);
    return [{ ...settingsFor(await startYalst()), GATEWAY_PLUGINS: './my plugins.mjs' }, folder];
  }

  test('names a module, whose plugins run and are disposed of', async () => {
    const settings = await settingsWith(`export default [{
      onResponse: ({ response }) => response.headers.set('x-plugin', 'on'),
      onDispose: () => console.log('disposed'),
    }];`);
    const gateway = await whenServing(startCommand(['serve'], ...settings));
    expect((await gateway.post(INSTALLATION)).headers.get('x-plugin')).toBe('on');
    gateway.child.kill();
    expect([await gateway.exit, gateway.output]).toEqual([0, expect.stringContaining('disposed')]);
  });

  test.each([
    [undefined, 'Cannot find module'],
    ['throw new Error("no licence key")', 'no licence key'],
    ['export const plugins = [];', 'default export'],
  ])('%j stops the start with its cause', async (source, cause) => {
    const { code, output } = await runCommand(['serve'], ...(await settingsWith(source)));
    expect(code).toBe(1);
    for (const words of ['GATEWAY_PLUGINS', cause]) expect(output).toContain(words);
  });
});
