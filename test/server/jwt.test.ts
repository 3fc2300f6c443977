import { createServer, get } from 'node:http';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { describe, expect, test } from 'vitest';
import { createGateway } from '../../src/index.js';
import { skipAhead } from '../support/clock.js';
import { listen, startStack } from '../support/stack.js';
import { metric, openStreams, openUnread, subscribe } from '../support/streams.js';

const MINUTE = 60_000;

/** An identity provider, and a gateway that trusts it. */
async function startProvider(options = {}) {
  const provider = { status: 200, fetches: 0 };
  provider.rotate = async () => {
    const { publicKey, privateKey } = await generateKeyPair('ES256');
    const kid = crypto.randomUUID();
    Object.assign(provider, { kid, privateKey, keys: [{ ...(await exportJWK(publicKey)), kid }] });
  };
  await provider.rotate();
  const jwksUrl = await listen(
    createServer((_, response) => {
      provider.fetches++;
      if (provider.status)
        response.writeHead(provider.status).end(JSON.stringify({ keys: provider.keys }));
    }),
  );
  const stack = await startStack({ jwksUrl, jwtIssuer: 'idp', jwtAudience: 'yalst', ...options });

  const sign = (claims) =>
    new SignJWT({ iss: 'idp', aud: 'yalst', sub: 'u1', exp: Date.now() / 1000 + 3e5, ...claims })
      .setProtectedHeader({ alg: 'ES256', kid: provider.kid })
      .sign(provider.privateKey);
  const status = async (token, query = '{ __typename }') =>
    (await stack.post(query, {}, { authorization: `Bearer ${token}` })).status;
  /** The status of a query and of a mutation. */
  const statuses = async (claims) => {
    const token = await sign(claims);
    return [await status(token), await status(token, 'mutation { __typename }')];
  };
  const warnings = () => stack.logs.filter(({ level }) => level === 40);
  return { ...stack, provider, jwksUrl, sign, status, statuses, warnings };
}

describe.each([
  ['Okta', {}, (rights) => ({ scp: rights, cid: 'client' }), ['yalst:read', 'yalst:write']],
  [
    'Entra ID',
    { jwtClaim: 'roles', jwtRead: 'Yalst.Read', jwtWrite: 'Yalst.Write' },
    (roles) => ({ roles, azp: 'client', tid: 'tenant', ver: '2.0' }),
    ['Yalst.Read', 'Yalst.Write'],
  ],
  [
    'Auth0',
    { jwtClaim: 'permissions' },
    (permissions) => ({ permissions, aud: ['yalst', 'https://idp/userinfo'], scope: 'openid' }),
    ['yalst:read', 'yalst:write'],
  ],
  [
    'Auth0 with a claim of its own',
    { jwtClaim: 'https://example.com/roles', jwtRead: 'Support staff', jwtWrite: 'Support admin' },
    (roles) => ({ 'https://example.com/roles': roles }),
    ['Support staff', 'Support admin'],
  ],
  [
    'Keycloak',
    { jwtClaim: 'realm_access.roles' },
    (roles) => ({
      realm_access: { roles: ['offline_access', ...roles] },
      aud: ['yalst', 'account'],
      scope: 'profile email',
    }),
    ['yalst:read', 'yalst:write'],
  ],
  [
    'Keycloak with client roles',
    { jwtClaim: 'resource_access.chat.example.com.roles' },
    (roles) => ({ resource_access: { chat: {}, 'chat.example.com': { roles } } }),
    ['yalst:read', 'yalst:write'],
  ],
  [
    'Cognito',
    {
      jwtAudienceClaim: 'client_id',
      jwtAudience: 'client1, client2',
      jwtRead: 'yalst/read',
      jwtWrite: 'yalst/write',
    },
    (scopes) => ({
      aud: undefined,
      client_id: 'client2',
      token_use: 'access',
      scope: scopes.join(' '),
    }),
    ['yalst/read', 'yalst/write'],
  ],
])('a token of %s', (name, settings, claimsOf, [read, write]) => {
  test('gets what it grants, and only for our audience', async () => {
    const { statuses } = await startProvider(settings);
    expect(await statuses(claimsOf([read]))).toEqual([200, 403]);
    expect(await statuses(claimsOf(['other', write]))).toEqual([200, 200]);
    expect(await statuses(claimsOf(['other']))).toEqual([403, 403]);
    expect(await statuses({ ...claimsOf([write]), aud: 'other', client_id: 'other' })).toEqual([
      401, 401,
    ]);
    expect(await statuses({ ...claimsOf([write]), aud: undefined, client_id: undefined })).toEqual([
      401, 401,
    ]);
  });

  test.skipIf(name === 'Okta')('does not get in without its settings', async () => {
    const { statuses } = await startProvider();
    expect(await statuses(claimsOf([write]))).toEqual(
      Array(2).fill(name === 'Cognito' ? 401 : 403),
    );
  });
});

test('a named claim takes the place of the scopes, and a role counts only as a whole', async () => {
  const { statuses } = await startProvider({ jwtClaim: 'roles' });
  expect(await statuses({ scope: 'yalst:write', roles: ['never yalst:write'] })).toEqual([
    403, 403,
  ]);
});

test('rights may stand in any of several claims', async () => {
  const { statuses } = await startProvider({ jwtClaim: 'scp, roles' });
  expect(await statuses({ scp: 'openid yalst:read' })).toEqual([200, 403]);
  expect(await statuses({ scp: 'openid', roles: ['yalst:write'] })).toEqual([200, 200]);
  expect(await statuses({ scope: 'yalst:write' })).toEqual([403, 403]);
});

test.each([
  [{ status: 502 }, 'HTTP 502'],
  [{ keys: 'none' }, 'JSON Web Key Set malformed'],
])('with no keys and a provider that gives %j, tries are 30 s apart', async (fault, cause) => {
  const { provider, sign, status, warnings } = await startProvider();
  const token = await sign({ scope: 'yalst:read' });
  const { keys } = provider;
  Object.assign(provider, fault);
  skipAhead(0);
  for (let time = 0; time < 5; time++) expect(await status(token)).toBe(503);
  expect([provider.fetches, warnings()]).toMatchObject([1, [{ cause }]]);

  Object.assign(provider, { status: 200, keys });
  skipAhead(31_000);
  expect([await status(token), provider.fetches]).toEqual([200, 2]);
});

test('a JWT setting without the keys stops the start', () => {
  expect(() =>
    createGateway({ url: 'https://a.example', apiKey: 'a'.repeat(32), jwtClaim: 'roles' }),
  ).toThrow('jwksUrl and jwtIssuer and jwtAudience must be set too');
});

test('the last keys serve for 24 hours of an outage, and are replaced after it', async () => {
  const { provider, sign, status, warnings } = await startProvider();
  const token = await sign({ scope: 'yalst:read' });
  expect(await status(token)).toBe(200);

  provider.status = 502;
  skipAhead(11 * MINUTE);
  for (let time = 0; time < 10; time++) expect(await status(token)).toBe(200);
  expect(provider.fetches).toBe(2);
  expect(warnings()).toMatchObject([
    { msg: expect.stringContaining('GATEWAY_JWKS_URL'), cause: 'HTTP 502' },
  ]);

  skipAhead(23 * 60 * MINUTE);
  expect(await status(token)).toBe(200);
  skipAhead(60 * MINUTE);
  expect(await status(token)).toBe(503);

  provider.status = 200;
  await provider.rotate();
  skipAhead(MINUTE);
  await expect.poll(() => status(token)).toBe(401);
  expect(await status(await sign({ scope: 'yalst:read' }))).toBe(200);
});

test('once an outage is known, no caller waits for a provider that is silent', async () => {
  const { provider, sign, status, warnings } = await startProvider();
  const token = await sign({ scope: 'yalst:read' });
  await status(token);
  provider.status = 500;
  skipAhead(11 * MINUTE);
  await status(token);
  provider.status = undefined;
  skipAhead(2 * MINUTE);
  expect(await status(token)).toBe(200);
  // The third fetch is still under way, or its timeout would have been logged.
  expect(warnings()).toHaveLength(1);
  await expect.poll(() => provider.fetches).toBe(3);
});

test('a new key is fetched, but not for each token, and a withdrawn one stops working', async () => {
  const { provider, sign, status } = await startProvider();
  const old = await sign({ scope: 'yalst:read' });
  await status(old);
  await provider.rotate();
  skipAhead(MINUTE);
  expect(await status(await sign({ scope: 'yalst:read' }))).toBe(200);
  for (let time = 0; time < 5; time++) expect(await status(old)).toBe(401);
  expect(provider.fetches).toBe(2);
});

test.each([
  [undefined, 1],
  ['127.0.0.1', 0],
])('with NO_PROXY %s, the keys are fetched through the proxy %i times', async (noProxy, count) => {
  const targets = [];
  const proxy = createServer(({ url }, response) => {
    targets.push(url);
    get(url, (answer) => answer.pipe(response));
  });
  const { jwksUrl, statuses } = await startProvider({ httpProxy: await listen(proxy), noProxy });
  expect(await statuses({ scope: 'yalst:write' })).toEqual([200, 200]);
  expect(targets).toEqual(Array(count).fill(`${jwksUrl}/`));
});

test('each cause of a refusal is logged once a minute, without the token', async () => {
  const { sign, status, warnings } = await startProvider();
  const claims = [{ iss: 'idp/' }, { aud: 'account' }, { exp: 1 }, { scope: 'openid' }];
  const tokens = [...(await Promise.all(claims.map(sign))), 'MARKER'];
  skipAhead(0);
  for (let time = 0; time < 5; time++) for (const token of tokens) await status(token);
  skipAhead(2 * MINUTE);
  await status(tokens[0]);

  expect(warnings()).toMatchObject([
    { msg: expect.stringContaining('"iss"'), expected: 'idp', received: 'idp/' },
    { msg: expect.stringContaining('"aud"'), expected: 'yalst', received: 'account' },
    { msg: expect.stringContaining('expired') },
    { msg: expect.stringContaining('neither'), received: ['openid'] },
    { msg: expect.stringContaining('no JWT') },
    { msg: expect.stringContaining('"iss"'), suppressed: 4 },
  ]);
  for (const part of tokens.flatMap((token) => token.split('.')))
    expect(JSON.stringify(warnings())).not.toContain(part);
});

test('a stream ends when its JWT expires, and not before, however far off that is', async () => {
  const { origin, sign } = await startProvider();
  const headersFor = async (seconds) => ({
    authorization: `Bearer ${await sign({ scope: 'yalst:read', exp: Date.now() / 1000 + seconds })}`,
  });
  const forYear = await headersFor(365 * 24 * 3600);
  await subscribe(origin, { headers: forYear });
  const stream = await subscribe(origin, { headers: await headersFor(2) });
  expect(await stream.lastError()).toEqual({
    code: 'UNAUTHENTICATED',
    message: 'The token has expired.',
  });
  expect(await openStreams(origin, forYear)).toBe(1);
  const failures = 'failed_operations_total{code="OTHER"}';
  expect(await metric(origin, failures, forYear)).toBe(0);
});

// The first is within the seconds that the gateway allows for a provider's clock.
test.each([1, 60])(
  'a JWT that expired %i s before its subscription gets a 401, and no stream',
  async (seconds) => {
    const { origin, sign, logs } = await startProvider();
    const token = await sign({ scope: 'yalst:read', exp: Date.now() / 1000 - seconds });
    const headers = { authorization: `Bearer ${token}` };
    const { statusCode, headers: answered } = await openUnread(origin, { headers });
    expect([statusCode, answered['www-authenticate']]).toEqual([401, 'Bearer']);
    expect((await subscribe(origin, { headers })).results).toEqual([]);
    expect(logs.filter(({ msg }) => msg === 'stream')).toEqual([]);
  },
);

test.each([
  [{}, 'yalst:'],
  [{ jwtMutationPrefix: 'yalst/' }, 'yalst/'],
])('with %j, a scope allows the mutation that it names', async (settings, prefix) => {
  const { sign, status } = await startProvider({ ...settings, typePrefix: 'Yalst' });
  const operations = [
    '{ yalstInstallation { __typename } }',
    'mutation { yalstCreateCustomer { __typename } }',
    'mutation { yalstCreateSite(customerId: 1) { __typename } }',
  ];
  async function statuses(scope) {
    const token = await sign({ scope });
    return Promise.all(operations.map((operation) => status(token, operation)));
  }
  expect(await statuses(`openid ${prefix}createCustomer`)).toEqual([403, 200, 403]);
  expect(await statuses(`${prefix}createSite yalst:read`)).toEqual([200, 403, 200]);
  expect(await statuses('yalst:admin')).toEqual([200, 200, 200]);
  for (const scope of [
    'createCustomer',
    'admin',
    `${prefix}yalstCreateCustomer`,
    'other:createSite',
  ])
    expect(await statuses(scope)).toEqual([403, 403, 403]);
});

test.each([
  [{}, 'yalst:admin', 200],
  [{}, 'yalst:write yalst:eraseCustomerHistory', 403],
  [{ jwtAdmin: 'Yalst.Admin' }, 'Yalst.Admin', 200],
  [{ jwtAdmin: 'Yalst.Admin' }, 'yalst:write yalst:admin', 403],
  [{ jwtWrite: 'yalst:admin' }, 'yalst:admin', 403],
])('with %j, an erasure under the scopes %s gets %i', async (settings, scope, expected) => {
  const { sign, status } = await startProvider(settings);
  const erase = 'mutation { eraseCustomerHistory(customerId: 1) { __typename } }';
  expect(await status(await sign({ scope }), erase)).toBe(expected);
});
