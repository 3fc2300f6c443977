import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createServer as createTlsServer } from 'node:tls';
import { expect, test } from 'vitest';
import { scratchFolder, serve } from '../support/command.js';
import { CREATE_CUSTOMER, INSTALLATION } from '../support/operations.js';
import { runIn } from '../support/programs.js';
import { listen, startYalst } from '../support/stack.js';

function joinTo(socket, port) {
  const upstream = connect(port, '127.0.0.1');
  for (const end of [socket, upstream]) end.on('error', () => {});
  socket.pipe(upstream).pipe(socket);
}

/** The simulator behind TLS, with a certificate that is its own authority. */
async function startSecureYalst() {
  const folder = scratchFolder();
  const request =
    'req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=yalst -addext subjectAltName=IP:127.0.0.1,DNS:localhost -keyout key -out cert';
  runIn(folder, 'openssl', ...request.split(' '));
  const [key, cert] = ['key', 'cert'].map((name) => readFileSync(join(folder, name)));
  const yalst = await startYalst();
  const origin = await listen(
    createTlsServer({ key, cert }, (socket) => joinTo(socket, new URL(yalst.url).port)),
  );
  return {
    ...yalst,
    url: `https://localhost:${new URL(origin).port}/yalst`,
    trust: { NODE_EXTRA_CA_CERTS: join(folder, 'cert') },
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

test('HTTPS_PROXY is used, unless NO_PROXY names the host', async () => {
  const yalst = await startSecureYalst();
  const tunnels = [];
  let isOpen = true;
  const proxy = createServer().on('connect', ({ url }, socket) => {
    if (!isOpen) return socket.end('HTTP/1.1 502 Bad Gateway\r\n\r\n');
    tunnels.push(url);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    joinTo(socket, url.split(':')[1]);
  });
  const env = { ...yalst.trust, HTTPS_PROXY: await listen(proxy) };

  expect((await (await serve(yalst, { ...env, no_proxy: 'localhost' })).run(INSTALLATION)).id).toBe(
    'installation',
  );
  expect(tunnels).toEqual([]);
  const { run } = await serve(yalst, env);
  expect((await run(CREATE_CUSTOMER)).id).toBe('1');
  expect(tunnels).toEqual(Array(2).fill(new URL(yalst.url).host));
  isOpen = false;
  expect(await run(CREATE_CUSTOMER)).toMatchObject({
    __typename: 'UnavailableError',
    retryable: true,
  });
});
