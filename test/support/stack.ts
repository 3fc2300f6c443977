import { once } from 'node:events';
import { createServer } from 'node:http';
import { print } from 'graphql';
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { createGateway, createYalstClient, startSimulator } from '../../src/index.js';

const isWrite = (call) =>
  ['customer.create', 'product.create'].includes(call.cmd) || 'update' in call || 'user' in call;

/** A simulator that notes its calls. Set `fault` to a function of the call to make calls fail. */
export async function startYalst({ quirks = {}, ...options } = {}) {
  const yalst = {
    calls: [],
    quirks,
    fault: undefined,
    ...(await startSimulator({
      ...options,
      quirks,
      onCall(call) {
        yalst.calls.push(call);
        return yalst.fault?.(call);
      },
    })),
    writes: () => yalst.calls.filter(isWrite),
    count: (cmd) => yalst.calls.filter((call) => call.cmd === cmd).length,
    /** All that it holds, as a copy. */
    state: () =>
      structuredClone({ customers: yalst.database.customers, sites: yalst.database.sites }),
    /** Fails the next call that has all of these parameters. */
    failOnce(parameters, fault) {
      const earlier = yalst.fault;
      let isSpent = false;
      yalst.fault = (call) => {
        if (isSpent || Object.entries(parameters).some(([name, value]) => call[name] !== value)) {
          return earlier?.(call);
        }
        isSpent = true;
        return fault;
      };
    },
  };
  onTestFinished(() => yalst.close());
  return yalst;
}

export function clientFor({ url, apiKey }, options = {}) {
  const client = createYalstClient({ url, apiKey, ...options });
  onTestFinished(() => client.close());
  return client;
}

export async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections?.();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

export function graphqlClient(url) {
  const post = (query, variables, headers, operationName) =>
    fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify({
        query: typeof query === 'string' ? query : print(query),
        variables,
        operationName,
      }),
    });
  const request = async (...args) => (await post(...args)).json();
  /** The result of an operation's first field. Any GraphQL error fails the test. */
  const run = async (...args) => {
    const { data, errors } = await request(...args);
    if (errors) throw new Error(JSON.stringify(errors));
    return Object.values(data)[0];
  };
  return { post, request, run };
}

/** A gateway on a real port. Its cache is off unless the test turns it on. */
export async function startGateway({ url, apiKey }, options = {}) {
  const logs = [];
  const logger = pino({ level: 'trace' }, { write: (line) => logs.push(JSON.parse(line)) });
  const gateway = createGateway({ url, apiKey, cacheTtlMs: 0, logger, ...options });
  onTestFinished(() => gateway.close());
  const origin = await listen(createServer(gateway.yoga));
  return { gateway, origin, logs, ...graphqlClient(`${origin}/graphql`) };
}

export async function startStack({ quirks, ...options } = {}) {
  const yalst = await startYalst({ quirks });
  return { yalst, database: yalst.database, ...(await startGateway(yalst, options)) };
}
