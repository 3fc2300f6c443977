// What a billing system asks of yalst. It names customers and contracts by its own numbers alone.
import { text } from 'node:stream/consumers';
import { readAll, request } from './gateway.js';

const USAGE = `Usage: billing.js order CUSTOMER CONTRACT < order.json
       billing.js suspend CUSTOMER
       billing.js resume CUSTOMER
       billing.js upgrade CONTRACT EDITION
       billing.js reset-password CONTRACT < password.txt
       billing.js suspended`;

const FAILURE = '... on YalstError { message }';

/** Runs an operation whose one field is called `result`, and throws its error if it has one. */
async function resultOf(operation, variables) {
  const { result } = await request(operation, variables);
  if (result.message) throw new Error(result.message);
  return result;
}

const upsert = (input) =>
  resultOf(
    `mutation ($input: UpsertCustomerInput!) {
      result: upsertCustomer(input: $input) { ${FAILURE} ... on Upserted { outcome site { id } } }
    }`,
    { input },
  );

// An upsert creates what it does not find. So each command but the order first looks its number up.

async function changeCustomer(externalId, values) {
  await resultOf(
    `query ($externalId: String!) { result: customerByExternalId(externalId: $externalId) { ${FAILURE} } }`,
    { externalId },
  );
  return upsert({ customer: { externalId, ...values } });
}

async function changeSite(externalId, values) {
  const { customer } = await resultOf(
    `query ($externalId: String!) {
      result: siteByExternalId(externalId: $externalId) { ${FAILURE} ... on Site { customer { externalId } } }
    }`,
    { externalId },
  );
  return upsert({ customer, site: { externalId, ...values } });
}

const COMMANDS = {
  async order(customerNumber, contract) {
    const { company, email, domain, edition, operator } = JSON.parse(await text(process.stdin));
    const { outcome } = await upsert({
      customer: { externalId: customerNumber, company, email, active: true },
      site: { externalId: contract, domain, edition, license: { kind: 'FULL' } },
      operator,
    });
    return outcome;
  },

  suspend: async (number) => (await changeCustomer(number, { active: false })).outcome,
  resume: async (number) => (await changeCustomer(number, { active: true })).outcome,
  upgrade: async (contract, edition) => (await changeSite(contract, { edition })).outcome,

  // An upsert never resets a password. This one changes nothing, but refuses a customer who may be a stranger.
  async 'reset-password'(contract) {
    const password = (await text(process.stdin)).trim();
    const { site } = await changeSite(contract, {});
    const { username } = await resultOf(
      `mutation ($siteId: ID!, $password: String!) {
        result: updateFirstOperator(siteId: $siteId, input: { password: $password }) {
          ${FAILURE} ... on Operator { username }
        }
      }`,
      { siteId: site.id, password },
    );
    return `The password of ${username ?? 'the operator'} is set.`;
  },

  async suspended() {
    // The filter needs nothing from yalst, so this list does without `notOlderThan`.
    const customers = await readAll(`query ($after: String) {
      list: customers(filter: { lastKnownActive: false }, first: 200, after: $after) {
        complete pageInfo { hasNextPage endCursor } nodes { externalId company }
      }
    }`);
    return customers.map(({ externalId, company }) => `${externalId ?? '-'} ${company}`).join('\n');
  },
};

const [name, ...args] = process.argv.slice(2);
try {
  if (!Object.hasOwn(COMMANDS, name) || COMMANDS[name].length !== args.length)
    throw new Error(USAGE);
  console.log(await COMMANDS[name](...args));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
