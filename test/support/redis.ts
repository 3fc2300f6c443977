import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { createClient } from '@redis/client';
import { onTestFinished } from 'vitest';
import { freePort, ROOT, startProgram } from './command.js';
import { findProgram } from './programs.js';
import { listen } from './stack.js';

export const REDIS_PASSWORD = 'MARKER-redis';
const [, RULE] = /^ACL SETUSER (.*)$/m.exec(readFileSync(join(ROOT, 'docs/redis.md'), 'utf8'));

const urlOf = (port) => `redis://gateway:${REDIS_PASSWORD}@127.0.0.1:${port}`;

/** A Redis whose `url` has only the rights that the docs list. `client` may do anything. */
export async function startRedis(port, ...options) {
  port ??= await freePort();
  const user = RULE.replace('secret', REDIS_PASSWORD).split(' ');
  const server = startProgram(findProgram('redis-server'), [
    ...['--port', String(port), '--bind', '127.0.0.1', '--save', '', '--user', ...user],
    ...options,
  ]);
  onTestFinished(() => server.child.kill('SIGCONT'));
  await server.printed(/Ready to accept/);
  const client = await createClient({ url: `redis://127.0.0.1:${port}` })
    .on('error', () => {})
    .connect();
  onTestFinished(() => client.destroy());
  return { ...server, port, client, url: urlOf(port) };
}

/** A way to Redis that can be cut, silenced, or pointed at another server, as a managed one is. */
export async function startRedisProxy(redis) {
  const sockets = new Set();
  const proxy = {
    port: redis.port,
    isCut: false,
    cut() {
      proxy.isCut = true;
      for (const socket of sockets) socket.destroy();
    },
    /** The open connections stay open, and carry nothing any more. */
    silence() {
      for (const socket of sockets) socket.unpipe();
    },
  };
  const server = createServer({ noDelay: true }, (socket) => {
    if (proxy.isCut) return socket.destroy();
    const upstream = connect({ port: proxy.port, host: '127.0.0.1', noDelay: true });
    for (const end of [socket, upstream]) {
      sockets.add(end);
      end.on('error', () => {}).on('close', () => [socket, upstream].map((one) => one.destroy()));
    }
    socket.pipe(upstream).pipe(socket);
  });
  onTestFinished(() => proxy.cut());
  return Object.assign(proxy, { url: urlOf(new URL(await listen(server)).port) });
}
