import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { freePort, ROOT, scratchFolder, serve, startProgram } from '../support/command.js';
import { ANY_AGE, whenComplete } from '../support/mirror.js';
import { startRedis, startRedisProxy } from '../support/redis.js';
import { startGateway, startStack, startYalst } from '../support/stack.js';
import {
  eventually,
  numbered,
  openStreams,
  openUnread,
  presentCursor,
  rename,
  subscribe,
} from '../support/streams.js';
import { startNginx } from '../support/web-servers.js';

describe('with Redis', () => {
  /** Two replicas. The second reaches Redis through a proxy that can be cut. */
  async function startReplicas(options) {
    const [yalst, redis] = [await startYalst(), await startRedis()];
    yalst.database.addCustomer({ company: 'Acme' });
    const proxy = await startRedisProxy(redis);
    const writer = await startGateway(yalst, { redisUrl: redis.url, ...options });
    const other = await startGateway(yalst, { redisUrl: proxy.url, ...options });
    await whenComplete(writer);
    return { redis, proxy, writer, other };
  }

  test('both replicas replay and follow the same events, whichever of them writes', async () => {
    const { writer, other } = await startReplicas();
    const variables = { after: await presentCursor(writer) };
    const streams = [];
    for (const [n, replica] of [writer, other, writer, other].entries()) {
      const joining = [writer, other].map(({ origin }) => subscribe(origin, { variables }));
      await rename(replica, 1, numbered(15, n * 15));
      streams.push(...(await Promise.all(joining)));
    }
    for (const stream of streams) {
      expect(await stream.values(60)).toEqual(numbered(60));
      expect(stream.events()).toEqual(streams[0].events());
    }
  });

  test('`customer` is as new as its event on the replica that did not write', async () => {
    const { writer, other } = await startReplicas({ cacheTtlMs: 60_000 });
    const query = 'subscription { changeEvents { customer { company } } }';
    const stream = await subscribe(other.origin, { query, headers: ANY_AGE });
    for (const [n, company] of numbered(5).entries()) {
      await rename(writer, 1, [company]);
      await eventually(() => stream.events()[n]).toEqual({ customer: { company } });
    }
  });

  test('a stream waits out a break, and then gets what it has missed', async () => {
    const { proxy, writer, other } = await startReplicas();
    const stream = await subscribe(other.origin);
    await rename(writer, 1, ['before']);
    await stream.values(1);
    proxy.cut();
    await rename(writer, 1, ['during']);
    const refused = await subscribe(other.origin);
    expect(await refused.lastError()).toMatchObject({ code: 'STORE_UNAVAILABLE', retryable: true });
    await sleep(1500);
    proxy.isCut = false;
    await stream.values(2);
    await rename(writer, 1, ['after']);
    expect(await stream.values(3)).toEqual(['before', 'during', 'after']);
    expect(other.logs.filter(({ msg }) => msg === 'The streams stalled')).toEqual([]);
  });

  test('a Redis that was emptied ends a stream with CURSOR_EXPIRED, and the next one works', async () => {
    const { redis, writer, other } = await startReplicas();
    const stream = await subscribe(other.origin);
    await rename(writer, 1, ['before']);
    await stream.values(1);
    await redis.client.flushAll();
    expect(await stream.lastError()).toMatchObject({ code: 'CURSOR_EXPIRED' });
    const next = await subscribe(other.origin);
    await rename(writer, 1, ['after']);
    await eventually(() => next.values(1)).toContain('after');
  });

  test('1,000 streams share one reader, which stops when they have left', async () => {
    const { redis, writer, other } = await startReplicas();
    const responses = [];
    while (responses.length < 1000)
      responses.push(...(await Promise.all(numbered(100).map(() => openUnread(other.origin)))));
    let reads = 0;
    const monitor = await redis.client
      .duplicate()
      .on('error', () => {})
      .connect();
    await monitor.monitor((line) => line.includes('isBackward\\"') && reads++);

    const reached = new Set();
    for (const response of responses)
      response.on('data', (chunk) => chunk.includes('Firm 2') && reached.add(response));
    const startedAt = performance.now();
    await rename(writer, 1, numbered(3));
    await eventually(() => reached.size).toBe(1000);
    // The reader asks ten times a second at most.
    expect(reads).toBeGreaterThan(0);
    expect(reads).toBeLessThan((performance.now() - startedAt) / 100 + 10);

    for (const response of responses) response.destroy();
    await eventually(() => openStreams(other.origin)).toBe(0);
    await sleep(500);
    reads = 0;
    await sleep(500);
    expect(reads).toBe(0);
    monitor.destroy();
  });
});

test.each([
  ['at its defaults', ''],
  ['with HTTP/1.1 and gzip', 'proxy_http_version 1.1; gzip on; gzip_types *;'],
])('nginx %s passes each event on, and the leaving of the client', async (_, directives) => {
  const stack = await startStack();
  stack.database.addCustomer();
  const nginx = await startNginx({ url: stack.origin }, directives);
  const stream = await subscribe(new URL(nginx.url).origin);
  await rename(stack, 1, ['A']);
  expect(await stream.values(1)).toEqual(['A']);
  stream.leave();
  await eventually(() => openStreams(stack.origin)).toBe(0);
});

test('the follower in docs/reference/history.md goes on after its own restart, a GAP and a lost history', async () => {
  const page = readFileSync(join(ROOT, 'docs/reference/history.md'), 'utf8');
  const [data, folder] = [scratchFolder(), scratchFolder()];
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  writeFileSync(join(folder, 'follow.mjs'), /```js\n(.*?)```/s.exec(page)[1]);

  const yalst = await startYalst();
  yalst.database.addCustomer({ company: 'Acme' });
  const token = 't'.repeat(32);
  const headers = { authorization: `Bearer ${token}` };
  const PORT = String(await freePort());
  const start = (GATEWAY_DATA_DIR, more) =>
    serve(yalst, { PORT, GATEWAY_DATA_DIR, GATEWAY_TOKENS: `crm:write:${token}`, ...more });
  const end = async ({ child, exit }) => child.kill() && (await exit);
  let gateway = await start(data);
  const env = { GATEWAY_URL: `${gateway.origin}/graphql`, GATEWAY_TOKEN: token };
  const follow = () => startProgram(process.execPath, ['follow.mjs'], env, folder);
  const saved = () => readFileSync(join(folder, 'cursor.txt'), 'utf8');

  let follower = follow();
  await follower.printed(/Read 1 Acme/);
  await rename(gateway, 1, ['First'], headers);
  await follower.printed(/UPDATED.*First/);
  await eventually(saved).toBe(await presentCursor(gateway, headers));
  await end(follower);

  await rename(gateway, 1, ['Second'], headers);
  follower = follow();
  await follower.printed(/UPDATED.*Second/);
  expect(follower.output).not.toMatch(/Read 1|Acme/);

  // With another escaping, the stored mirror does not open.
  await end(gateway);
  gateway = await start(data, { YALST_ESCAPING: 'html' });
  await follower.printed(/Read 1 Second/);
  expect(follower.output).not.toContain('no longer reaches');

  await end(gateway);
  yalst.database.customers.get(1).company = 'Unseen';
  gateway = await start(scratchFolder());
  await follower.printed(/no longer reaches[^]*Read 1 Unseen/);
  await rename(gateway, 1, ['Third'], headers);
  await follower.printed(/UPDATED.*Third/);
});
