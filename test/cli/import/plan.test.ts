import { expect, test } from 'vitest';
import { startStack } from '../../support/stack.js';
import { importer, wholeRow } from './support.js';

const ACME = { company: 'Acme', email: 'a@acme.example' };
const TWIN = { company: 'Twin', email: 't@twin.example' };
const fault = (text) => expect.stringContaining(text);

async function start() {
  const stack = await startStack();
  const { database } = stack;
  database.addSite(database.addCustomer({ ...ACME, city: 'Rostock' }), { domain: 'acme.example' });
  database.addSite(1, { domain: 'xn--bcher-kva.example', license: '20200101' }, 3);
  database.addCustomer(TWIN);
  database.addSite(database.addCustomer(TWIN), { domain: 'twin.example' });
  Object.assign(database.license, { edition: 'professional', licenses: 5 });
  return { ...stack, ...(await importer(stack)) };
}

test('the plan says what each row does, with totals, and changes nothing', async () => {
  const { plan, yalst } = await start();
  const { text } = await plan([
    { ...wholeRow(1), edition: 'basic', license: '31.03.2099' },
    { customerId: '1', city: '(empty)', notes: 'two\nlines', active: 'no' },
    { siteId: '3-1', domain: 'twin.example' },
    { company: 'B', email: 'b', password: 'Secret', license: '2020-01-01', edition: 'business' },
  ]);
  expect(text).toMatchInlineSnapshot(`
    "Row 2: create: new customer "Firm 1", new site "firm-1.example", new operator "desk"
      country "DE", email "office@firm-1.example", password (set), active "no"
      edition "BASIC", license "2099-03-31", siteEmail "chat@firm-1.example"
      operatorName "Desk", operatorPassword (set)
    Row 3: update: customer 1 "Acme"
      city: "Rostock" → (empty)
      notes: (empty) → "two\\nlines"
      active: (not known) → "no"
    Row 4: no change: customer 3 "Twin", site 3-1
    Row 5: fault
      email: It must be an e-mail address.
      password: It must have at least 8 characters.
      password: It must hold a digit.
      edition: The installation's license does not cover this edition. (yalst error 67: no license for this edition)
      license: It must not lie in the past.

    4 rows: 1 to create, 1 to update, 1 with no change, 1 with a fault.
    New: 1 customer and 1 site. Licenses: 1 needed, 2 free.
    "
  `);
  expect(yalst.writes()).toEqual([]);
});

test('a row finds its records by ids, by company and e-mail, or by domain', async () => {
  const { plan } = await start();
  const idsOf = async (row) => {
    const { rows, faults } = await plan([row]);
    return faults[0] || [rows[0].customer.held?.id, rows[0].site?.held?.id];
  };
  for (const [row, found] of [
    [{ customerId: '02' }, ['2', undefined]],
    [{ company: ' ACME', email: 'A@acme.example', domain: 'Acme.example' }, ['1', '1-1']],
    [{ company: 'Acme', domain: 'new.example' }, ['1', undefined]],
    [{ ...ACME, email: 'other@acme.example' }, [undefined, undefined]],
    [{ domain: 'bücher.example' }, ['1', '1-3']],
    [{ customerId: '3', edition: 'basic' }, ['3', '3-1']],
    [{ customerId: '1', edition: 'basic' }, fault('fits site 1-1 and site 1-3')],
    [TWIN, fault('fits customer 2 and customer 3')],
    [{ ...ACME, company: 'Acme Ltd', domain: 'acme.example' }, fault('belongs to customer 1')],
    [{ customerId: '9' }, fault('No customer has the id 9')],
    [{ customerId: '1', siteId: '3-1' }, fault('does not belong to customer 1')],
    [{ city: 'Linz' }, fault('names no customer')],
    ...['03. Jan', '1-Mar', '01.03.2026', '3/1/2026', '2026-01-03', '46025'].flatMap((siteId) => [
      [{ customerId: '3', siteId }, ['3', '3-1']],
      [{ customerId: '1', siteId }, ['1', '1-3']],
      [{ siteId, domain: 'twin.example' }, ['3', '3-1']],
      [{ siteId }, fault('made a date of the id')],
    ]),
  ]) {
    expect(await idsOf(row), JSON.stringify(row)).toEqual(found);
  }
});

test('rows of one record are joined, in any order, unless they disagree', async () => {
  const { plan } = await start();
  const NEW = { company: 'New', email: 'n@new.example' };
  const joined = await plan([
    { company: 'New', domain: 'a.example' },
    { ...NEW, company: 'NEW', domain: 'b.example', city: 'Linz' },
    { ...NEW, domain: 'b.example' },
    { ...ACME, company: 'Renamed', domain: 'c.example' },
    { customerId: '1', company: 'Renamed' },
  ]);
  expect(joined).toMatchObject({ newCustomers: 1, newSites: 3, faults: ['', '', '', '', ''] });

  const { faults } = await plan([
    { ...NEW, city: 'Linz' },
    { ...NEW, city: 'Graz' },
    { company: 'C', domain: 'c.example' },
    { company: 'D', domain: 'c.example' },
    { company: 'E', password: 'Secret4you', domain: 'not a domain' },
    { company: 'E', domain: 'e.example' },
    { company: 'C', domain: 'c.example' },
  ]);
  expect(faults).toEqual([
    fault('city: Rows 2, 3'),
    fault('city: Rows 2, 3'),
    fault('Row 5 has this domain'),
    fault('Row 4 has this domain'),
    fault('bare domain'),
    fault('password: It is only in row 6'),
    fault('Row 5 has this domain'),
  ]);
});

test('a site without a domain is finished by a new row, unless it has an operator', async () => {
  const stack = await startStack();
  const { database } = stack;
  database.addSite(database.addCustomer({ company: 'A' }));
  database.addSite(database.addCustomer({ company: 'B' }), { logins: [{ user: 'desk' }] });
  const { plan } = await importer(stack);
  const { actions, text } = await plan([
    { company: 'A', domain: 'a.example' },
    { company: 'B', domain: 'b.example' },
  ]);
  expect(actions).toEqual(['update', 'create']);
  expect(text).toContain('Site 1-1 looks half made');
});

test('rules hold for what changes, and one day settles the order of its column', async () => {
  const { plan } = await start();
  const { faults, changes } = await plan([
    { siteId: '1-3', license: '2020-01-01', maxOperators: '2' },
    { siteId: '1-1', license: '03/04/2099' },
    { siteId: '3-1', license: '3/31/2099', domain: '(empty)' },
    { company: 'A', contactPerson: 'Secret4you', password: 'Secret4you' },
    { company: 'B', operatorUsername: 'desk', operatorName: 'Desk' },
  ]);
  expect(changes.slice(0, 2)).toEqual([{ maxOperators: '2' }, { license: '2099-03-04' }]);
  expect(faults).toEqual([
    '',
    '',
    'domain: It must have a value.',
    'password: It must differ from contactPerson.',
    'operatorPassword: It must have a value.',
  ]);
});

test("another system's ids and columns, and its words for nothing, change no record", async () => {
  const { plan } = await start();
  const outcomeOf = async (file, options) => {
    const { actions, faults } = await plan(file, options);
    return faults.map((text, at) => text || actions[at]);
  };
  const FOREIGN = fault('belongs in the column externalId');
  const OTHER = 'Birch Tools,mail@birch.example';
  for (const [file, ...outcomes] of [
    [`Customer ID,Company,Email\n1,${OTHER}\n9,${OTHER}`, FOREIGN, FOREIGN],
    [`siteId,company,email,city\n1-1,${OTHER},Rostock`, FOREIGN],
    [`customerId,company,email,domain\n1,${OTHER},acme.example`, 'update'],
    ['customerId,company,email\n1,Birch Tools,a@acme.example', 'update'],
    [
      'Kundennummer;Firma;E-Mail\n4701;Birke GmbH;a@birke.example\n;;b@b.example',
      fault('--map'),
      'create',
    ],
    ['Firma;E-Mail\nAcme;a@acme.example', 'no change'],
    [
      'company,domain\nNULL,a.example\nNULL,b.example',
      fault('missing value'),
      fault('missing value'),
    ],
    ['company,email,domain\nAcme,a@acme.example\u200b,https://acme.example/shop', 'no change'],
  ]) {
    expect(await outcomeOf(file), file).toEqual(outcomes);
  }
  const map = { email: 'E-Mail' };
  expect(await outcomeOf('Name;E-Mail\nB;b@b.example', { map })).toEqual(['create']);
});
