import { expect, test } from 'vitest';
import { cellsOf, tableOf } from './support.js';
import { xlsxOf } from './workbook.js';

const HEADER = 'Firma;PLZ;Ort;Tarif;E-Mail;Umsatz';
const MAP = {
  company: 'Firma',
  city: ['PLZ', 'Ort'],
  edition: { from: 'Tarif', values: { Starter: 'basic', Profi: 'professional', Alt: null } },
};

test('a map takes a column, joins several, or looks a value up, and leaves the others out', async () => {
  const table = await tableOf(
    `Kunden, Mai\n${HEADER.toUpperCase()}\nA;01067;Dresden;Profi;a@a.example;5\nB;;Linz;Alt;;\nC;NULL;Graz;;;\nD;;;Gold;;\n`,
    { map: MAP },
  );
  expect(cellsOf(table)).toEqual([
    { company: 'A', city: '01067 Dresden', edition: 'professional' },
    { company: 'B', city: 'Linz' },
    { company: 'C', city: 'NULL' },
    'edition: "Gold" in "Tarif" is not among the map\'s values. Add it there, or correct the cell.',
  ]);
  expect(table.warnings).toEqual(['The map leaves out the columns "E-MAIL", "UMSATZ".']);
});

test('a table of values sees what a workbook shows, and may give an empty cell a value', async () => {
  const map = { company: 'Name', maxOperators: { from: 'Plan', values: { '007': 7, '': 1 } } };
  const file = xlsxOf([['Name', 'Plan'], ['A', { value: 7, format: '000' }], ['B']]);
  expect(cellsOf(await tableOf(file, { map }))).toEqual([
    { company: 'A', maxOperators: '7' },
    { company: 'B', maxOperators: '1' },
  ]);
});

test.each([
  ['{\n"company": "Firma",\n}', 'an object in JSON, such as { "company": "Firma" }. See line 3.'],
  ['company,password\nA,Secret4you', 'an object in JSON'],
  ['[]', 'an object in JSON'],
  ['{}', 'names no column'],
  ['{ "company": "Firma", "company": "Ort" }', 'the key "company" twice'],
  [{ Firma: 'company' }, '"Firma" is no column of the import.'],
  [{ compnay: 'Firma', contactPersn: 'Ort' }, 'The nearest is contactPerson.'],
  [{ company: [] }, 'company must be the name of a column'],
  [{ edition: { from: 'Tarif', value: {} } }, 'edition must be the name of a column'],
  [
    { edition: { from: 'Tarif', values: { Profi: 'pro' } } },
    'the value for "Profi": It must be one of',
  ],
  [{ company: 'Firma', notes: 'Umsaz' }, 'has no such column. The nearest is Umsatz.'],
  [{ company: 'Name' }, 'has none of the columns'],
  [{ company: 'Firma', phone: 'Tel' }, 'has that column twice'],
])('the map %j is refused', async (map, cause) => {
  const { message } = await tableOf(`${HEADER};Tel;Tel\n`, { map }).catch((error) => error);
  expect(message).toContain(cause);
  expect(message).not.toContain('Secret');
});

test.each([
  [
    'Kd.-Nr.;Firma;Vorname;Nachname;Straße;Hausnummer;PLZ;Ort;Land;E-Mail;Webseite;Tarif',
    {
      company: 'Firma',
      contactPerson: ['Vorname', 'Nachname'],
      street: ['Straße', 'Hausnummer'],
      city: ['PLZ', 'Ort'],
      country: 'Land',
      email: 'E-Mail',
      domain: 'Webseite',
      externalId: 'Kd.-Nr.',
    },
  ],
  ['Customer ID,Name,Company Name,Telephone,Phone Number,Status', { company: 'Company Name' }],
  ['Firma\tTelefon', { company: 'Firma', phone: 'Telefon' }],
])('the header %j gets a map of the sure guesses, which can be used', async (header, expected) => {
  const text = await tableOf(header).then(
    ({ warnings }) => warnings.join('\n'),
    ({ message }) => message,
  );
  const map = text.slice(text.indexOf('{'));
  expect(JSON.parse(map)).toEqual(expected);
  expect(text).not.toContain('The nearest');
  expect((await tableOf(header, { map })).columns).toEqual(Object.keys(expected));
});

test('a map finds a column whose name is in capitals', async () => {
  const table = await tableOf('STRASSE\nSeeweg 1\n', { map: { street: 'Straße' } });
  expect(cellsOf(table)).toEqual([{ street: 'Seeweg 1' }]);
});
