import { readFileSync } from 'node:fs';
import { beforeEach, expect, test } from 'vitest';
import { createSealers } from '../../../src/admin/seal.js';
import { StoreIdentity } from '../../../src/store/identity.js';
import { addCustomers, FRESH, whenComplete } from '../../support/mirror.js';
import { UPDATE_CUSTOMER } from '../../support/operations.js';
import { startYalst } from '../../support/stack.js';
import { eventsOn, keysLike, presentOf, startReplica, world } from './setup.js';

let replica;

beforeEach(async () => {
  addCustomers(world.yalst.database, 3);
  replica = await startReplica();
});

/** Runs work while more than half of `maxmemory` is in use, and then lifts the limit and restarts. */
async function duringShortage(work) {
  const { client } = world.redis;
  await client.setRange('filler', 8 * 2 ** 20, 'f');
  await client.configSet('maxmemory', String(16 * 2 ** 20));
  await work();
  expect(await client.hGet((await keysLike('mirror'))[0], '#full')).toBe('1');
  await client.configSet('maxmemory', '0');
  await restart();
}

async function restart() {
  await replica.gateway.close();
  replica = await startReplica();
}

/** Makes a customer in yalst's own pages, and gives what the history says of customers after that. */
async function eventsOfNewCustomer() {
  const after = await presentOf(replica);
  addCustomers(world.yalst.database, 1);
  await whenComplete(replica, FRESH);
  return (await eventsOn(replica, { after }))
    .filter(({ subject }) => subject !== 'SITE')
    .map(({ action, customerId }) => `${action} ${customerId ?? ''}`.trim());
}

test('a shortage during one write does not turn later new customers into GAPs', async () => {
  await whenComplete(replica);
  await duringShortage(() =>
    replica.run(UPDATE_CUSTOMER, { id: 1, input: { notes: 'n'.repeat(300) } }),
  );
  expect(await eventsOfNewCustomer()).toEqual(['CREATED 4']);
  expect(await eventsOfNewCustomer()).toEqual(['CREATED 5']);
});

test('records that a scan could not store are never taken for new, and the next scan mends that', async () => {
  // The shortage ends before the scan does, so that Redis has the result and lacks the customers.
  await duringShortage(async () => {
    world.yalst.fault = ({ cmd }) => {
      if (cmd.startsWith('product')) void world.redis.client.configSet('maxmemory', '0');
    };
    await whenComplete(replica);
  });
  expect(await world.redis.client.hKeys((await keysLike('mirror'))[0])).toContain('scan:last');
  await whenComplete(replica);
  expect((await eventsOn(replica)).map(({ action }) => action)).toEqual(['GAP']);

  await restart();
  expect(await eventsOfNewCustomer()).toEqual(['CREATED 4']);
});

test("after a shortage, release 0.3's scan is not trusted, and our next one is", async () => {
  await whenComplete(replica);
  const { client } = world.redis;
  const [hash] = await keysLike('mirror');
  const sealer = createSealers(new StoreIdentity('', world.yalst.apiKey), 'none').mirror;
  const [cutoff, sealed] = (await client.hGet(hash, 'scan:last')).split(' ');
  const released = { ...sealer.open('scan:last', sealed), areFindsStored: undefined };
  await client.hSet(hash, {
    'scan:last': `${cutoff} ${sealer.seal('scan:last', released)}`,
    '#full': 1,
  });
  await restart();

  expect(await eventsOfNewCustomer()).toEqual(['GAP']);
  expect(await eventsOfNewCustomer()).toEqual(['CREATED 5']);
});

test('a stored scan that lacks its finds still opens as one', async () => {
  const fixture = new URL('../../fixtures/mirror-v1-scan.json', import.meta.url);
  const { apiKey, fields } = JSON.parse(readFileSync(fixture));
  await replica.gateway.close();
  await world.redis.client.flushAll();
  world.yalst = await startYalst({ apiKey });
  addCustomers(world.yalst.database, 3);
  replica = await startReplica();
  await whenComplete(replica);
  await world.redis.client.hSet((await keysLike('mirror'))[0], fields);
  await restart();

  expect(await eventsOfNewCustomer()).toEqual(['GAP']);
});
