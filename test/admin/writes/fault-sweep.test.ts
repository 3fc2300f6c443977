import { afterAll, test } from 'vitest';
import { FAULTS, REFUSAL } from '../../support/faults.js';
import * as operations from '../../support/operations.js';
import { expectPromiseKept, fieldsOf } from '../../support/promise.js';
import { startStack } from '../../support/stack.js';
import { UPSERT } from '../../support/upsert.js';

const { LOGIN, OPERATOR_INPUT, PASSWORD, PROVISION_INPUT } = operations;
const customer = { company: 'New', city: null, password: PASSWORD, country: 'DE', active: false };
const site = {
  edition: 'BUSINESS',
  maxOperators: 4,
  license: { kind: 'FULL' },
  domain: 'new.example',
};
const newSite = { ...site, license: { kind: 'TRIAL', expiresOn: '2099-01-01' } };
const operator = { password: PASSWORD, name: 'New Desk' };

const MUTATIONS = {
  createCustomer: [operations.CREATE_CUSTOMER, undefined, 'customer', { ...customer, city: 'Ulm' }],
  updateCustomer: [operations.UPDATE_CUSTOMER, '1', 'customer', customer],
  createSite: [operations.CREATE_SITE, '1', 'site', newSite],
  updateSite: [operations.UPDATE_SITE, '1-1', 'site', site],
  createFirstOperator: [operations.CREATE_OPERATOR, '1-2', 'operator', OPERATOR_INPUT],
  updateFirstOperator: [operations.UPDATE_OPERATOR, '1-1', 'operator', operator],
  provisionCustomer: [operations.PROVISION, undefined, undefined, PROVISION_INPUT],
  // An upsert makes new records as a provisioning does, so this one finds old ones.
  upsertCustomer: [
    UPSERT,
    undefined,
    undefined,
    {
      customer: { company: 'Old', city: null, active: false },
      site: { ...site, domain: 'old.example' },
    },
  ],
};

let cases = 0;
afterAll(() => console.log(`The fault sweep ran ${cases} cases.`));

test.each(Object.keys(MUTATIONS))(
  '%s keeps the promise behind a cache, under each fault, at each call',
  { tags: 'slow', timeout: 180_000 },
  async (mutation) => {
    await Promise.all(Object.keys(FAULTS).map((faultName) => sweep(mutation, faultName)));
  },
);

async function sweep(mutation, faultName) {
  const { yalst, database, run } = await startStack({
    // The cases repeat each other's calls, so the cache would answer nearly all of them.
    quirks: { pageCacheMs: 180_000 },
    timeoutMs: faultName.startsWith('silence') ? 250 : 10_000,
  });
  const [operation, id, noun, input] = MUTATIONS[mutation];
  const fields = noun
    ? fieldsOf(noun, input)
    : Object.entries(input).flatMap(([part, values]) => fieldsOf(part, values, `input.${part}`));

  /** Runs one case from a fresh database, and gives the number of calls that it took. */
  async function runCase(faultOf) {
    database.customers.clear();
    database.sites.clear();
    database.addCustomer({ company: 'Old', city: 'Bonn' });
    database.addSite(1, { license: '20200101', domain: 'old.example', logins: [{ ...LOGIN }] });
    database.addSite(1);
    yalst.calls.length = 0;
    yalst.fault = () => faultOf(yalst.calls.length);
    const before = yalst.state();
    const result = await run(operation, { id, input });
    expectPromiseKept(result, fields, before, yalst.state(), { findsOut: operation === UPSERT });
    return yalst.calls.length;
  }

  const faultFrom = (chosen, call) =>
    call >= chosen
      ? FAULTS[faultName](call - chosen, yalst.calls[call - 1], yalst.calls[chosen - 1])
      : undefined;
  const calls = await runCase(() => undefined);
  for (let chosen = 1; chosen <= calls; chosen++) {
    await runCase((call) => faultFrom(chosen, call));
    // A refusal at the chosen call starts a rollback. The fault then meets each call of that.
    const withRollback = await runCase((call) => (call === chosen ? REFUSAL : undefined));
    for (let second = chosen + 1; second <= withRollback; second++) {
      await runCase((call) => (call === chosen ? REFUSAL : faultFrom(second, call)));
    }
    cases += 1 + Math.max(0, withRollback - chosen);
  }
}
