import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toCsv } from '../../src/cli/export.js';
import { runCommand, scratchFolder } from '../support/command.js';
import { startStack } from '../support/stack.js';
import { importer } from './import/support.js';

const PIECES = [...`=+-@'" \t\r\n,;|0\0\ufeff\u00a0ü?`, '(empty)', '3-1', '1E+9', '#N/A', 'Total'];
const text = fc.oneof(
  fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 4 }),
  fc.string({ unit: 'binary' }),
);
const texts = (...names) => Object.fromEntries(names.map((name) => [name, text]));
const site = fc.record({
  ...texts('domain', 'email', 'button_online', 'button_offline'),
  edition: fc.constantFrom('basic', 'business', 'later'),
  license: fc.constantFrom('full', '20200304', '20991231'),
  operators: fc.nat(99),
  whitelabel: fc.boolean(),
});
const customer = fc.record({
  ...texts('company', 'user', 'street', 'city', 'country', 'phone', 'email', 'notes'),
});

test('whatever the values, no cell is a formula, and the export imports as no change', async () => {
  const stack = await startStack();
  const { database } = stack;
  const samples = fc.sample(fc.tuple(customer, fc.array(site, { maxLength: 2 })), {
    seed: 21,
    numRuns: 250,
  });
  for (const [fields, sites] of samples) {
    const cno = database.addCustomer(fields);
    for (const siteFields of sites) database.addSite(cno, siteFields);
  }
  const { snapshot, plan } = await importer(stack);
  expect(snapshot.warnings[0]).toMatch(/^The edition of site \d+-\d/);

  for (const delimiter of [',', ';', '\t']) {
    const csv = toCsv(snapshot, delimiter);
    const cells = parse(csv, { delimiter, bom: true }).flat();
    expect(cells.filter((cell) => /^[=+\-@\t\r]/.test(cell))).toEqual([]);
    const { actions, faults } = await plan(csv);
    expect(faults.filter(Boolean)).toEqual([]);
    expect(actions).toEqual(
      samples.flatMap(([, sites]) => (sites.length > 0 ? sites : [0])).map(() => 'no change'),
    );
  }
});

test('the file has a row for each site, with edits that the mirror has not seen', async () => {
  const stack = await startStack({ cacheTtlMs: 600_000 });
  const { database, origin } = stack;
  database.addSite(database.addCustomer({ company: 'Old' }), { license: '20990331' });
  database.addCustomer({ company: 'Müller', password: 'Secret4you' });
  await stack.run('{ sites { nodes { customer { company } } } }');
  Object.assign(database.customers.get(1), { company: 'New', phone: '+49 381 1' });

  const folder = scratchFolder();
  expect((await runCommand(['export', 'out.csv', '--url', origin], {}, folder)).code).toBe(0);
  expect(readFileSync(join(folder, 'out.csv'), 'utf8').split('\r\n')).toEqual([
    '\ufeffcustomerId,company,contactPerson,street,city,country,phone,email,notes,siteId,domain,edition,maxOperators,whitelabel,license,siteEmail,onlineButtonUrl,offlineButtonUrl,version,externalId,siteExternalId',
    expect.stringMatching(
      /^1,New,,,,,'\+49 381 1,,,1-1,,BASIC,1,no,2099-03-31,,,,1:\S+\/1-1:\S+,,$/,
    ),
    expect.stringMatching(/^2,Müller,{17}2:\S+,,$/),
    '',
  ]);
});

test.each([
  ['a record cannot be read', 2, 'For customer 2, yalst answered with an empty body'],
  ['a record cannot be found', 50, 'list of customers stays incomplete'],
])('if %s, the export says so and leaves no file', async (_, cno, cause) => {
  const { yalst, database, origin } = await startStack({ discoveryGap: 5 });
  database.addCustomer();
  database.addCustomer({}, cno);
  yalst.fault = (call) =>
    cno === 2 && call.cmd === 'customer.read' && call.cno === '2'
      ? { answer: { status: 200 } }
      : undefined;
  const folder = scratchFolder();
  expect(await runCommand(['export', 'out.csv', '--url', origin], {}, folder)).toEqual({
    code: 1,
    output: expect.stringContaining(cause),
  });
  expect(readdirSync(folder)).toEqual([]);
});
