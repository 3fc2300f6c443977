import { truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { parseTable, readTable } from '../../../src/cli/import/file/read-table.js';
import { scratchFolder } from '../../support/command.js';
import { xlsxOf } from './workbook.js';

const CLEAN = 'company,email,notes\nMüller,a@b.example,"5 €, net"\nB,c@d.example,\n';
const CELLS = [
  { company: 'Müller', email: 'a@b.example', notes: '5 €, net' },
  { company: 'B', email: 'c@d.example' },
];
const delimited = (delimiter) => CLEAN.replace(/,(?! )/g, delimiter);
const read = (file, options) => parseTable(Buffer.from(file), options);

test.each([
  ['UTF-8', CLEAN],
  ['a byte-order mark', `\ufeff${CLEAN}`],
  ['UTF-16 with tabs', Buffer.from(`\ufeff${delimited('\t')}`, 'utf16le')],
  ['UTF-16BE without a mark', Buffer.from(CLEAN, 'utf16le').swap16()],
  ['Windows-1252', Buffer.from(CLEAN.replace('€', '\x80'), 'latin1')],
  ['semicolons and no quotes', delimited(';').replaceAll('"', '')],
  ['mixed line ends', CLEAN.replace('\n', '\r').replace('\n', '\r\n')],
  ['a sep= line', `sep=;\r\n${delimited(';')}`],
  ['a title that names a column', `Company\nAs of May, by hand\n\n${delimited(';')}`],
  ['empty rows and columns', `,,,\n${CLEAN.replace(/^(?=.)/gm, ',').replaceAll('\n', ',\n\n')}`],
  ['spaces around cells', delimited(' , ')],
  ['spaces around tabs', delimited(' \t ')],
  ['other spellings of the header', CLEAN.replace(/.*/, 'COMPANY,E-Mail,_No tes')],
  ['a byte-order mark that a console has garbled', `´╗┐${CLEAN.replace('company', '"company"')}`],
  ['cells and lines that only look empty', `${CLEAN.replace(/,\n$/, ',\u200b\n')}\u2060,,\n`],
  ['a repeated header', `${CLEAN}company,email,notes\n`],
  ['.xlsx', xlsxOf([['Customers'], [], Object.keys(CELLS[0]), ...CELLS.map(Object.values)])],
])('%s gives the cells of a clean file', async (_, file) => {
  const { rows, warnings } = await read(file);
  expect(rows.map(({ cells }) => cells)).toEqual(CELLS);
  expect(warnings).toEqual([]);
});

test('rows have the numbers that a spreadsheet shows', async () => {
  const { rows } = await read('sep=,\nTitle\n\ncompany,notes\nA,"two\nlines"\n,\n\nB,\n');
  expect(rows.map(({ number }) => number)).toEqual([4, 7]);
});

test('dates, numbers, truth values and errors of an .xlsx file become text', async () => {
  const header = ['license', 'maxOperators', 'whitelabel', 'city'];
  const { rows } = await read(
    xlsxOf([header, [new Date('2099-03-31'), 5, true, new Error('#N/A')]]),
  );
  expect(rows[0].cells).toEqual({
    license: '2099-03-31',
    maxOperators: '5',
    whitelabel: 'true',
    city: '#N/A',
  });
});

test('a column that is left out is named, with the nearest known one', async () => {
  expect((await read('company,Contact Persn,\nA,B,C\n')).warnings).toEqual([
    'The column "Contact Persn" is not known, and is left out. The nearest is contactPerson.',
    'Column 3 has no name, and is left out.',
    expect.stringContaining('--map FILE'),
  ]);
});

test('a shifted row, a sum and a remark are faults, and a quote within a cell is none', async () => {
  const { rows } = await read(
    'company,password,domain\nA, Inc,Secret4you,\nTotal,,\nEnd\n5" Disks,,\nTotal,,total.example\n',
  );
  expect(rows.map(({ cells, faults }) => faults[0]?.message ?? cells)).toEqual([
    expect.stringContaining('more cells than the header'),
    expect.stringContaining('a sum'),
    expect.stringContaining('a remark'),
    { company: '5" Disks' },
    { company: 'Total', domain: 'total.example' },
  ]);
});

test.each([
  ['no header', () => 'A,Secret4you\n', 'has no header'],
  ['a column twice', () => 'email,E-Mail\n', 'column email twice'],
  [
    'an open quote',
    () => 'company,password\n\nA,"Secret4you\nB,"x"\n',
    'Row 3 has a cell that opens',
  ],
  ['.xls', () => Buffer.from('d0cf11e0a1b11ae1', 'hex'), 'Save it as plain .xlsx'],
  ['a cut .xlsx', () => xlsxOf([['company']]).subarray(0, 300), 'is damaged'],
  ['100,001 rows', () => `company\n${'A\n'.repeat(100_001)}`, 'more than 100,000 rows'],
  ['more empty rows than a sheet', () => `company,email\n${',\n'.repeat(1 << 20)}`, 'rows'],
  ['more cells than a sheet', () => `company,email\n${','.repeat(20_000)}`, 'Row 2 is wider'],
  [
    '50 MB unpacked',
    () => xlsxOf([['company']], { after: ' '.repeat(51 << 20) }),
    'when it is unpacked',
  ],
])('a file with %s is refused', async (_, file, cause) => {
  const { message } = await read(file()).catch((error) => error);
  expect(message).toContain(cause);
  expect(message).not.toContain('Secret');
});

test('a file past 50 MB is refused, and one that is missing is named', async () => {
  const path = join(scratchFolder(), 'large.csv');
  await expect(readTable(path)).rejects.toThrow('large.csv cannot be read (ENOENT)');
  writeFileSync(path, CLEAN);
  truncateSync(path, (50 << 20) + 1);
  await expect(readTable(path)).rejects.toThrow('larger than 50 MB');
});

test('a short row is pointed out, and is a fault if a password may have moved', async () => {
  const { rows } = await read(
    'email,phone,company,notes,password,,\na@birch.example,Birch Tools,pays late\nb@b.example,,B,Secret4you\nc@c.example,,C,,Secret4you\n',
  );
  expect(rows).toMatchObject([
    { faults: [], notes: [expect.stringContaining('has 3 cells, and the header has 5')] },
    { faults: [{ message: expect.stringContaining('a password may be in the wrong column') }] },
    { faults: [], notes: [] },
  ]);
  expect(JSON.stringify(rows[1])).not.toContain('Secret');
});

test('a guessed encoding is named with a word, which is never a password', async () => {
  const originOf = async (text) => (await read(iconv.encode(text, 'windows-1252'))).origin;
  expect(await originOf('password,company\nGehe1mnüß,Bäckerei Süd\n')).toBe(
    'The file is not Unicode, and was read as windows-1252, which gives "Bäckerei". If that is wrong, give --encoding.',
  );
  expect(await originOf('password,company\nGehe1mŠuß,A\n')).toContain('windows-1252. If');
  const names = 'Škoda ÖBB GRÖSSE L’Été São Açaí Þórður Hyvää Œuvre 20m² 5€ „Süd“ Miloš Nº5 d´Or';
  expect(await originOf(`company\n${names}\n`)).toContain('gives "Škoda"');
  expect((await read(CLEAN)).origin).toBeUndefined();
});

test.each([
  ['macintosh', 'Bäckerei Süd'],
  ['macintosh', 'Köln'],
  ['macintosh', 'Straße'],
  ['macintosh', 'Café'],
  ['macintosh', 'Ärzte'],
  ['cp850', 'Müller'],
  ['cp850', 'Bäckerei'],
  ['windows-1250', 'Wrocław'],
  ['windows-1251', 'Ромашка'],
])('a file in %s with %j is refused until the encoding is named', async (encoding, company) => {
  const file = iconv.encode(`company\n${company}\n`, encoding);
  await expect(read(file)).rejects.toThrow(
    `--encoding ${encoding} gives "${company.split(' ')[0]}"`,
  );
  const { rows, origin } = await read(file, { encoding });
  expect([rows[0].cells, origin]).toEqual([{ company }, undefined]);
});

test('an encoding that is unknown or does not fit is refused, and a byte-order mark outranks it', async () => {
  await expect(read(CLEAN, { encoding: 'roman' })).rejects.toThrow('--encoding must name');
  const latin = Buffer.from('company\nMüller\n', 'latin1');
  await expect(read(latin, { encoding: 'utf-8' })).rejects.toThrow('is not in utf-8');
  const { rows } = await read(`\ufeff${CLEAN}`, { encoding: 'macintosh' });
  expect(rows[0].cells).toEqual(CELLS[0]);
});
