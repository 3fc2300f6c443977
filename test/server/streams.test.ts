import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse, subscribe as plainSubscribe } from 'graphql';
import { createPubSub, mergeSchemas } from 'graphql-yoga';
import { describe, expect, test } from 'vitest';
import { serve } from '../support/command.js';
import { refused, send } from '../support/http.js';
import { listen, startStack, startYalst } from '../support/stack.js';
import {
  eventually,
  FOLLOW,
  metric,
  numbered,
  openStreams,
  openUnread,
  presentCursor,
  rename,
  subscribe,
} from '../support/streams.js';
import { spans } from '../support/tracing.js';

async function start(options) {
  const stack = await startStack(options);
  stack.database.addCustomer({ company: 'Acme' });
  return stack;
}

const errorOf = async (...args) => (await subscribe(...args)).lastError();
const nested = (count) => `${'sites { customer { '.repeat(count)} id ${'} }'.repeat(count)}`;
const withCustomer = (fields) => `subscription { changeEvents { customer { ${fields} } } }`;
const extending = (typeDefs, resolvers) => ({
  onSchemaChange: ({ schema, replaceSchema }) =>
    replaceSchema(mergeSchemas({ schemas: [schema], typeDefs, resolvers })),
});

describe('the guards of a query hold for a subscription', () => {
  test('tokens', async () => {
    const [reader, scraper] = ['r', 's'].map((letter) => letter.repeat(32));
    const { origin } = await start({ tokens: `a:read:${reader},b:metrics:${scraper}` });
    const statusWith = async (token) =>
      (await openUnread(origin, { headers: { authorization: `Bearer ${token}` } })).statusCode;
    expect(await Promise.all(['wrong', scraper, reader].map(statusWith))).toEqual([401, 403, 200]);
    expect(await openStreams(origin, { authorization: `Bearer ${scraper}` })).toBe(1);
  });

  test('the host check', async () => {
    const { origin } = await start();
    expect((await openUnread(origin, { headers: { host: 'a.example' } })).statusCode).toBe(403);
  });

  test.each([
    ['depth', { query: withCustomer(nested(7)) }],
    [
      'records',
      {
        query: withCustomer(
          numbered(30)
            .map((_, n) => `a${n}: sites { customer { ${nested(3)} } }`)
            .join(),
        ),
      },
    ],
    ['values in one input', { variables: { filter: { ...numbered(3000) } } }],
  ])('the limit on %s', async (words, operation) => {
    const { origin } = await start();
    expect(await errorOf(origin, operation)).toEqual({
      code: 'LIMIT_EXCEEDED',
      message: expect.stringContaining(words),
    });
    expect(await openStreams(origin)).toBe(0);
  });

  test.each([
    ['a mutation', 'mutation { createCustomer { __typename } }', 403, 'FORBIDDEN'],
    ['a deep document', withCustomer(nested(7)), 200, 'LIMIT_EXCEEDED'],
  ])('against a plugin that puts %s in its place', async (_, source, status, code) => {
    const document = parse(source);
    const wrap = ({ subscribeFn, setSubscribeFn }) =>
      setSubscribeFn((args) => subscribeFn({ ...args, document }));
    const replace = ({ args, setSubscribeFn }) => {
      args.document = document;
      setSubscribeFn(plainSubscribe);
    };
    for (const onSubscribe of [wrap, replace]) {
      const { origin, yalst } = await start({ readOnly: true, plugins: [{ onSubscribe }] });
      expect(await send(origin, { query: FOLLOW })).toEqual(refused(status, code));
      expect(yalst.calls).toEqual([]);
    }
  });

  test("an error names the wrong field, and not the caller's value", async () => {
    const { origin } = await start();
    const error = await errorOf(origin, { variables: { filter: { siteId: ['MARKER'] } } });
    expect(error).toMatchObject({ code: 'BAD_USER_INPUT' });
    expect(error.message).toContain('filter.siteId');
    expect(error.message).not.toContain('MARKER');
  });

  test("PHP's [] and a form's empty text count as not given", async () => {
    const stack = await start();
    const stream = await subscribe(stack.origin, { variables: { filter: [], after: '' } });
    await rename(stack, 1, ['A']);
    expect(await stream.values(1)).toEqual(['A']);
  });

  test('a bug in an event is masked, logged and counted, and the stream goes on', async () => {
    const bug = () => Promise.reject(new TypeError('a bug'));
    const plugin = extending('extend type ChangeEvent { bug: Int }', { ChangeEvent: { bug } });
    const stack = await start({ plugins: [plugin] });
    const query = 'subscription { changeEvents { bug changes { to } } }';
    const stream = await subscribe(stack.origin, { query, headers: { 'x-request-id': 'r1' } });
    await rename(stack, 1, ['A', 'B']);
    expect(await stream.values(2)).toEqual(['A', 'B']);
    expect(stream.results[1].errors).toMatchObject([{ message: 'Unexpected error.' }]);
    expect(stack.logs.filter(({ err }) => err)).toMatchObject(
      Array(2).fill({ requestId: 'r1', err: { message: 'a bug' } }),
    );
    const failures = 'failed_operations_total{code="INTERNAL_SERVER_ERROR"}';
    expect(await metric(stack.origin, failures)).toBe(2);
  });

  test('a bug that ends a stream is masked and logged', async () => {
    async function* ticks() {
      yield { tick: 1 };
      throw new TypeError('a bug');
    }
    const plugin = extending('extend type Subscription { tick: Int }', {
      Subscription: { tick: { subscribe: ticks } },
    });
    const { origin, logs } = await start({ plugins: [plugin] });
    const stream = await subscribe(origin, { query: 'subscription { tick }' });
    expect(await stream.lastError()).toEqual({
      code: 'INTERNAL_SERVER_ERROR',
      message: 'Unexpected error.',
    });
    expect(logs.filter(({ err }) => err)).toMatchObject([{ err: { message: 'a bug' } }]);
  });

  test('a log line and a span at its start, and a log line at its end', async () => {
    const stack = await start();
    const stream = await subscribe(stack.origin, { headers: { 'x-request-id': 'r2' } });
    await rename(stack, 1, ['A']);
    await stream.values(1);
    stream.leave();
    await eventually(() => stack.logs.filter(({ requestId }) => requestId === 'r2')).toMatchObject([
      { msg: 'request', operationName: 'Follow', status: 200 },
      { msg: 'stream', caller: 'anonymous', events: 1 },
    ]);
    const own = spans.getFinishedSpans().filter((span) => span.attributes['request.id'] === 'r2');
    expect(own.map(({ name }) => name)).toEqual(['subscription Follow']);
  });

  test('it is not stored, buffered or compressed on its way', async () => {
    const { origin } = await start();
    const { headers } = await openUnread(origin, { headers: { 'accept-encoding': 'gzip, br' } });
    expect(headers).toMatchObject({
      'cache-control': expect.stringContaining('no-store'),
      'x-accel-buffering': 'no',
    });
    expect(headers['content-encoding']).not.toMatch(/gzip|br/);
  });

  test('the type prefix', async () => {
    const { origin, run } = await start({ typePrefix: 'Yalst' });
    const query = `subscription ($filter: YalstChangeEventFilter) {
      yalstChangeEvents(filter: $filter) { __typename customer { __typename } } }`;
    const stream = await subscribe(origin, { query });
    await run('mutation { yalstUpdateCustomer(id: 1, input: { city: "Bonn" }) { __typename } }');
    await eventually(stream.events).toEqual([
      { __typename: 'YalstChangeEvent', customer: { __typename: 'YalstCustomer' } },
    ]);
  });
});

describe('how a subscription is sent', () => {
  test.each(['application/json', 'multipart/mixed;subscriptionSpec=1.0, application/json'])(
    'with Accept: %s, it is told what to accept',
    async (accept) => {
      const { origin } = await start();
      expect(await send(origin, { query: FOLLOW }, { accept })).toEqual(
        refused(406, 'BAD_REQUEST', 'Accept: text/event-stream'),
      );
      expect(await openStreams(origin)).toBe(0);
    },
  );

  test('in a batch, it alone is refused', async () => {
    const { origin } = await start();
    const { body } = await send(origin, [{ query: FOLLOW }, { query: '{ __typename }' }]);
    expect(body).toEqual([
      refused(200, 'BAD_REQUEST', 'batch').body,
      { data: { __typename: 'Query' } },
    ]);
    expect(await openStreams(origin)).toBe(0);
  });

  test('by GET it works, because routers send it so', async () => {
    const stack = await start();
    const variables = JSON.stringify({ after: await presentCursor(stack) });
    await rename(stack, 1, ['A']);
    const search = new URLSearchParams({ query: FOLLOW, variables });
    const { body } = await fetch(`${stack.origin}/graphql?${search}`);
    let received = '';
    for await (const chunk of body.pipeThrough(new TextDecoderStream()))
      if ((received += chunk).includes('}\n\n')) break;
    expect(received).toMatch(/event: next\ndata: .*"to":"A"/);
  });
});

describe('the end of a stream', () => {
  test('a client that leaves frees it, also while it is being opened', async () => {
    const leaving = new AbortController();
    const onSubscribe = async ({ context: { request } }) => {
      if (!request.headers.has('x-leave')) return;
      leaving.abort();
      await eventually(() => request.signal.aborted).toBe(true);
    };
    const { origin, logs } = await start({ plugins: [{ onSubscribe }] });
    const stream = await subscribe(origin);
    const options = { headers: { 'x-leave': '1' }, signal: leaving.signal };
    await expect(
      fetch(`${origin}/graphql?query=${encodeURIComponent(FOLLOW)}`, options),
    ).rejects.toThrow();
    await eventually(() => logs.filter(({ msg }) => msg === 'request')).toHaveLength(2);
    expect(await openStreams(origin)).toBe(1);
    stream.leave();
    await eventually(() => openStreams(origin)).toBe(0);
  });

  test('a plugin that fails after it was opened frees it', async () => {
    const onSubscribeResult = () => {
      throw new TypeError('a bug');
    };
    const { origin } = await start({ plugins: [{ onSubscribe: () => ({ onSubscribeResult }) }] });
    expect((await send(origin, { query: FOLLOW })).status).toBe(500);
    await eventually(() => openStreams(origin)).toBe(0);
  });

  test("a stop ends it with INTERRUPTED, as it does a plugin's own, and refuses the next", async () => {
    const tick = { subscribe: () => createPubSub().subscribe('tick') };
    const plugin = extending('extend type Subscription { tick: Int }', { Subscription: { tick } });
    const { origin, gateway, logs } = await start({ plugins: [plugin] });
    const streams = [
      await subscribe(origin),
      await subscribe(origin, { query: 'subscription { tick }' }),
    ];
    await gateway.close();
    for (const stream of [...streams, await subscribe(origin)])
      expect(await stream.lastError()).toMatchObject({ code: 'INTERRUPTED', retryable: true });
    expect(logs.filter(({ level }) => level >= 40)).toEqual([]);
  });
});

describe('a client that does not read', { tags: 'slow' }, () => {
  // Long names make each event 400 kB, so that a few of them fill the buffers of the socket.
  const HEAVY = `subscription ($after: String) { changeEvents(after: $after) {
    changes { to } ${'x'.repeat(400_000)}: exact } }`;
  const EVENTS = 100;

  async function stall(gateway, origin = gateway.origin) {
    const after = await presentCursor(gateway);
    await rename(gateway, 1, numbered(EVENTS));
    return openUnread(origin, { query: HEAVY, variables: { after } });
  }

  test('is sent no more than its socket holds, and gets the rest when it reads', async () => {
    let made = 0;
    const onSubscribe = () => ({ onSubscribeResult: () => ({ onNext: () => void made++ }) });
    const stack = await start({ plugins: [{ onSubscribe }] });
    const response = await stall(stack);
    await rename(stack, 1, numbered(20, EVENTS));
    await sleep(1000);
    expect(made).toBeLessThan(EVENTS / 2);

    const received = text(response);
    await eventually(() => made).toBe(EVENTS + 20);
    await stack.gateway.close();
    expect((await received).match(/Firm \d+/g)).toEqual(numbered(EVENTS + 20));
  });

  test('is cut off after a minute, while one that only has no events stays', async () => {
    const stack = await start();
    // Here a minute takes two seconds. Under test, Yoga pings every 300 ms.
    const origin = await listen(
      createServer((request, response) => {
        const setTimeout = response.setTimeout.bind(response);
        response.setTimeout = (ms, listener) => setTimeout(ms / 30, listener);
        stack.gateway.yoga(request, response);
      }),
    );
    const quiet = await subscribe(origin, { variables: { filter: { customerId: 9 } } });
    await stall(stack, origin);
    expect(await openStreams(origin)).toBe(2);
    await eventually(() => openStreams(origin)).toBe(1);
    await stack.gateway.close();
    expect(await quiet.lastError()).toMatchObject({ code: 'INTERRUPTED' });
  });

  test('does not hold up the stop of the command', async () => {
    const yalst = await startYalst();
    yalst.database.addCustomer();
    // Far longer than the test may take.
    const gateway = await serve(yalst, { GATEWAY_SHUTDOWN_TIMEOUT_MS: '300000' });
    await stall(gateway);
    const reading = await subscribe(gateway.origin);
    await sleep(500);
    gateway.child.kill();
    expect(await reading.lastError()).toMatchObject({ code: 'INTERRUPTED' });
    expect(await gateway.exit).toBe(0);
    expect(gateway.output).not.toMatch(/"level":[456]0|Warning/);
  });
});
