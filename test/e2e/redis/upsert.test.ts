import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { installationHash } from '../../../src/store/identity.js';
import { FAULTS } from '../../support/faults.js';
import {
  CREATE_CUSTOMER,
  CREATE_OPERATOR,
  LOGIN,
  PASSWORD,
  UPDATE_CUSTOMER,
} from '../../support/operations.js';
import { startRedisProxy } from '../../support/redis.js';
import { startYalst } from '../../support/stack.js';
import {
  BY_EXTERNAL_ID,
  DISMISS,
  ORDER,
  orderWith,
  SET_CUSTOMER,
  SET_SITE,
  UPSERT,
} from '../../support/upsert.js';
import { keysLike, PATIENTLY, startReplica, world } from './setup.js';

// For a long run: FAULT_ROUNDS=300 FAULT_SEED=1 npm run test:e2e -- redis/upsert
const ROUNDS = Number(process.env.FAULT_ROUNDS ?? 20);
const SEED = Number(process.env.FAULT_SEED ?? 26);

const CALLERS = ['shop', 'billing', 'staff'];
const tokens = CALLERS.map((name) => `${name}:write:${name.repeat(8)}`).join();
const as = (name) => ({ authorization: `Bearer ${name.repeat(8)}` });
const counts = () => [world.yalst.database.customers.size, world.yalst.database.sites.size];

test('two replicas make one record for an id, and both know it at once', async () => {
  const replicas = [await startReplica(), await startReplica()];
  const all = (mutation, variables) =>
    Promise.all([0, 1, 0, 1].map((n) => replicas[n].run(mutation, variables)));
  expect((await all(UPSERT, { input: ORDER })).map(({ outcome }) => outcome).sort()).toEqual([
    'CREATED',
    'UNCHANGED',
    'UNCHANGED',
    'UNCHANGED',
  ]);
  const creates = await all(CREATE_CUSTOMER, { input: { externalId: 'two' } });
  expect(creates.filter(({ reason }) => reason === 'EXTERNAL_ID_TAKEN')).toHaveLength(3);
  expect(counts()).toEqual([2, 1]);

  await replicas[0].run(SET_CUSTOMER, { id: 1, input: { externalId: 'moved', active: false } });
  expect(await replicas[1].run(BY_EXTERNAL_ID, { id: 'moved' })).toMatchObject({
    id: '1',
    lastKnownActive: false,
  });
  const [key] = await keysLike('registry');
  expect(await world.redis.client.ttl(key)).toBe(-1);
  expect(JSON.stringify(await world.redis.client.hGetAll(key))).not.toMatch(
    /moved|Help Desk|Tr1cky/,
  );
});

test('while Redis is away an id is not taken for unknown, and the rest of a query is answered', async () => {
  const proxy = await startRedisProxy(world.redis);
  const { run, request } = await startReplica({ redisUrl: proxy.url });
  await run(UPSERT, { input: ORDER });
  proxy.cut();
  expect((await run(BY_EXTERNAL_ID, { id: 'other' })).reason).toBe('STORE_UNAVAILABLE');
  expect(await run(UPSERT, { input: ORDER })).toMatchObject({
    reason: 'STORE_UNAVAILABLE',
    retryable: true,
  });
  const { data, errors } = await request(
    '{ customer(id: 1) { ... on Customer { company externalId } } }',
  );
  expect([data.customer, errors[0].path]).toEqual([
    { company: 'Acme', externalId: null },
    ['customer', 'externalId'],
  ]);
  proxy.isCut = false;
  await expect
    .poll(async () => (await run(BY_EXTERNAL_ID, { id: '4711' })).id, PATIENTLY)
    .toBe('1');
});

test('after Redis has lost everything, an upsert takes its records on again by their names', async () => {
  const { run } = await startReplica();
  await run(UPSERT, { input: ORDER });
  await world.redis.client.flushAll();
  expect(await run(UPSERT, { input: ORDER })).toMatchObject({
    outcome: 'UPDATED',
    site: { externalId: 'S-1' },
  });
  expect(counts()).toEqual([1, 1]);
});

test.each([
  'customer.create',
  'customer.update',
  'product.create',
  'product.update',
  'firstop.create',
])(
  'after all locks were lost during %s, another replica goes on with the same records',
  async (cmd) => {
    const [first, second] = [await startReplica(), await startReplica()];
    const { yalst, redis } = world;
    const loseLocks = async () => redis.client.del(await keysLike('lock:*'));
    yalst.fault = (call) =>
      call.cmd === cmd
        ? ((yalst.fault = undefined), void loseLocks(), { delayMs: 300 })
        : undefined;
    await first.run(UPSERT, { input: ORDER });
    const corrected = orderWith({ customer: { city: 'Ulm' }, site: { domain: 'b.example' } });
    expect(await second.run(UPSERT, { input: corrected })).toMatchObject({
      customer: { unfinished: false },
      site: { domain: 'b.example', unfinished: false },
      operator: { username: 'desk' },
    });
    expect(counts()).toEqual([1, 1]);
  },
);

test("a rename that was cut off does not make the gateway's own customer a stranger", async () => {
  const { run } = await startReplica();
  const { yalst } = world;
  await run(UPSERT, { input: ORDER });
  yalst.fault = ({ update }) =>
    update === 'email' ? void (yalst.fault = () => ({ answer: 11 })) : undefined;
  await run(UPDATE_CUSTOMER, { id: 1, input: { company: 'Zenith', email: 'z@zenith.example' } });
  yalst.fault = undefined;
  expect(yalst.database.customers.get(1)).toMatchObject({
    company: 'Zenith',
    email: 'z@zenith.example',
  });
  expect((await run(UPSERT, { input: ORDER })).customer).toMatchObject({
    id: '1',
    company: 'Acme',
  });
});

const NAMES = ['a', 'b', 'c'];
const upsert = fc.record({
  name: fc.constantFrom(...NAMES),
  on: fc.nat(1),
  caller: fc.constantFrom(...CALLERS),
  edit: fc.nat(2),
  active: fc.boolean(),
  refuses: fc.constantFrom('nothing', 'nothing', 'nothing', 'customer', 'operator'),
});
const wave = fc.record({
  upserts: fc.array(upsert, { minLength: 1, maxLength: 3 }),
  fault: fc.constantFrom(...Object.keys(FAULTS)),
  fromCall: fc.integer({ min: 1, max: 30 }),
});

/** "a" and "b" have external ids, and so can be renamed. "c" is known only by its name and its domain. */
function inputOf({ name, edit, active, refuses }) {
  const passwordOf = (part) => (refuses === part ? 'Password1' : PASSWORD);
  const [ids, suffix] = name === 'c' ? [{}, ''] : [{ externalId: name }, edit];
  return {
    customer: {
      ...ids,
      company: `${name} ${suffix}`.trim(),
      email: `${name}${suffix}@x.example`,
      city: `City ${edit}`,
      active,
      password: passwordOf('customer'),
    },
    site: { ...ids, domain: `${name}${suffix}.example`, maxOperators: edit + 1 },
    operator: { username: name, name: `Desk ${edit}`, password: passwordOf('operator') },
  };
}

test(
  "random upserts under random faults end with one record for each name, and the last input's values",
  async () => {
    const { yalst, redis } = world;
    const { customers, sites } = yalst.database;
    const seen = { upserts: 0, failures: 0, lostCreates: 0 };

    /** Does what the error tells a person to do: looks for the empty record, and names it or dismisses the create. */
    async function settle(run, { lostCreateId, customerId }, { customer, site }) {
      seen.lostCreates++;
      const kind = customerId ? 'site' : 'customer';
      const ids = customerId
        ? [...sites.keys()].filter((id) => id.startsWith(`${customerId}-`))
        : [...customers.keys()];
      const fields = customerId
        ? '... on Site { createdAt externalId }'
        : '... on Customer { createdAt company externalId }';
      for (const id of ids) {
        const record = await run(`{ ${kind}(id: "${id}") { ${fields} } }`);
        if (record.createdAt ?? record.company ?? record.externalId) continue;
        const { externalId, company, email, domain } = { ...customer, ...(customerId && site) };
        const name = customerId ? { domain } : { company, email };
        return run(customerId ? SET_SITE : SET_CUSTOMER, {
          id,
          input: externalId ? { externalId } : name,
        });
      }
      return run(DISMISS, { id: lostCreateId });
    }

    const lastInputs = fc.tuple(
      ...NAMES.map((name) => upsert.map((each) => ({ ...each, name, refuses: 'nothing' }))),
    );
    const property = fc.asyncProperty(
      fc.array(wave, { minLength: 3, maxLength: 6 }),
      lastInputs,
      async (waves, last) => {
        customers.clear();
        sites.clear();
        await redis.client.flushAll();
        const replicas = await Promise.all(
          [0, 1].map(() => startReplica({ tokens, timeoutMs: 500 })),
        );
        const send = (step) =>
          replicas[step.on].run(UPSERT, { input: inputOf(step) }, as(step.caller));

        for (const { upserts, fault, fromCall } of waves) {
          yalst.calls.length = 0;
          yalst.fault = (call) => {
            const later = yalst.calls.length - fromCall;
            return later >= 0 ? FAULTS[fault](later, call, yalst.calls[fromCall - 1]) : undefined;
          };
          const results = await Promise.all(upserts.map(send));
          seen.upserts += results.length;
          seen.failures += results.filter(({ reason }) => reason).length;
          expect(Math.max(customers.size, sites.size)).toBeLessThanOrEqual(NAMES.length);
        }

        yalst.fault = undefined;
        const asStaff = (query, variables) => replicas[0].run(query, variables, as('staff'));
        for (const step of last) {
          let result;
          async function sendOrSettle() {
            result = await send(step);
            if (result.lostCreateId) await settle(asStaff, result, inputOf(step));
            return result;
          }
          await expect.poll(sendOrSettle, PATIENTLY).toMatchObject({ __typename: 'Upserted' });
          const { customer, site, operator } = inputOf(step);
          const { company, email, city, active } = customer;
          expect(result).toMatchObject({
            customer: { lastKnownActive: active, unfinished: false },
            site: { unfinished: false },
          });
          expect(customers.get(Number(result.customer.id))).toMatchObject({
            company,
            email,
            city,
            active,
            password: PASSWORD,
          });
          expect(sites.get(result.site.id)).toMatchObject({
            domain: site.domain,
            operators: site.maxOperators,
            logins: [{ user: operator.username, name: operator.name, pass: PASSWORD }],
          });
          expect((await send({ ...step, on: 1 - step.on })).outcome).toBe('UNCHANGED');
        }
        expect(counts()).toEqual([NAMES.length, NAMES.length]);
        await Promise.all(replicas.map(({ gateway }) => gateway.close()));
      },
    );

    await fc.assert(property, { seed: SEED, numRuns: ROUNDS, endOnFailure: true });
    console.log(
      `${seen.upserts} upserts under faults: ${seen.failures} failed, and ${seen.lostCreates} lost creates were settled.`,
    );
    expect(seen.failures).toBeGreaterThan(0);
  },
  15_000 * ROUNDS,
);

test("the registry's entries of version 1 still open, and so does a key with a lost operator", async () => {
  const { apiKey, fields, records } = JSON.parse(
    readFileSync(new URL('../../fixtures/registry-v1.json', import.meta.url)),
  );
  const { database } = (world.yalst = await startYalst({ apiKey }));
  database.addCustomer({ company: 'Acme', email: 'office@acme.example' });
  database.addCustomer();
  for (const domain of ['acme.example', ''])
    database.addSite(1, { domain, logins: [{ ...LOGIN }] });
  const { origin, pathname: path } = new URL(`${world.yalst.url}/admin/api.php`);
  const prefix = `yalst-graphql:${installationHash({ origin, path })}`;
  await world.redis.client.hSet(`${prefix}:registry`, fields);
  for (const [key, record] of Object.entries(records)) {
    await world.redis.client.set(`${prefix}:record:${key}`, JSON.stringify(record));
  }

  const { run } = await startReplica();
  const upsert = (input) => run(UPSERT, { input });
  expect(
    await upsert(orderWith({ customer: { active: false }, site: { edition: undefined } })),
  ).toMatchObject({
    outcome: 'UNCHANGED',
    customer: { id: '1', lastKnownActive: false, passwordWasSet: true },
    operator: { username: 'desk', name: 'Help Desk' },
  });
  expect(await upsert({ customer: { company: 'Half made' } })).toMatchObject({
    outcome: 'CREATED',
    customer: { id: '2' },
  });
  expect((await upsert({ customer: { externalId: 'lost' } })).reason).toBe('LOST_CREATE');
  const retry = { id: '1-2', key: 'operator', input: ORDER.operator };
  expect((await run(CREATE_OPERATOR, retry)).__typename).toBe('Operator');
});
