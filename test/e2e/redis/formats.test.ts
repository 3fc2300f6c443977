import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { installationHash } from '../../../src/store/identity.js';
import { ANY_AGE } from '../../support/mirror.js';
import {
  CREATE_CUSTOMER,
  CUSTOMERS,
  PROVISION,
  PROVISION_INPUT,
  READ_CUSTOMER,
  UPDATE_CUSTOMER,
} from '../../support/operations.js';
import { startYalst } from '../../support/stack.js';
import { linesOn, startReplica, world } from './setup.js';

/** Gives a fixture, and a simulator with the API key that it was stored under. */
async function open(name) {
  const fixture = JSON.parse(readFileSync(new URL(`../../fixtures/${name}.json`, import.meta.url)));
  const yalst = (world.yalst = await startYalst({ apiKey: fixture.apiKey }));
  const { origin, pathname: path } = new URL(`${yalst.url}/admin/api.php`);
  const prefix = `yalst-graphql:${installationHash({ origin, path })}`;
  return { ...fixture, yalst, database: yalst.database, prefix };
}

async function storeRecords({ prefix, records }) {
  for (const [key, value] of Object.entries(records)) {
    const text = typeof value === 'string' ? value : JSON.stringify(value);
    await world.redis.client.set(`${prefix}:record:${key}`, text);
  }
}

async function storeMirror({ prefix, fields }) {
  const first = await startReplica();
  await first.run(READ_CUSTOMER, { id: 999 });
  await first.gateway.close();
  await world.redis.client.hSet(`${prefix}:mirror`, fields);
}

async function storeHistory({ prefix, keys }) {
  const { client } = world.redis;
  for (const [name, value] of Object.entries(keys)) {
    if (typeof value === 'string') await client.set(`${prefix}:${name}`, value);
    else await client.hSet(`${prefix}:${name}`, value);
  }
}

test('idempotency records of version 1 still open', async () => {
  const { yalst, database, ...fixture } = await open('idempotency-v1');
  database.addCustomer({ company: 'Acme' });
  database.addSite(database.addCustomer(), { edition: 'business' });
  await storeRecords(fixture);
  const { run } = await startReplica();

  const finished = await run(CREATE_CUSTOMER, { key: 'finished', input: { company: 'Acme' } });
  expect(finished.id).toBe('1');
  expect((await run(PROVISION, { key: 'partial', input: PROVISION_INPUT })).site).toMatchObject({
    id: '2-1',
    domain: 'acme.example',
  });
  expect((await run(CREATE_CUSTOMER, { key: 'unknown' })).__typename).toBe('OutcomeUnknownError');
  expect(yalst.count('customer.create') + yalst.count('product.create')).toBe(0);
});

test('idempotency records of revision 2 still open', async () => {
  const { yalst, database, ...fixture } = await open('idempotency-v1-revision-2');
  database.addCustomer({ company: 'Acme' });
  database.addCustomer({ company: 'Acme', city: 'Left over' });
  await storeRecords(fixture);
  const { run } = await startReplica();

  // Only the digests show that this input says the same as { company: 'Acme' }.
  const same = { company: 'Acme', city: null };
  expect((await run(CREATE_CUSTOMER, { key: 'finished', input: same })).id).toBe('1');
  const corrected = { company: 'Acme', password: PROVISION_INPUT.customer.password };
  expect(await run(CREATE_CUSTOMER, { key: 'refused', input: corrected })).toMatchObject({
    id: '2',
    city: null,
  });
  expect((await run(CREATE_CUSTOMER, { key: 'unknown' })).__typename).toBe('OutcomeUnknownError');
  expect(yalst.count('customer.create')).toBe(0);
});

test('the records of owners still open', async () => {
  const { database, ...fixture } = await open('idempotency-v1-owners');
  database.addCustomer({ company: 'Second' });
  await storeRecords(fixture);
  const { run } = await startReplica();

  // The first key's half-made customer 1 was deleted, and the later key was given its number.
  const input = { company: 'First', password: PROVISION_INPUT.customer.password };
  expect((await run(CREATE_CUSTOMER, { key: 'displaced', input })).id).toBe('2');
  expect(await run(CREATE_CUSTOMER, { key: 'later', input: { company: 'Second' } })).toMatchObject({
    id: '1',
    company: 'Second',
  });
});

test("the mirror's records of version 1 still open", async () => {
  const { yalst, ...fixture } = await open('mirror-v1');
  await storeMirror(fixture);
  await yalst.close();
  const { request } = await startReplica();
  const query = `{ customers { complete nodes { company sites { license { expiresOn } firstOperator { id } } } } }`;
  expect((await request(query, {}, ANY_AGE)).data.customers).toEqual({
    complete: true,
    nodes: [
      {
        company: 'Müller & Söhne',
        sites: [{ license: { expiresOn: '2099-12-31' }, firstOperator: { id: '1-1/first' } }],
      },
      null,
    ],
  });
});

test("the mirror's marks of version 1, and its count of creates, still open", async () => {
  const { database, ...fixture } = await open('mirror-v1-marks');
  database.addCustomer({ company: 'Acme', city: 'Bonn' });
  database.addCustomer();
  await storeMirror(fixture);
  const replica = await startReplica();

  // Only the marks know the earlier value, and who was writing.
  expect((await linesOn(replica)).sort()).toEqual([
    'CREATED CUSTOMER 2 by anonymous, inexact:',
    'UPDATED CUSTOMER 1 by anonymous, inexact: city Ulm→Bonn',
  ]);
  expect(await replica.run(CUSTOMERS)).toMatchObject({ totalCount: 2, complete: true });

  // The provisioning of customer 2 has reserved the last license, until the year 2099.
  database.license.licenses = 1;
  expect((await replica.run(PROVISION, { input: PROVISION_INPUT })).__typename).toBe(
    'LicenseError',
  );
});

test('a history of version 1 still opens, and goes on', async () => {
  const { database, prefix, keys, cursor } = await open('history-v1');
  await storeHistory({ prefix, keys });
  database.addSite(database.addCustomer({ city: 'Ulm' }));
  const replica = await startReplica({ historyDays: 36_500 });
  await replica.run(UPDATE_CUSTOMER, { id: 1, input: { city: 'Bonn' } });

  const lines = await linesOn(replica);
  expect(lines).toEqual([
    'CREATED CUSTOMER 1 by anonymous: company ∅→Müller & Söhne',
    expect.stringMatching(/^CREATED SITE 1-1 .*domain ∅→mueller.example/),
    'CREATED CUSTOMER 2 by anonymous:',
    'GAP',
    'UPDATED CUSTOMER 1 by anonymous: city ∅→Ulm',
    // The mirror is not the one that this log has followed.
    'GAP',
    'UPDATED CUSTOMER 1 by anonymous: city Ulm→Bonn',
  ]);
  expect(await linesOn(replica, { after: cursor })).toEqual(lines.slice(1));
  expect(await linesOn(replica, { filter: { customerId: 2 } })).toEqual([
    'CREATED CUSTOMER 2 by anonymous:',
    'GAP',
    'GAP',
  ]);
});

test('an erased event of version 1 still opens, and so does its erasure', async () => {
  await storeHistory(await open('history-v1-erased'));
  const { run } = await startReplica({ historyDays: 36_500 });
  const { nodes } = await run(
    '{ changeEvents(first: 2) { nodes { erased isErasure changes { field to } } } }',
  );
  expect(nodes).toEqual([
    { erased: true, isErasure: false, changes: [{ field: 'company', to: null }] },
    { erased: false, isErasure: true, changes: [] },
  ]);
});
