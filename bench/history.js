import assert from 'node:assert/strict';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { request } from 'undici';
import { CALLERS, EVENTS_PER_CUSTOMER, fillHistory } from './fill-history.js';
import { printTable, quantile } from './load.js';
import { scratchFolder } from './processes.js';
import { showTime, timeOf, untilComplete, withYalst } from './setup.js';

const SIZES = (process.env.EVENTS ?? '10000,1000000').split(',').map(Number);
const [WARM_UP_ROUNDS, ROUNDS, FILTER_ROUNDS, WRITES] = [200, 501, 51, 101];

async function askForHistory({ ask }, customerId) {
  const { changeEvents } = await ask(
    `query ($customerId: ID) { changeEvents(filter: { customerId: $customerId }, last: 50) {
      nodes { at action caller customerId changes { field from to } } } }`,
    { customerId },
  );
  assert.deepEqual(
    changeEvents.nodes.map((event) => [event.customerId, event.changes[0].to]),
    Array.from({ length: 50 }, (_, n) => [customerId, `Town ${EVENTS_PER_CUSTOMER - 50 + n}`]),
  );
}

async function askForFiltered({ ask }, filter) {
  const { changeEvents } = await ask(
    `query ($filter: ChangeEventFilter) { changeEvents(filter: $filter, first: 50) {
      pageInfo { hasNextPage } nodes { at action caller requestId changes { field from to } } } }`,
    { filter },
  );
  return changeEvents;
}

/** Times the first page of each filter, and then one erasure, in the largest log. */
async function measureFilters({ gateway, events }) {
  const ends = await gateway.ask(
    '{ oldest: changeEvents(first: 1) { nodes { at } } newest: changeEvents(last: 1) { nodes { at } } }',
  );
  const [from, until] = [ends.oldest, ends.newest].map(({ nodes }) => new Date(nodes[0].at));
  const since = new Date((from.getTime() + until.getTime()) / 2);
  const caller = `token:${CALLERS - 1}`;
  const filters = {
    'since and until': [{ since, until }, 50],
    [`since and a caller with 1 event in ${CALLERS}`]: [{ since, caller }, 50],
    'a requestId that is not found': [{ requestId: `request-${events}` }, 0],
  };
  const row = {};
  for (const [name, [filter, count]] of Object.entries(filters)) {
    const ms = [];
    for (let round = 0; round < FILTER_ROUNDS; round++) {
      ms.push(
        await timeOf(async () => {
          const { nodes, pageInfo } = await askForFiltered(gateway, filter);
          assert.deepEqual([nodes.length, pageInfo.hasNextPage], [count, true]);
          assert(nodes.every(({ at }) => new Date(at) >= since));
          assert(!filter.caller || nodes.every((event) => event.caller === caller));
        }),
      );
    }
    row[name] = showTime(quantile(ms, 0.5));
  }
  const erase = async () => {
    const { result } = await gateway.ask(
      'mutation { result: eraseCustomerHistory(customerId: 1) { ... on HistoryErased { erasedEvents } } }',
    );
    assert.equal(result.erasedEvents, EVENTS_PER_CUSTOMER);
  };
  return { ...row, 'One erasure': showTime(await timeOf(erase)) };
}

/** Has a gateway for each size running, so that their rounds can be interleaved. */
function withLogs(storeOf, measure, logs = []) {
  const events = SIZES[logs.length];
  if (!events) return measure(logs);
  return withYalst(0, async ({ yalst, start, shared }) => {
    const env = { ...storeOf(shared), GATEWAY_HISTORY_MB: 1024 };
    await fillHistory(yalst, env, events);
    return withLogs(storeOf, measure, [...logs, { events, gateway: await start(env), ms: [] }]);
  });
}

async function measurePages(logs) {
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    for (const { events, gateway, ms } of logs) {
      // A step of a prime spreads the rounds over all customers.
      const customer = ((Math.abs(round) * 7919) % (events / EVENTS_PER_CUSTOMER)) + 1;
      const time = await timeOf(() => askForHistory(gateway, String(customer)));
      if (round >= 0) ms.push(time);
    }
  }
  const show = (ms) => `${showTime(quantile(ms, 0.5))} (p99 ${showTime(quantile(ms, 0.99))})`;
  return Object.fromEntries(logs.map(({ events, ms }) => [`${events} events`, show(ms)]));
}

/** Each event's new value, with the time at which it came. */
async function* valuesIn(body) {
  // To close the stream is an error to its reader.
  for await (const line of createInterface(body).on('error', () => {})) {
    if (!line.startsWith('data: {')) continue;
    yield { ...JSON.parse(line.slice(6)).data.changeEvents.changes[0], at: performance.now() };
  }
}

async function measureDelay({ start, shared }) {
  const [writer, reader] = [await start(shared), await start(shared)];
  await untilComplete(reader);
  const { body } = await request(`${reader.origin}/graphql`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', accept: 'text/event-stream' },
    body: JSON.stringify({ query: 'subscription { changeEvents { changes { to } } }' }),
  });
  const values = valuesIn(body);
  const delays = [];
  for (let n = 0; n < WRITES; n++) {
    // Or each write would meet the reader's poll at the same point.
    await sleep((n * 37) % 100);
    const [next, city] = [values.next(), `Town ${n}`];
    await writer.ask(
      'mutation ($city: String) { updateCustomer(id: 1, input: { city: $city }) { __typename } }',
      { city },
    );
    const answeredAt = performance.now();
    const { value } = await next;
    assert.equal(value.to, city);
    delays.push(value.at - answeredAt);
  }
  await values.return();
  body.destroy();
  return { Median: showTime(quantile(delays, 0.5)), Longest: showTime(Math.max(...delays)) };
}

export async function history() {
  const stores = { SQLite: () => ({ GATEWAY_DATA_DIR: scratchFolder() }), Redis: (env) => env };
  const [rows, filterRows] = [[], []];
  for (const [Store, storeOf] of Object.entries(stores)) {
    await withLogs(storeOf, async (logs) => {
      rows.push({ Store, ...(await measurePages(logs)) });
      filterRows.push({ Store, ...(await measureFilters(logs.at(-1))) });
    });
  }
  printTable("The last 50 events of one customer's history", rows);
  printTable(`A filtered page, and an erasure, at ${SIZES.at(-1)} events`, filterRows);
  printTable("From a write's answer to its event on another replica", [
    await withYalst(100, measureDelay),
  ]);
}
