import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { StoreIdentity } from '../../src/store/identity.js';
import { restoreInto } from '../support/backup.js';
import { ROOT, scratchFolder } from '../support/command.js';
import { changesIn } from '../support/history.js';
import { CREATE_CUSTOMER, PASSWORD } from '../support/operations.js';
import { startGateway, startYalst } from '../support/stack.js';
import { warningsOf } from '../support/state-suite.js';

// Both fixtures hold the same state: a provisioned customer, a half-made one, and a lost create.
const BACKUP = join(ROOT, 'test/fixtures/backup-v1.jsonl');
const DATA_FILE = join(ROOT, 'test/fixtures/sqlite-v2.sqlite');

const REMEMBERED = `{
  finished: customerByExternalId(externalId: "4711") { ... on Customer { id unfinished lastKnownActive } }
  halfMade: customerByExternalId(externalId: "4712") { ... on Customer { id unfinished } }
  site: siteByExternalId(externalId: "shop") { ... on Site { id firstOperator { username name } } }
  lostCreates { externalId } }`;

test.each([
  ['a backup of version 1', (yalst, dataDir) => restoreInto(yalst, BACKUP, { dataDir })],
  [
    'a data file of version 2',
    (yalst, dataDir) => cpSync(DATA_FILE, join(dataDir, `${StoreIdentity.of(yalst).id}.sqlite`)),
  ],
])('%s still opens, with its keys, registry and history', async (_, place) => {
  const { takenAt } = JSON.parse(readFileSync(BACKUP, 'utf8').split('\n')[0]);
  vi.useFakeTimers({ toFake: ['Date'], now: new Date(takenAt), shouldAdvanceTime: true });
  onTestFinished(() => vi.useRealTimers());
  const [yalst, dataDir] = [await startYalst({ apiKey: 'f'.repeat(32) }), scratchFolder()];
  yalst.database.addSite(yalst.database.addCustomer({ company: 'Acme' }), {
    domain: 'acme.example',
    logins: [{ user: 'desk', pass: PASSWORD, name: 'Help Desk' }],
  });
  yalst.database.addCustomer({ company: 'Half' });
  await place(yalst, dataDir);

  const gateway = await startGateway(yalst, { dataDir });
  expect((await gateway.request(REMEMBERED)).data).toEqual({
    finished: { id: '1', unfinished: false, lastKnownActive: false },
    halfMade: { id: '2', unfinished: true },
    site: { id: '1-1', firstOperator: { username: 'desk', name: 'Help Desk' } },
    lostCreates: [{ externalId: '4713' }],
  });
  expect((await changesIn(gateway))[0]).toMatch(/^CREATED CUSTOMER 1 .*company ∅→Acme/);
  const input = { company: 'Half', externalId: '4712', password: PASSWORD };
  expect((await gateway.run(CREATE_CUSTOMER, { key: 'half', input })).id).toBe('2');
  expect(yalst.count('customer.create')).toBe(0);
  expect(warningsOf(gateway)).toBe('');
});
