import { readFileSync } from 'node:fs';
import { createServer, request as send } from 'node:http';
import { connect, createServer as createTcpServer } from 'node:net';
import { join } from 'node:path';
import { createServer as createTlsServer } from 'node:tls';
import { expect, test } from 'vitest';
import { freePort, scratchFolder, serve } from '../support/command.js';
import { CREATE_CUSTOMER, INSTALLATION } from '../support/operations.js';
import { runIn } from '../support/programs.js';
import { clientFor, listen, startGateway, startYalst } from '../support/stack.js';

function joinTo(socket, port) {
  const upstream = connect(port, '127.0.0.1');
  for (const end of [socket, upstream]) end.on('error', () => {});
  socket.pipe(upstream).pipe(socket);
}

/** The simulator behind TLS, with the last certificate of a chain. The first is the authority's. */
async function startSecureYalst({ chain = ['yalst'], ...tls } = {}) {
  const folder = scratchFolder();
  chain.forEach((name, index) => {
    const issuer = index > 0 ? ` -CA ${chain[index - 1]}.pem -CAkey ${chain[index - 1]}.key` : '';
    const request = `req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=${name} -addext subjectAltName=IP:127.0.0.1,DNS:localhost -keyout ${name}.key -out ${name}.pem${issuer}`;
    runIn(folder, 'openssl', ...request.split(' '));
  });
  const [key, cert] = ['yalst.key', 'yalst.pem'].map((name) => readFileSync(join(folder, name)));
  const yalst = await startYalst();
  const origin = await listen(
    createTlsServer({ key, cert, ...tls }, (socket) => joinTo(socket, new URL(yalst.url).port)),
  );
  return {
    ...yalst,
    url: `https://localhost:${new URL(origin).port}/yalst`,
    trust: { NODE_EXTRA_CA_CERTS: join(folder, `${chain[0]}.pem`) },
  };
}

test('a private authority works once it is trusted, and until then nothing is sent', async () => {
  const yalst = await startSecureYalst();
  expect(await (await serve(yalst)).run(CREATE_CUSTOMER)).toMatchObject({
    __typename: 'ConfigurationError',
    reason: 'TLS_FAILURE',
  });
  expect(yalst.calls).toEqual([]);
  expect((await (await serve(yalst, yalst.trust)).run(CREATE_CUSTOMER)).id).toBe('1');
});

test.each([
  ['intermediate certificate', { chain: ['root', 'intermediate', 'yalst'] }],
  ['TLS 1.0', { minVersion: 'TLSv1', maxVersion: 'TLSv1', ciphers: 'DEFAULT@SECLEVEL=0' }],
])('a TLS failure has its own advice: %s', async (words, options) => {
  const yalst = await startSecureYalst(options);
  expect(await (await serve(yalst, yalst.trust)).run(INSTALLATION)).toMatchObject({
    reason: 'TLS_FAILURE',
    message: expect.stringContaining(words),
  });
});

test.each([300, 12_000])('a time-out of %i ms also bounds connecting', async (timeoutMs) => {
  const silent = await listen(createTcpServer((socket) => socket.on('error', () => {})));
  const client = clientFor(
    { url: silent.replace('http', 'https'), apiKey: 'a'.repeat(32) },
    { timeoutMs },
  );
  const startedAt = performance.now();
  await expect(client.createCustomer()).rejects.toMatchObject({
    reason: 'UNREACHABLE',
    effect: 'none',
  });
  expect(performance.now() - startedAt).toBeGreaterThan(0.95 * timeoutMs);
});

test('HTTPS_PROXY is used, unless NO_PROXY names the host', async () => {
  const yalst = await startSecureYalst();
  const tunnels = [];
  let refusal;
  const proxy = createServer().on('connect', ({ url, headers }, socket) => {
    if (headers['proxy-authorization'] !== `Basic ${btoa('ops:s@cret')}`) refusal = 407;
    if (refusal) return socket.end(`HTTP/1.1 ${refusal} No\r\n\r\n`);
    tunnels.push(url);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    joinTo(socket, url.split(':')[1]);
  });
  const { host } = new URL(await listen(proxy));
  const env = { ...yalst.trust, HTTPS_PROXY: `http://ops:s%40cret@${host}` };

  expect((await (await serve(yalst, { ...env, no_proxy: 'localhost' })).run(INSTALLATION)).id).toBe(
    'installation',
  );
  expect(tunnels).toEqual([]);
  const { run } = await serve(yalst, env);
  expect((await run(CREATE_CUSTOMER)).id).toBe('1');
  expect(tunnels).toEqual(Array(2).fill(new URL(yalst.url).host));
  refusal = 502;
  expect(await run(CREATE_CUSTOMER)).toMatchObject({
    __typename: 'UnavailableError',
    retryable: true,
  });
  refusal = 403;
  expect(await run(CREATE_CUSTOMER)).toMatchObject({
    __typename: 'ConfigurationError',
    message: expect.stringContaining(`The proxy ${host} refused`),
  });
});

/** Forwards plain http to the simulator, and refuses tunnels, as one that allows only port 443 does. */
async function startForwardingProxy(yalst) {
  const proxy = { calls: 0, writeSockets: new Set(), refusal: undefined };
  const server = createServer((request, response) => {
    const { url, method, headers, socket } = request;
    proxy.calls++;
    proxy.login = headers['proxy-authorization'];
    if (url.includes('.create')) proxy.writeSockets.add(socket);
    if (proxy.refusal) return response.writeHead(proxy.refusal).end();
    const { pathname, search } = new URL(url);
    const forward = (answer) => answer.pipe(response.writeHead(answer.statusCode));
    request.pipe(send(new URL(pathname + search, yalst.url), { method, headers }, forward));
  }).on('connect', (_, socket) => socket.end('HTTP/1.1 403 Forbidden\r\n\r\n'));
  return Object.assign(proxy, { host: new URL(await listen(server)).host });
}

test.each(['get', 'post'])(
  'an http yalst needs no tunnel, and its proxy no scheme (%s)',
  async (method) => {
    const yalst = await startYalst();
    const proxy = await startForwardingProxy(yalst);
    const { run } = await serve(yalst, {
      HTTP_PROXY: `ops:secret@${proxy.host}`,
      YALST_METHOD: method,
    });
    for (const id of ['1', '2']) {
      expect(await run(CREATE_CUSTOMER, { input: { city: 'Ulm' } })).toMatchObject({
        id,
        city: 'Ulm',
      });
    }
    expect(proxy).toMatchObject({
      calls: yalst.calls.length,
      login: `Basic ${btoa('ops:secret')}`,
    });
    if (method === 'get') expect(proxy.writeSockets.size).toBe(2);
  },
);

test('a proxy that refuses, or is not there, is named without its login', async () => {
  const yalst = await startYalst();
  const proxy = await startForwardingProxy(yalst);
  for (const [host, refusal, reason] of [
    [proxy.host, 403, 'ACCESS_DENIED'],
    [proxy.host, 407, 'ACCESS_DENIED'],
    [`127.0.0.1:${await freePort()}`, undefined, 'UNREACHABLE'],
  ]) {
    proxy.refusal = refusal;
    const { run } = await startGateway(yalst, { httpProxy: `http://ops:secret@${host}` });
    const result = await run(CREATE_CUSTOMER);
    expect(result).toMatchObject({ reason, message: expect.stringContaining(`proxy ${host}`) });
    expect(result.message).not.toContain('secret');
  }
});

test.each([
  ['*', false],
  ['example.com, LOCALHOST', false],
  ['.localhost', false],
  ['localhost:PORT', false],
  ['localhost:1', true],
  ['host', true],
  ['', true],
])('with NO_PROXY=%j, the proxy is used: %j', async (noProxy, isUsed) => {
  const yalst = await startYalst();
  const proxy = await startForwardingProxy(yalst);
  await clientFor(
    { ...yalst, url: yalst.url.replace('127.0.0.1', 'localhost') },
    { httpProxy: proxy.host, noProxy: noProxy.replace('PORT', new URL(yalst.url).port) },
  ).hello();
  expect(proxy.calls).toBe(isUsed ? 1 : 0);
});
