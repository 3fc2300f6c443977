import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  CREATE_CUSTOMER,
  CREATE_SITE,
  PROVISION,
  READ_CUSTOMER,
  READ_SITE,
  UPDATE_CUSTOMER,
} from '../../support/operations.js';
import { startStack } from '../../support/stack.js';

const text = (maxLength) =>
  fc.oneof(
    fc.string({ unit: 'binary', minLength: 1, maxLength }),
    fc.string({ unit: fc.constantFrom(...'&+%#=?0 \r\n"\\{}ü😀'), minLength: 1, maxLength }),
    fc.constant(null),
  );
const some = (fields) => fc.record(fields, { requiredKeys: [], noNullPrototype: true });
const email = fc.stringMatching(/^[a-z+&%#=]{1,20}@[a-z]{1,20}\.example$/);
const url = fc.stringMatching(/^https:\/\/[a-z]{1,20}\.example\/[a-z?&=%#+]{1,40}$/);
const day = fc
  .date({ min: new Date('2090-01-01'), max: new Date('2999-12-31'), noInvalidDate: true })
  .map((date) => date.toISOString().slice(0, 10));

const customerInput = some({
  company: text(80),
  contactPerson: text(80),
  street: text(80),
  city: text(80),
  phone: text(80),
  notes: text(500),
  country: fc.constantFrom('DE', 'AT', 'NO'),
  email,
});
const siteInput = some({
  edition: fc.constantFrom('BASIC', 'PROFESSIONAL', 'BUSINESS'),
  maxOperators: fc.integer({ min: 1, max: 10 }),
  whitelabel: fc.boolean(),
  license: fc.oneof(
    fc.constant({ kind: 'FULL' }),
    day.map((expiresOn) => ({ kind: 'TRIAL', expiresOn })),
  ),
  domain: fc.stringMatching(/^[a-zä]{1,30}\.example$/),
  email,
  onlineButtonUrl: url,
  offlineButtonUrl: fc.option(url),
});

test('any valid input is read back as written', async () => {
  const { run } = await startStack();
  await fc.assert(
    fc.asyncProperty(customerInput, customerInput, siteInput, async (first, second, site) => {
      const { id } = await run(CREATE_CUSTOMER, { input: first });
      expect(await run(UPDATE_CUSTOMER, { id, input: second })).toMatchObject({
        ...first,
        ...second,
      });
      expect(await run(READ_CUSTOMER, { id })).toMatchObject({ id, ...first, ...second });
      expect(await run(CREATE_SITE, { id, input: site })).toMatchObject(site);
      expect(await run(READ_SITE, { id: `${id}-1` })).toMatchObject(site);
    }),
    { seed: 1, numRuns: 50 },
  );
});

const faults = fc.array(
  fc.oneof(
    { weight: 12, arbitrary: fc.constantFrom(undefined, { delayMs: 1 }, { answerDelayMs: 2 }) },
    fc.constantFrom({ answer: 11 }, { answer: 49 }),
    fc.record({ answer: fc.constantFrom({ status: 500 }, 'reset'), afterRunning: fc.boolean() }),
  ),
  { minLength: 120, maxLength: 120 },
);

test('under random faults, concurrent updates keep the promise', { tags: 'slow' }, async () => {
  const { yalst, database, run, logs } = await startStack();
  const names = ['company', 'city', 'phone'];
  const seen = new Set();
  await fc.assert(
    fc.asyncProperty(
      faults,
      fc.array(fc.subarray(names, { minLength: 1 }), { minLength: 2, maxLength: 5 }),
      async (schedule, updates) => {
        const id = database.addCustomer({ company: 'old', city: 'old', phone: 'old' });
        const remaining = [...schedule];
        yalst.fault = () => remaining.shift();
        logs.length = 0;
        const inputs = updates.map((fields, n) =>
          Object.fromEntries(fields.map((name) => [name, `v${n}`])),
        );
        const results = await Promise.all(
          inputs.map((input, n) =>
            run(UPDATE_CUSTOMER, { id, input }, { 'x-request-id': String(n) }),
          ),
        );

        // Replays the results in the order of their audit lines, keeping the values that each field may hold.
        const possible = Object.fromEntries(names.map((name) => [name, ['old']]));
        for (const { requestId } of logs.filter(({ msg }) => msg === 'mutation')) {
          const result = results[requestId];
          seen.add(result.__typename);
          for (const [name, value] of Object.entries(inputs[requestId])) {
            if (!result.reason || result.applied?.includes(`input.${name}`))
              possible[name] = [value];
            else if (result.uncertain?.includes(`input.${name}`)) possible[name].push(value);
          }
        }
        for (const name of names)
          expect(possible[name]).toContain(database.customers.get(id)[name]);
      },
    ),
    { seed: 2, numRuns: 50 },
  );
  expect([...seen]).toEqual(
    expect.arrayContaining(['Customer', 'UnavailableError', 'PartialWriteError']),
  );
});

test('under random faults, no key makes two records', { tags: 'slow' }, async () => {
  const { yalst, database, run } = await startStack();
  let round = 0;
  await fc.assert(
    fc.asyncProperty(
      faults,
      fc.array(fc.nat(2), { minLength: 3, maxLength: 8 }),
      async (schedule, keys) => {
        round++;
        database.customers.clear();
        database.sites.clear();
        const remaining = [...schedule];
        const send = (n) =>
          run(PROVISION, {
            key: `${round}-${n}`,
            input: { customer: { company: `C${n}` }, site: { domain: `s${n}.example` } },
          });

        yalst.fault = () => remaining.shift();
        await Promise.all(keys.map(send));
        yalst.fault = undefined;
        const distinct = [...new Set(keys)];
        const last = await Promise.all(distinct.map(send));

        expect(database.customers.size).toBeLessThanOrEqual(distinct.length);
        for (const name of database.sites.keys()) expect(name).toMatch(/-1$/);
        last.forEach((result, index) => {
          if (result.__typename === 'OutcomeUnknownError') return;
          expect(result.site.id).toBe(`${result.customer.id}-1`);
          expect(database.sites.get(result.site.id).domain).toBe(`s${distinct[index]}.example`);
        });
      },
    ),
    { seed: 3, numRuns: 30 },
  );
});
