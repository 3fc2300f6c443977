import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { createAdmin } from '../../../src/admin/admin.js';
import { mirrorSettings } from '../../../src/config/settings.js';
import { createSqliteStore } from '../../../src/store/sqlite/store.js';
import { Commands } from '../../../src/yalst/commands.js';
import { HttpClient } from '../../../src/yalst/http/client.js';
import { identityOf } from '../../support/identity.js';
import { addCustomers, callsOf } from '../../support/mirror.js';
import { startYalst } from '../../support/stack.js';

async function start(options = {}) {
  const yalst = await startYalst();
  addCustomers(yalst.database, 3);
  const settings = mirrorSettings.parse({ url: yalst.url, apiKey: yalst.apiKey, ...options });
  const logger = pino({ enabled: false });
  const client = new HttpClient(settings);
  const store = createSqliteStore(undefined, identityOf(), logger);
  const admin = createAdmin({ yalst: new Commands(client), store, logger, settings });
  onTestFinished(() => admin.close().then(() => Promise.all([client.close(), store.close()])));
  const count = async () => ({
    ...(await admin.yalst.hello()),
    readAt: Date.now(),
    ownCreates: admin.mirror.ownCreates.counts,
  });
  return { ...admin, yalst, count };
}

test('completeness follows the scans and the counts, without a call', async () => {
  const { sync, yalst, count } = await start();
  expect(sync.completeness('customer', await count())).toMatchObject({
    shortfall: undefined,
    missing: 3,
    isCurrent: false,
  });
  expect(await sync.waitUntilComplete('customer')).toBeUndefined();

  const counts = await count();
  expect(sync.completeness('site', counts)).toMatchObject({ shortfall: 0, isCurrent: true });
  expect(await callsOf(yalst, () => sync.waitUntilComplete('customer', counts))).toEqual([]);
  addCustomers(yalst.database, 1);
  expect(sync.completeness('customer', await count())).toMatchObject({
    shortfall: 0,
    missing: 1,
    isCurrent: false,
  });
});

test('waiting reads the customers that are marked', async () => {
  const { sync, mirror, yalst, count } = await start();
  await sync.scan();
  yalst.database.customers.get(2).company = 'Renamed';
  mirror.customers.invalidate('2');
  expect(await sync.waitUntilComplete('customer', await count())).toBeUndefined();
  expect(mirror.customers.index.get('2').summary.company).toBe('Renamed');
});

test('waiting names a shortfall', async () => {
  const { sync, yalst } = await start({ discoveryGap: 2 });
  yalst.database.addCustomer({}, 50);
  expect(await sync.waitUntilComplete('customer')).toEqual({ reason: 'shortfall', shortfall: 1 });
});

test('waiting names a full index', async () => {
  const { sync, yalst } = await start({ mirrorMegabytes: 1 });
  for (let id = 4; id <= 501; id++) yalst.database.addCustomer({}, id);
  expect(await sync.waitUntilComplete('customer')).toEqual({ reason: 'full' });
});

test('waiting gives the failure of the scan', async () => {
  const { sync, yalst } = await start();
  await yalst.close();
  expect(await sync.waitUntilComplete('customer')).toMatchObject({
    reason: 'failure',
    failure: { reason: 'UNREACHABLE' },
  });
});
