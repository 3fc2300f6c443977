import { mkdtempSync, rmSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { settingsFor, startProgram, whenServing } from '../../support/command.js';
import { ERASE } from '../../support/history.js';
import { addCustomers, ANY_AGE, callsOf, SITES_OF, whenComplete } from '../../support/mirror.js';
import {
  CREATE_CUSTOMER,
  CREATE_OPERATOR,
  CREATE_SITE,
  CUSTOMERS,
  idsOf,
  OPERATOR_INPUT,
  PASSWORD,
  PROVISION_INPUT as input,
  READ_CUSTOMER,
  UPDATE_CUSTOMER,
} from '../../support/operations.js';
import { ruleIn, startRedis } from '../../support/redis.js';
import { buildRelease } from '../../support/release.js';
import { rename, subscribe } from '../../support/streams.js';
import { eventsOn, keysLike, linesOn, PATIENTLY, presentOf, startReplica, world } from './setup.js';

const PROVISION = `mutation ($input: ProvisionCustomerInput!, $key: String) {
  provisionCustomer(input: $input, idempotencyKey: $key) { __typename
    ... on YalstError { reason retryable } ... on Provisioned { site { id domain } } } }`;

const folder = mkdtempSync(join(tmpdir(), 'yalst-graphql-release-'));
let old;
let ours;

beforeAll(() => buildRelease(folder));
afterAll(() => rmSync(folder, { recursive: true }));

beforeEach(async () => {
  const rule = ruleIn(readFileSync(join(folder, 'docs/redis.md'), 'utf8'));
  world.redis = await startRedis({ rule });
  const shared = { REDIS_URL: world.redis.url, GATEWAY_CACHE_TTL_MS: '60000' };
  const env = { ...settingsFor(world.yalst), ...shared };
  old = await whenServing(
    startProgram(process.execPath, [join(folder, 'dist/cli.js'), 'serve'], env),
  );
  ours = await startReplica();
});

const bothWays = () => [
  [old, ours],
  [ours, old],
];
const provision = ({ run }, key) => run(PROVISION, { key, input });

test('the keys of either release replay on the other, and refuse other input', async () => {
  const { yalst } = world;
  for (const [index, [first, second]] of bothWays().entries()) {
    const id = 2 * index + 1;
    for (const [mutation, variables, other] of [
      [CREATE_CUSTOMER, { input: { company: 'Acme', city: null } }, { company: 'Other' }],
      [CREATE_SITE, { id, input: { domain: 'acme.example' } }, { domain: 'other.example' }],
      [CREATE_OPERATOR, { id: `${id}-1`, input: OPERATOR_INPUT }, { ...OPERATOR_INPUT, name: 'X' }],
      [PROVISION, { input }, { ...input, customer: { company: 'Other' } }],
    ]) {
      const keyed = { ...variables, key: `${yalst.calls.length}` };
      const made = await first.run(mutation, keyed);
      const writes = yalst.writes().length;
      expect(made.__typename).not.toContain('Error');
      for (const { run } of [second, first]) {
        expect(await run(mutation, keyed)).toEqual(made);
        expect((await run(mutation, { ...keyed, input: other })).reason).toBe(
          'IDEMPOTENCY_KEY_REUSED',
        );
      }
      expect(yalst.writes()).toHaveLength(writes);
    }
  }
});

test('either release finishes what the other has begun, and repeats no create in doubt', async () => {
  const { yalst } = world;
  for (const [index, [first, second]] of bothWays().entries()) {
    yalst.failOnce({ update: 'domain' }, { answer: 'reset' });
    expect((await provision(first, `begun ${index}`)).__typename).toBe('PartialWriteError');
    expect((await provision(second, `begun ${index}`)).site).toEqual({
      id: `${2 * index + 1}-1`,
      domain: 'acme.example',
    });

    yalst.failOnce({ cmd: 'customer.create' }, { answer: 'reset', afterRunning: true });
    for (const replica of [first, second])
      expect((await provision(replica, `lost ${index}`)).__typename).toBe('OutcomeUnknownError');
  }
  expect([yalst.database.customers.size, yalst.database.sites.size]).toEqual([4, 2]);
});

test('either release takes a correction of what the other has half made', async () => {
  const { yalst } = world;
  const refused = { ...input, customer: { ...input.customer, city: 'Ulm', password: 'Password1' } };
  for (const [index, [first, second]] of bothWays().entries()) {
    const key = `corrected ${index}`;
    expect(await first.run(PROVISION, { key, input: refused })).toMatchObject({
      __typename: 'PartialWriteError',
      reason: 'PASSWORD_TOO_EASY',
    });
    const made = await provision(second, key);
    expect(made.site).toEqual({ id: `${index + 1}-1`, domain: 'acme.example' });
    expect(await provision(first, key)).toEqual(made);
    expect(await first.run(READ_CUSTOMER, { id: index + 1 })).toMatchObject({
      company: 'Acme',
      city: null,
    });
    expect(yalst.database.customers.get(index + 1).password).toBe(PASSWORD);
  }
  expect([yalst.database.customers.size, yalst.database.sites.size]).toEqual([2, 2]);
});

test("an update waits for the other release's lock on its record", async () => {
  const { yalst } = world;
  addCustomers(yalst.database, 1);
  for (const [index, [first, second]] of bothWays().entries()) {
    const update = ({ run }, value) =>
      run(UPDATE_CUSTOMER, { id: 1, input: { city: value, street: value } });
    const [early, late] = [`Early${index}`, `Late${index}`];
    let rival;
    yalst.fault = ({ cmd, value }) => {
      if (cmd !== 'customer.update' || value !== early) return undefined;
      rival ??= update(second, late);
      return { delayMs: 200 };
    };
    const calls = await callsOf(yalst, async () => {
      expect(await update(first, early)).toMatchObject({ city: early, street: early });
      expect(await rival).toMatchObject({ city: late, street: late });
    });
    const updates = calls.filter(({ cmd }) => cmd === 'customer.update');
    expect(updates.map(({ value }) => value)).toEqual([early, early, late, late]);
  }
});

test('the last license that one release has reserved is not taken by the other', async () => {
  const { yalst } = world;
  for (const [index, [first, second]] of bothWays().entries()) {
    yalst.database.license.licenses = index + 1;
    let rival;
    yalst.fault = ({ cmd }) => {
      if (cmd !== 'customer.update' || rival) return undefined;
      rival = provision(second, `late ${index}`);
      return { delayMs: 500 };
    };
    expect((await provision(first, `early ${index}`)).site.id).toBe(`${index + 1}-1`);
    expect((await rival).__typename).toBe('LicenseError');
  }
  expect(yalst.database.customers.size).toBe(2);
});

test('one key that reaches both at once makes one customer, at whichever call the second comes', async () => {
  const { yalst } = world;
  async function untilAnswered(replica, key) {
    let result;
    const send = async () => (result = await provision(replica, key)).retryable;
    await expect.poll(send, PATIENTLY).not.toBe(true);
    return result.site?.id;
  }

  let made = 0;
  for (const [first, second] of bothWays()) {
    const calls = await callsOf(yalst, () => provision(first, `key ${++made}`));
    for (let at = 0; at <= calls.length; at++) {
      const key = `key ${++made}`;
      let [count, rival] = [0, at === 0 && untilAnswered(second, key)];
      yalst.fault = () => {
        if (++count !== at) return undefined;
        rival = untilAnswered(second, key);
        return { answerDelayMs: 100 };
      };
      expect([await untilAnswered(first, key), await rival]).toEqual([`${made}-1`, `${made}-1`]);
    }
  }
  expect([yalst.database.customers.size, yalst.database.sites.size]).toEqual([made, made]);
});

test("each shows the other's writes at once, and takes over its discovery", async () => {
  const { yalst } = world;
  addCustomers(yalst.database, 30);
  for (const [index, [writer, reader]] of bothWays().entries()) {
    await world.redis.client.flushAll();
    await whenComplete(writer);
    expect((await callsOf(yalst, () => whenComplete(reader))).length).toBeLessThan(3);

    const city = `Town${index}`;
    await writer.run(UPDATE_CUSTOMER, { id: 1, input: { city } });
    const { id } = await writer.run(CREATE_CUSTOMER, { input: { city } });
    await writer.run(CREATE_SITE, { id: 2 });
    const found = await reader.run(CUSTOMERS, { search: city }, ANY_AGE);
    expect([idsOf(found), found.complete]).toEqual([['1', id], true]);
    expect((await reader.run(READ_CUSTOMER, { id: 1 }, ANY_AGE)).city).toBe(city);
    expect((await reader.run(SITES_OF, { id: 2 }, ANY_AGE)).sites).toHaveLength(2 + index);
  }
  expect(await world.redis.client.hExists((await keysLike('mirror'))[0], 'creates:last')).toBe(1);
});

test("neither serves the old value while the other's write is in doubt", async () => {
  const { yalst } = world;
  addCustomers(yalst.database, 2);
  await Promise.all([old, ours].map((replica) => whenComplete(replica)));
  for (const [index, [writer, reader]] of bothWays().entries()) {
    const [id, city] = [index + 1, `Town${index}`];
    yalst.failOnce({ update: 'city' }, { answer: { status: 504, body: '' }, afterRunning: true });
    yalst.fault = ((fail) => (call) => {
      const isAfterWrite = yalst.database.customers.get(id).city === city;
      return isAfterWrite ? { answer: 'reset' } : fail(call);
    })(yalst.fault);
    const { __typename } = await writer.run(UPDATE_CUSTOMER, { id, input: { city } });
    expect(__typename).toBe('OutcomeUnknownError');
    yalst.fault = undefined;

    const mark = await world.redis.client.hGet((await keysLike('mirror'))[0], `customer:${id}`);
    expect(mark).toMatch(/^\d+ \?1\./);
    const found = await reader.run(CUSTOMERS, { search: city }, ANY_AGE);
    expect([idsOf(found), found.complete]).toEqual([[String(id)], true]);
    expect((await reader.run(READ_CUSTOMER, { id }, ANY_AGE)).city).toBe(city);
  }
});

test("each takes the other's versions and list cursors", async () => {
  addCustomers(world.yalst.database, 4);
  const VERSIONS = `{ customer(id: 1) { ... on Customer { version sites { version } } } }`;
  await Promise.all([old, ours].map((replica) => whenComplete(replica)));
  expect(await ours.run(VERSIONS)).toEqual(await old.run(VERSIONS));
  for (const [first, second] of bothWays()) {
    const { endCursor: after } = (await first.run(CUSTOMERS, { first: 2 })).pageInfo;
    expect(idsOf(await second.run(CUSTOMERS, { after }))).toEqual(['3', '4']);
  }
});

test('both keep one history without a GAP, which reads the same on either', async () => {
  addCustomers(world.yalst.database, 1);
  await whenComplete(ours);
  const after = await presentOf(old);
  await ours.run(UPDATE_CUSTOMER, { id: 1, input: { city: 'Ulm' } });
  await old.run(UPDATE_CUSTOMER, { id: 1, input: { city: 'Bonn' } });
  await ours.run(UPDATE_CUSTOMER, { id: 1, input: { city: 'Kiel' } });
  for (const { run } of [old, ours]) await run(CREATE_CUSTOMER, { input: { city: 'Jena' } });

  const updates = ['∅→Ulm', 'Ulm→Bonn', 'Bonn→Kiel'].map(
    (change) => `UPDATED CUSTOMER 1 by anonymous: city ${change}`,
  );
  const creates = [2, 3].map((id) => `CREATED CUSTOMER ${id} by anonymous: city ∅→Jena`);
  expect(await linesOn(ours, { after })).toEqual([...updates, ...creates]);
  expect(await eventsOn(old, { after })).toEqual(await eventsOn(ours, { after }));
  for (const replica of [old, ours])
    expect(await linesOn(replica, { after, filter: { customerId: 1 } })).toEqual(updates);
});

test("a stream on either follows the other's writes, from the other's cursor", async () => {
  addCustomers(world.yalst.database, 1);
  await whenComplete(ours);
  for (const [index, [writer, follower]] of bothWays().entries()) {
    const [replayed, live] = [`Replayed ${index}`, `Live ${index}`];
    const after = await presentOf(writer);
    await rename(writer, 1, [replayed]);
    const stream = await subscribe(follower.origin, { variables: { after } });
    await rename(writer, 1, [live]);
    expect(await stream.values(2)).toEqual([replayed, live]);
  }
});

test('the release reads erased events, and its two followers go on after an erasure', async () => {
  addCustomers(world.yalst.database, 2);
  const page = readFileSync(join(folder, 'docs/history.md'), 'utf8');
  writeFileSync(join(folder, 'follow.mjs'), /```js\n(.*?)```/s.exec(page)[1]);
  const [short, crm] = ['follow.mjs', 'examples/automation/crm-follower.js'].map((file) =>
    startProgram(process.execPath, [join(folder, file)], { GATEWAY_URL: `${ours.origin}/graphql` }),
  );
  await Promise.all([short.printed(/Read 2/), crm.printed(/Copied 2/)]);
  await rename(old, 1, ['Alice']);
  world.yalst.database.customers.delete(1);
  world.yalst.database.sites.delete('1-1');
  expect((await ours.run(ERASE, { id: 1 })).erasedEvents).toBe(3);
  await rename(old, 2, ['Bob']);

  expect(await linesOn(old)).toEqual([
    'UPDATED CUSTOMER 1 by anonymous, inexact: company ∅→∅',
    'DELETED CUSTOMER 1, inexact:',
    'DELETED SITE 1-1, inexact:',
    'UPDATED CUSTOMER 1 by anonymous, inexact:',
    'UPDATED CUSTOMER 2 by anonymous: company Firm 2→Bob',
  ]);
  await Promise.all([
    short.printed(/UPDATED CUSTOMER 1 \[\]\n.*Bob/),
    crm.printed(/Customer 2 is up/),
  ]);
  expect(crm.output).not.toMatch(/missed|Trying again/);
});

test('the old release reads and updates an upserted customer, which keeps its external id', async () => {
  const UPSERT = `mutation { upsertCustomer(input: { customer: { externalId: "4711", company: "Acme" } }) {
    ... on Upserted { outcome customer { id city } } } }`;
  const after = await presentOf(old);
  expect((await ours.run(UPSERT)).outcome).toBe('CREATED');
  expect((await old.run(UPDATE_CUSTOMER, { id: 1, input: { city: 'Ulm' } })).company).toBe('Acme');
  expect(await ours.run(UPSERT)).toEqual({
    outcome: 'UNCHANGED',
    customer: { id: '1', city: 'Ulm' },
  });

  const lines = await linesOn(ours, { after });
  expect(lines.join()).toContain('externalId ∅→4711');
  expect(await linesOn(old, { after })).toEqual(lines);
});
