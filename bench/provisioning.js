import assert from 'node:assert/strict';
import { checkCustomer, customerWalk, printTable, quantile } from './load.js';
import { showTime, timeOf, withYalst, YALST_DELAY_MS } from './setup.js';

const COUNT = Number(process.env.PROVISIONINGS ?? 200);
/** Each lookup is for another of these, so that it needs a call. */
const OLD_CUSTOMERS = 1000;

export function inputOf(n) {
  return {
    customer: {
      company: `New Firm ${n}`,
      contactPerson: 'Customer Care',
      country: 'DE',
      email: `office@new-${n}.example`,
      password: `Secret4firm${n}`,
    },
    site: { domain: `www.new-${n}.example`, edition: 'BUSINESS', maxOperators: 3 },
    operator: { username: 'desk', name: 'Help Desk', password: `Secret4desk${n}` },
  };
}

/** Makes a customer with a site and an operator, under an idempotency key, and gives its id. */
export async function provision({ ask }, n) {
  const input = inputOf(n);
  const { provisionCustomer: result } = await ask(
    `mutation ($input: ProvisionCustomerInput!, $key: String) {
      provisionCustomer(input: $input, idempotencyKey: $key) {
        ... on Provisioned { customer { id company } site { domain } }
        ... on YalstError { message } } }`,
    { input, key: `order-${n}` },
  );
  assert.equal(result.customer?.company, input.customer.company, result.message);
  assert.equal(result.site.domain, input.site.domain);
  return result.customer.id;
}

async function measure({ start, timed, shared }, replicas) {
  const gateways = [];
  while (gateways.length < replicas) gateways.push(await start(replicas > 1 ? shared : {}));
  const gatewayFor = (n) => gateways[n % replicas];
  const ids = new Set();
  const make = async (n) => ids.add(await provision(gatewayFor(n), n));
  const walk = customerWalk(1, OLD_CUSTOMERS, checkCustomer);
  const lookUpInto = async (times) =>
    times.push(await timeOf(() => walk(gatewayFor(times.length))));

  const inTurn = await timed(async () => {
    for (let n = 0; n < COUNT; n++) await make(n);
  });
  const [idle, busy] = [[], []];
  while (idle.length < 51) await lookUpInto(idle);

  let atOnceMs;
  const atOnce = timeOf(() =>
    Promise.all(Array.from({ length: COUNT }, (_, n) => make(COUNT + n))),
  );
  const keepLookingUp = async () => {
    while (atOnceMs === undefined) await lookUpInto(busy);
  };
  await Promise.all([atOnce.then((ms) => (atOnceMs = ms)), keepLookingUp()]);
  assert.equal(ids.size, 2 * COUNT);

  return {
    'Calls for each': (inTurn.calls / COUNT).toFixed(0),
    'One after another': showTime(inTurn.ms),
    'All at once': showTime(atOnceMs),
    'Times as fast': (inTurn.ms / atOnceMs).toFixed(1),
    'A lookup when idle': showTime(quantile(idle, 0.5)),
    'A lookup meanwhile: median': showTime(quantile(busy, 0.5)),
    'A lookup meanwhile: p99': showTime(quantile(busy, 0.99)),
    'A lookup meanwhile: the slowest': showTime(Math.max(...busy)),
  };
}

export async function provisioning() {
  const alone = await withYalst(OLD_CUSTOMERS, (setup) => measure(setup, 1));
  const three = await withYalst(OLD_CUSTOMERS, (setup) => measure(setup, 3));
  printTable(
    `${COUNT} provisionings, with yalst answering in ${YALST_DELAY_MS} ms`,
    Object.keys(alone).map((Figure) => ({
      Figure,
      'One gateway, SQLite': alone[Figure],
      'Three replicas, Redis': three[Figure],
    })),
  );
}
