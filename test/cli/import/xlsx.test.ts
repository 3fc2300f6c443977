import { expect, onTestFinished, test, vi } from 'vitest';
import { cellsOf, tableOf } from './support.js';
import { merged, partsOf, workbookOf, xlsxOf, zipOf } from './workbook.js';

const fault = (text) => expect.stringContaining(text);
const read = async (file) => cellsOf(await tableOf(file));
const readCell = async (column, cell, options) => {
  const [row] = await read(
    xlsxOf(
      [
        ['company', column],
        ['A', cell],
      ],
      options,
    ),
  );
  return typeof row === 'string' ? row : row[column];
};

test.each([
  ['city', { value: 1067, format: '00000' }, '01067'],
  ['notes', { value: 0.15, format: 9 }, '15%'],
  ['notes', { value: 1234.5, format: '#,##0.00 "€"' }, '1,234.50 €'],
  ['notes', { value: 'late', format: '"pays "@' }, 'pays late'],
  ['notes', { value: 72_775, format: 'dd.mm.yyyy' }, '31.03.2099'],
  ['notes', { value: 72_775, format: 14 }, '2099-03-31'],
  ['notes', { value: 0.5, format: 'hh:mm' }, '12:00'],
  ['notes', 0.1 + 0.2, '0.3'],
  ['phone', { value: 493_811_234_567, format: '+0' }, '+493811234567'],
  ['phone', 493_811_234_567, '493811234567'],
  ['phone', { value: 4_938_112_345_678_910, format: '0' }, '4.93811234567891E+15'],
  ['license', { value: 72_775.75, format: 'mm/dd/yy hh:mm' }, '2099-03-31'],
  ['license', { type: 'd', format: 14, xml: '<v>2099-03-31T23:30:00Z</v>' }, '2099-03-31'],
  ['maxOperators', { value: 5, format: '0 "seats"' }, '5'],
  ['whitelabel', { value: 1, format: '"on";;"off"' }, '1'],
  ['notes', 'a_x000D_b_x005F_x0041_', 'a\rb_x0041_'],
  [
    'notes',
    {
      type: 'inlineStr',
      xml: '<is><r><t>a </t></r><r><t><![CDATA[<b>]]></t></r><rPh><t>x</t></rPh></is>',
    },
    'a <b>',
  ],
  ['notes', { type: 'str', xml: '<f>A2</f><v>A</v>' }, 'A'],
  ['notes', { type: 'str', xml: '<f>""</f><v></v>' }, undefined],
  ['notes', { xml: '<f>1-1</f><v>0</v>' }, '0'],
  ['notes', { xml: '<f>A2</f><v/>' }, fault('notes: Its formula was never computed')],
  ['notes', { xml: '<f t="shared" si="0"/>' }, fault('never computed')],
  ['notes', { value: 5, format: ';;;' }, fault('format hides the value')],
  ['notes', { value: 'gone', isStruck: true }, fault('struck through')],
])('the %s cell %j is read as %j', async (column, cell, text) => {
  expect(await readCell(column, cell)).toEqual(text);
});

test('the 0 that a program puts in place of a result is no value', async () => {
  const settings = '<calcPr fullCalcOnLoad="1"/>';
  const cell = (value) => ({ xml: `<f>2+3</f><v>${value}</v>` });
  expect(await readCell('maxOperators', cell(0), { settings })).toContain('never computed');
  expect(await readCell('maxOperators', cell(5), { settings })).toBe('5');
});

test.each(['Pacific/Kiritimati', 'America/Los_Angeles'])(
  'a day is the one shown, in %s',
  async (zone) => {
    vi.stubEnv('TZ', zone);
    onTestFinished(() => vi.unstubAllEnvs());
    for (const [date1904, day] of [
      ['true', '2032-03-31'],
      ['1', '2032-03-31'],
      ['false', '2028-03-30'],
    ]) {
      const settings = `<workbookPr date1904="${date1904}"/>`;
      expect(await readCell('license', { value: 46_842, format: 14 }, { settings })).toBe(day);
      const written = { type: 'd', format: 14, xml: '<v>2032-03-31</v>' };
      expect(await readCell('license', written, { settings })).toBe('2032-03-31');
    }
  },
);

test('a merged value holds for each row, and one across our columns is a fault', async () => {
  const rows = [
    ['Our customers'],
    ['company', 'domain', 'license', 'notes'],
    ['Birch', 'a.example', new Date('2099-03-31'), 'wide'],
    ['covered', 'b.example'],
    [null, 'c.example'],
    ['Region North'],
  ];
  const after = merged('A1:D1', 'A3:A5', 'C3:C4', 'D3:F3', 'A6:D6');
  expect(await read(xlsxOf(rows, { after, hidden: [3] }))).toEqual([
    { company: 'Birch', domain: 'b.example', license: '2099-03-31' },
    { company: 'Birch', domain: 'c.example' },
    fault('domain: The cell is merged with the one to its left'),
  ]);
});

test('hidden rows, columns and sheets are left out and named, but hidden ids still count', async () => {
  const header = ['customerId', 'company', 'notes'];
  const table = await tableOf(
    workbookOf([
      {
        name: 'Old',
        state: 'veryHidden',
        rows: [
          [...header, 'city'],
          [1, 'Old'],
        ],
      },
      { name: 'Chart', type: 'chartsheet' },
      {
        name: 'Now',
        before: '<cols><col min="1" max="1" hidden="1"/><col min="3" max="9" width="0"/></cols>',
        rows: [header, [1, 'Shown', 'private'], [2, 'Filtered']],
        hidden: [3],
        moreRows: '<row r="4" ht="0"><c r="A4"><v>3</v></c></row>',
      },
    ]),
  );
  expect(cellsOf(table)).toEqual([{ customerId: '1', company: 'Shown' }]);
  expect([table.origin, ...table.warnings]).toEqual([
    'The sheet "Now" was read.',
    'The sheet "Old" is hidden, and is left out.',
    'Left out, as hidden or filtered: rows 3, 4.',
    'The column of customerId is hidden, but still finds the records.',
    'The column of notes is hidden, and is left out. Show it to import it.',
  ]);
  await expect(read(xlsxOf([header], { state: 'hidden' }))).rejects.toThrow('No other sheet');
});

test('prefixes, shared texts, cells without an address and parts in other places are read', async () => {
  const shared = (index) => ({ type: 's', xml: `<v>${index}</v>` });
  const strings = '<si><t>company</t></si><si/><si><r><t>Bir</t></r><r><t>ch</t></r></si>';
  const parts = partsOf(
    [
      {
        rows: [
          [shared(0), 'city'],
          [shared(2), shared(1)],
        ],
      },
    ],
    { strings },
  );
  const rewritten = Object.entries(parts).map(([path, xml]) => [
    path.replace('workbook', 'Main'),
    path.endsWith('.rels') ? xml : xml.replace(/ r="\w+"/g, '').replace(/<(\/?)/g, '<$1x:'),
  ]);
  const root =
    '<Relationships><Relationship Id="a" Type="x/officeDocument" Target="xl/main.xml"/></Relationships>';
  const file = zipOf({ ...Object.fromEntries(rewritten), '_rels/.rels': root });
  expect(await read(file)).toEqual([{ company: 'Birch' }]);
});

test('sheets that reach the last row and column cost only their filled cells', async () => {
  const far = { moreRows: '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>' };
  const sheets = [{ rows: [['company'], ['A']], ...far }, ...Array(50).fill(far)];
  const { rows, warnings } = await tableOf(workbookOf(sheets));
  expect(rows.map(({ number }) => number)).toEqual([2, 1_048_576]);
  expect(warnings).toEqual(['Column 16384 has no name, and is left out.']);
});

const column = (length, cell) => Array.from({ length }, () => [cell]);

test.each([
  [
    'merges all of its cells',
    () => xlsxOf(column(400, 1), { after: merged('A1:XFD1048576') }),
    'merged cells',
  ],
  [
    'repeats a long text',
    () =>
      xlsxOf(column(60, { type: 's', xml: '<v>0</v>' }), {
        strings: `<si><t>${' '.repeat(1 << 20)}</t></si>`,
      }),
    'when it is unpacked',
  ],
  [
    'nests without end',
    () => xlsxOf([['company']], { after: '<a>'.repeat(200) + '</a>'.repeat(200) }),
    'is damaged',
  ],
  [
    'lacks a shared text',
    () => xlsxOf([['company'], [{ type: 's', xml: '<v>7</v>' }]]),
    'is damaged',
  ],
  [
    'has lost its formats',
    () =>
      zipOf(
        Object.fromEntries(
          Object.entries(partsOf([{}])).filter(([path]) => path !== 'xl/styles.xml'),
        ),
      ),
    'is damaged',
  ],
  [
    'has formats without end',
    () => xlsxOf(column(5001, { value: 1, format: '0' })),
    'too many cell formats',
  ],
  ['is a ZIP file of another kind', () => zipOf({ 'content.xml': '<a/>' }), 'is no .xlsx file'],
])('a workbook that %s is refused', async (_, file, cause) => {
  await expect(read(file())).rejects.toThrow(cause);
});
