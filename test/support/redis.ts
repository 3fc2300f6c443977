import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { createClient } from '@redis/client';
import { onTestFinished } from 'vitest';
import { freePort, ROOT, startProgram } from './command.js';
import { findProgram } from './programs.js';
import { listen } from './stack.js';

export const REDIS_PASSWORD = 'MARKER-redis';

/** The words of the ACL rule in a text of docs/reference/redis.md. */
export const ruleIn = (docs) =>
  /^ACL SETUSER (.*)$/m.exec(docs)[1].replace('secret', REDIS_PASSWORD).split(' ');
export const RULE = ruleIn(readFileSync(join(ROOT, 'docs/reference/redis.md'), 'utf8'));

const urlOf = (port) => `redis://gateway:${REDIS_PASSWORD}@127.0.0.1:${port}`;

/** A Redis whose `url` has only the rights of `rule`. `client` may do anything. */
export async function startRedis({ port, rule = RULE, options = [] } = {}) {
  port ??= await freePort();
  const server = startProgram(findProgram('redis-server'), [
    ...['--port', String(port), '--bind', '127.0.0.1', '--save', '', '--user', ...rule],
    ...options,
  ]);
  onTestFinished(() => server.child.kill('SIGCONT'));
  await server.printed(/Ready to accept/);
  const client = await createClient({ url: `redis://127.0.0.1:${port}` })
    .on('error', () => {})
    .connect();
  onTestFinished(() => client.destroy());
  return {
    ...server,
    port,
    client,
    url: urlOf(port),
    /** Kills it, and gives another in its place that starts from the last SAVE. */
    async restart() {
      const { dir } = await client.configGet('dir');
      server.child.kill('SIGKILL');
      await server.exit;
      return startRedis({ port, rule, options: [...options, '--dir', dir] });
    },
  };
}

export const usedMemory = async ({ client }) =>
  Number(/used_memory:(\d+)/.exec(await client.info('memory'))[1]);

/**
 * A way to Redis that can be cut, silenced, or pointed at another server, as a managed one is. Its
 * `onCommand` sees each command's text, and may break the connection 'before' or 'after' Redis runs it.
 */
export async function startRedisProxy(redis) {
  const sockets = new Set();
  const proxy = {
    port: redis.port,
    isCut: false,
    onCommand: undefined,
    cut() {
      proxy.isCut = true;
      for (const socket of sockets) socket.destroy();
    },
    /** The open connections stay open, and carry nothing any more. */
    silence() {
      for (const socket of sockets) socket.unpipe().removeAllListeners('data');
    },
  };
  const server = createServer({ noDelay: true }, (socket) => {
    if (proxy.isCut) return socket.destroy();
    const upstream = connect({ port: proxy.port, host: '127.0.0.1', noDelay: true });
    for (const end of [socket, upstream]) {
      sockets.add(end);
      end.on('error', () => {}).on('close', () => [socket, upstream].map((one) => one.destroy()));
    }
    upstream.pipe(socket);
    forEachCommand(socket, (command) => {
      if (!upstream.writable) return;
      const moment = proxy.onCommand?.(command.toString());
      if (moment !== 'before') upstream.write(command);
      if (moment) upstream.unpipe().resume().end();
    });
  });
  onTestFinished(() => proxy.cut());
  return Object.assign(proxy, { url: urlOf(new URL(await listen(server)).port) });
}

function forEachCommand(socket, take) {
  let rest = Buffer.alloc(0);
  socket.on('data', (chunk) => {
    rest = Buffer.concat([rest, chunk]);
    for (let length; (length = lengthOfCommand(rest)) <= rest.length; rest = rest.subarray(length))
      take(rest.subarray(0, length));
  });
}

/** A command is "*<count>" and so many of "$<length>" and a word, each on a line. */
function lengthOfCommand(bytes) {
  let at = 0;
  function readNumber() {
    const end = bytes.indexOf('\r\n', at);
    const number = end < 0 ? NaN : Number(bytes.toString('latin1', at + 1, end));
    at = end + 2;
    return number;
  }
  const count = readNumber();
  for (let word = 0; word < count && at >= 0; word++) {
    const length = readNumber();
    at += length + 2;
  }
  return count > 0 ? at : NaN;
}
