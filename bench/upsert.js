import assert from 'node:assert/strict';
import { printTable, quantile } from './load.js';
import { inputOf, provision } from './provisioning.js';
import { ANY_AGE, showTime, timeOf, untilComplete, withYalst, YALST_DELAY_MS } from './setup.js';

const CUSTOMERS = Number(process.env.CUSTOMERS ?? 2000);
const AT_ONCE = 200;
const PAGES = 301;

async function upsert({ ask }, n, expected) {
  const { customer, site, operator } = inputOf(n);
  const input = {
    customer: { ...customer, externalId: `C-${n}`, active: true },
    site: { ...site, externalId: `S-${n}` },
    operator,
  };
  // The new customers that are timed get the same writes as a provisioning does.
  if (n >= CUSTOMERS) delete input.customer.active;
  const { upsertCustomer: result } = await ask(
    `mutation ($input: UpsertCustomerInput!) { upsertCustomer(input: $input) {
      ... on Upserted { outcome operator { username } } ... on YalstError { message } } }`,
    { input },
  );
  assert.equal(result.outcome, expected, result.message);
  assert.equal(result.operator.username, operator.username);
}

const atOnce = (from, count, work) =>
  Promise.all(Array.from({ length: count }, (_, n) => work(from + n)));

/** The median times of two pages of 50 customers, which are asked for in turns. */
async function timePages({ ask }) {
  const pageOf = (fields) =>
    `{ customers(first: 50) { nodes { id company email city ${fields} } } }`;
  const [plain, remembered] = [[], []];
  for (let n = 0; n < PAGES; n++) {
    plain.push(await timeOf(() => ask(pageOf(''), {}, ANY_AGE)));
    remembered.push(
      await timeOf(async () => {
        const { customers } = await ask(
          pageOf('externalId lastKnownActive unfinished'),
          {},
          ANY_AGE,
        );
        assert(customers.nodes.every((node) => node.externalId && node.lastKnownActive));
      }),
    );
  }
  return [quantile(plain, 0.5), quantile(remembered, 0.5)];
}

async function measure({ yalst, start, timed }, env) {
  const gateway = await start({ ...env, GATEWAY_DIRECTORY_TTL_MS: 3_600_000 });
  await yalst.usage({ delayMs: 0 });
  for (let from = 0; from < CUSTOMERS; from += AT_ONCE)
    await atOnce(from, AT_ONCE, (n) => upsert(gateway, n, 'CREATED'));
  await untilComplete(gateway);
  await yalst.usage({ delayMs: YALST_DELAY_MS });

  const present = async () =>
    (await gateway.ask('{ changeEvents(last: 0) { resumeCursor } }')).changeEvents.resumeCursor;
  const cursor = await present();
  const unchanged = await timed(() => atOnce(0, AT_ONCE, (n) => upsert(gateway, n, 'UNCHANGED')));
  assert.equal(await present(), cursor);

  const [plain, remembered] = await timePages(gateway);
  const provisionings = await timed(() => atOnce(CUSTOMERS, AT_ONCE, (n) => provision(gateway, n)));
  const upserts = await timed(() =>
    atOnce(CUSTOMERS + AT_ONCE, AT_ONCE, (n) => upsert(gateway, n, 'CREATED')),
  );
  const each = ({ calls }) => (calls / AT_ONCE).toFixed(1);
  return {
    'Calls for an upsert that changes nothing': each(unchanged),
    [`${AT_ONCE} of those at once`]: showTime(unchanged.ms),
    'Calls for a new customer: provisioning, upsert': `${each(provisionings)}, ${each(upserts)}`,
    [`${AT_ONCE} provisionings at once`]: showTime(provisionings.ms),
    [`${AT_ONCE} new upserts at once`]: `${showTime(upserts.ms)} (${(upserts.ms / provisionings.ms).toFixed(2)}×)`,
    'A page of 50 customers': showTime(plain),
    'The same with three remembered fields': `${showTime(remembered)} (${(remembered / plain).toFixed(2)}×)`,
  };
}

export async function upserting() {
  const sqlite = await withYalst(0, (setup) => measure(setup, {}));
  const redis = await withYalst(0, (setup) => measure(setup, setup.shared));
  printTable(
    `Upserts among ${CUSTOMERS} customers, with yalst answering in ${YALST_DELAY_MS} ms`,
    Object.keys(sqlite).map((Figure) => ({ Figure, SQLite: sqlite[Figure], Redis: redis[Figure] })),
  );
}
