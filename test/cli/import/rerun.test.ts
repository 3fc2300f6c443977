import { expect, test, vi } from 'vitest';
import { toCsv } from '../../../src/cli/export.js';
import { scratchFolder, serve } from '../../support/command.js';
import { startGateway, startStack, startYalst } from '../../support/stack.js';
import { SET_CUSTOMER, UPSERT } from '../../support/upsert.js';
import { importer, runImport, wholeRow } from './support.js';

const DONE = 'Nothing is left to do';
const ACME = { company: 'Acme', email: 'a@acme.example', password: 'Secret4acme' };
const TOO_EASY = { password: 'Password1' };
const fault = (text) => expect.stringContaining(text);
const all = (records) => [...records.values()];

test(
  'a customer that was corrected and renamed since is left alone',
  { tags: 'slow' },
  async () => {
    const stack = await startStack();
    const { customers, sites } = stack.database;
    const row = { ...ACME, domain: 'acme.example' };
    await runImport(stack, [{ ...row, ...TOO_EASY }]);
    await runImport(stack, [row]);
    const zenith = { company: 'Zenith', email: 'z@zenith.example', password: 'Secret4zenith' };
    await stack.run(SET_CUSTOMER, { id: '1', input: zenith });
    sites.get('1-1').domain = 'zenith.example';

    expect((await runImport(stack, [row])).text).toMatch(/new customer "Acme".*Carried out 1 row/s);
    expect(all(customers)).toMatchObject([zenith, ACME]);
    expect(all(sites)).toMatchObject([{ domain: 'zenith.example' }, { domain: 'acme.example' }]);
  },
);

test('a corrected password and the flags reach a customer that has only a company', async () => {
  const stack = await startStack();
  const row = { company: 'Acme', password: 'Secret4acme', active: 'no' };
  await runImport(stack, [{ ...row, ...TOO_EASY }]);
  const { text } = await runImport(stack, [row]);
  expect(text).toContain(
    'Customer 1 is unfinished, so this row finishes it.\n  password: will be set',
  );
  expect(all(stack.database.customers)).toMatchObject([{ ...row, active: false }]);
});

test(
  'a namesake does not take the customer of a row that has failed',
  { tags: 'slow' },
  async () => {
    const stack = await startStack();
    const north = { company: 'Acme', email: 'north@nowhere', street: 'North Road' };
    const south = { company: 'Acme', email: 'south@acme.example' };
    expect((await runImport(stack, [north, south])).text).toContain('It waits for row 2');

    const { plan, apply } = await importer(stack);
    const corrected = { ...north, email: 'north@acme.example' };
    expect((await plan([corrected, south])).faults).toEqual(
      Array(2).fill(fault('may be customer 1')),
    );
    expect((await apply([south, { ...corrected, customerId: '1' }])).text).toContain(
      'Carried out 1 row',
    );
    expect((await runImport(stack, [south, corrected])).text).toContain(DONE);
    expect(all(stack.database.customers)).toMatchObject([corrected, { ...south, street: '' }]);
  },
);

test("an export finishes no record, and a new site does not take another job's", async () => {
  const stack = await startStack();
  const operator = { username: 'desk', name: 'Desk', ...TOO_EASY };
  await stack.run(UPSERT, {
    input: { customer: ACME, site: { domain: 'acme.example' }, operator },
  });
  const { snapshot, plan, apply } = await importer(stack);
  const exported = toCsv(snapshot, ',');
  expect((await plan(exported)).actions).toEqual(['no change']);

  const edited = `${exported.replace('BASIC', 'BUSINESS')}1,,,,,,,,,,shop.example,,,,,,,,,,\r\n`;
  expect((await apply(edited)).faults).toEqual(['', fault('Empty its version')]);
  const { nodes } = await stack.run(
    '{ sites { nodes { edition unfinished customer { unfinished } } } }',
  );
  expect(nodes).toEqual([
    { edition: 'BUSINESS', unfinished: true, customer: { unfinished: true } },
  ]);
});

test('a site with a default domain is finished, or named where the state is lost', async () => {
  const stack = await startStack({ quirks: { defaultDomain: 'www.your-site.example' } });
  const rows = [wholeRow(1), wholeRow(2)];
  await runImport(
    stack,
    rows.map((row, n) => ({ ...row, domain: `under_score${n}.example` })),
  );
  const [same, lost] = await Promise.all([
    importer(stack),
    startGateway(stack.yalst).then(importer),
  ]);

  expect((await same.apply([rows[0]])).text).toContain(DONE);
  const { faults, newSites } = await lost.plan([rows[1]]);
  const siteId = /Site (\S+) "www.your-site.example" has no operator/.exec(faults[0])[1];
  expect([newSites, (await lost.plan([rows[1]], { dismissesLostCreates: true })).newSites]).toEqual(
    [0, 1],
  );
  expect((await lost.apply([{ ...rows[1], siteId }])).text).toContain(DONE);
  expect(
    all(stack.database.sites)
      .map(({ domain }) => domain)
      .sort(),
  ).toEqual(rows.map(({ domain }) => domain));
});

test('after the gateway is killed, a row with edited cells goes on', { tags: 'slow' }, async () => {
  const yalst = await startYalst();
  const settings = { GATEWAY_DATA_DIR: scratchFolder() };
  const killed = await serve(yalst, settings);
  yalst.fault = ({ update }) => (update === 'password' ? { answer: 'silence' } : undefined);
  const first = runImport(killed, [wholeRow(1)]);
  await vi.waitUntil(() => yalst.calls.some(({ update }) => update === 'password'), {
    timeout: 30_000,
  });
  killed.child.kill('SIGKILL');
  await Promise.all([first, killed.exit]);
  yalst.fault = undefined;

  const edited = { ...wholeRow(1), city: 'Linz', password: 'Secret4other' };
  expect((await runImport(await serve(yalst, settings), [edited])).text).toContain(DONE);
  expect(all(yalst.database.customers)).toMatchObject([
    { city: 'Linz', password: 'Secret4other', active: false },
  ]);
  expect(yalst.database.sites.size).toBe(1);
});

test('active and the name of an operator are compared with what the gateway remembers', async () => {
  const stack = await startStack();
  const { yalst, database } = stack;
  await runImport(stack, [{ ...wholeRow(1), active: 'yes' }]);
  const row = { ...wholeRow(1), operatorName: 'Help' };
  expect((await runImport(stack, [row])).text).toContain(
    'active: "yes" → "no"\n  operatorName: "Desk" → "Help"',
  );
  expect([database.customers.get(1).active, database.sites.get('1-1').logins[0].name]).toEqual([
    false,
    'Help',
  ]);

  yalst.calls.length = 0;
  expect((await runImport(stack, [{ ...row, siteId: '1-1' }])).actions).toEqual(['no change']);
  expect(yalst.writes()).toEqual([]);
  expect(yalst.count('firstop.update')).toBe(0);
});

test(
  'a lost create is finished in the record that the row is given, or sent again on purpose',
  { tags: 'slow' },
  async () => {
    const stack = await startStack();
    const { yalst, database } = stack;
    yalst.failOnce({ cmd: 'customer.create' }, { answer: { status: 504 }, afterRunning: true });
    expect((await runImport(stack, [wholeRow(1)])).text).toContain('give the row its customerId');

    yalst.failOnce({ cmd: 'product.create' }, { answer: { status: 504 } });
    const row = { ...wholeRow(1), customerId: '1' };
    const options = { dismissesLostCreates: true };
    expect((await runImport(stack, [row], options)).text).toContain('give the row its siteId');
    expect((await runImport(stack, [row], options)).text).toContain(DONE);
    expect(all(database.customers)).toMatchObject([
      { company: 'Firm 1', password: 'Secret4firm1' },
    ]);
    expect(database.sites.size).toBe(1);
    expect(await stack.run('{ lostCreates { id } }')).toEqual([]);
  },
);

test('external ids find a record first, and the plan refuses those that contradict', async () => {
  const stack = await startStack();
  const { database } = stack;
  database.addSite(database.addCustomer(ACME), { domain: 'acme.example' });
  const acme = { ...ACME, externalId: '0047', domain: 'acme.example', siteExternalId: 'S1' };
  await runImport(stack, [acme, { company: 'Other', externalId: '48' }]);
  const { snapshot, plan, apply } = await importer(stack);
  expect(toCsv(snapshot, ',')).toContain(',0047,S1\r\n');

  const TWIN = { company: 'Twin', email: 't@twin.example' };
  for (const [rows, ...outcomes] of [
    [[{ externalId: '0047' }, { siteExternalId: 'S1' }], 'no change', 'no change'],
    [[{ customerId: '1', externalId: '47' }], 'no change'],
    [[{ customerId: '1', externalId: '(empty)' }], 'update'],
    [[{ ...ACME, externalId: '49' }], 'create'],
    [[{ ...ACME, externalId: '47' }], fault('the id "0047", which a spreadsheet may have changed')],
    [[{ customerId: '1', externalId: '48' }], fault('It belongs to customer 2')],
    [[{ externalId: '48', siteExternalId: 'S1' }], fault('which has another externalId')],
    [[{ ...acme, siteExternalId: 'S2' }], fault('which has another id')],
    [
      ['S2', 'S3'].map((siteExternalId) => ({ ...TWIN, domain: 'twin.example', siteExternalId })),
      fault('Row 3 has this domain'),
      fault('Row 2 has this domain'),
    ],
    [[{ externalId: '49', active: 'no' }], fault('No customer has this id')],
    [[{ ...TWIN, externalId: 'x'.repeat(256) }], fault('1 to 255 characters')],
    [[{ ...TWIN, externalId: 'NULL' }], fault('missing value')],
    [
      [TWIN, { ...TWIN, externalId: '1' }, { ...TWIN, externalId: '2' }],
      fault('The row fits'),
      'create',
      'create',
    ],
    [
      [
        { ...TWIN, externalId: '1' },
        { company: 'B', externalId: '1' },
      ],
      fault('disagree'),
      fault('disagree'),
    ],
  ]) {
    const { actions, faults } = await plan(rows);
    expect(
      faults.map((text, at) => text || actions[at]),
      JSON.stringify(rows),
    ).toEqual(outcomes);
  }

  const renamed = { company: 'Zenith', email: 'z@zenith.example' };
  expect((await apply([{ ...acme, ...renamed, domain: 'zenith.example' }])).text).toContain(DONE);
  expect(all(database.customers)).toMatchObject([renamed, { company: 'Other' }]);
  expect(all(database.sites)).toMatchObject([{ domain: 'zenith.example' }]);
});

test(
  'a customer that may be a stranger by now is written only by its customerId',
  { tags: 'slow' },
  async () => {
    const stack = await startStack();
    const row = { ...ACME, externalId: '47' };
    await runImport(stack, [row]);
    const stranger = { company: 'Stranger', email: 's@stranger.example', password: 'Own4stranger' };
    const customer = Object.assign(stack.database.customers.get(1), stranger);
    const { apply } = await importer(stack);

    expect((await apply([row], { setsPasswords: true })).text).toContain(
      'once with its customerId',
    );
    expect((await apply([{ externalId: '47', active: 'no' }])).text).toContain(
      'once with its customerId',
    );
    expect(customer).toMatchObject({ ...stranger, active: true });
    expect((await apply([{ ...row, customerId: '1' }])).text).toContain(DONE);
    expect(customer).toMatchObject({ company: 'Acme', password: stranger.password });
  },
);

test(
  'while the gateway cannot read its state, the import stops, and the export goes on',
  { tags: 'slow' },
  async () => {
    const yalst = await startYalst();
    const dataDir = scratchFolder();
    const first = await startGateway(yalst, { dataDir, stateSecret: 'a'.repeat(32) });
    await runImport(first, [{ ...ACME, externalId: '47' }]);
    await first.gateway.close();

    const { snapshot, plan } = await importer(
      await startGateway(yalst, { dataDir, stateSecret: 'b'.repeat(32) }),
    );
    await expect(plan([{ company: 'Renamed', externalId: '47' }])).rejects.toThrow(
      'external ids cannot be read',
    );
    expect(toCsv(snapshot, ',')).toContain('1,Acme,');
  },
);
