import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CommandError } from '../../../src/cli/command-error.js';
import { cellsOf, tableOf } from './support.js';
import { merged, partsOf, xlsxOf, zipOf } from './workbook.js';

const RUNS = {
  seed: Number(process.env.FUZZ_SEED ?? 27),
  numRuns: Number(process.env.FUZZ_RUNS ?? 80),
};
const TIME_LIMIT_MS = 60_000 + RUNS.numRuns * 20;

const PARTS = partsOf(
  [
    {
      before: '<cols><col min="5" max="6" hidden="1"/></cols>',
      rows: [
        ['company', 'city', 'license', 'notes'],
        [
          { type: 's', xml: '<v>0</v>' },
          { value: 1067, format: '00000' },
          new Date('2099-03-31'),
          true,
        ],
        [
          'B',
          { value: 'x', format: '0;0;0;"a"@' },
          null,
          { type: 'str', xml: '<f>A1</f><v>a</v>' },
        ],
        ['C', new Error('#N/A'), { type: 'd', format: 'd.m.yyyy', xml: '<v>2099-03-31</v>' }],
      ],
      after: merged('C2:C3'),
    },
  ],
  { settings: '<workbookPr date1904="1"/>', strings: '<si><t>Birch</t></si>' },
);

/** What was read, or undefined after a refusal. Any other error fails the test. */
const readOrRefuse = (file) =>
  tableOf(file).then(cellsOf, (error) => {
    if (!(error instanceof CommandError)) throw error;
  });

test(
  'a workbook gives the rows that are shown, as a CSV file of them does',
  async () => {
    const text = fc.string({ unit: fc.constantFrom(...'ab <&">\'ü🚲;,0'), minLength: 1 });
    const row = fc.record({
      cells: fc.tuple(text, fc.option(fc.oneof(text, fc.integer()))),
      isHidden: fc.boolean(),
    });
    const property = fc.asyncProperty(fc.array(row), async (rows) => {
      const all = [{ cells: ['A', 'B'], isHidden: false }, ...rows];
      const hidden = all.flatMap(({ isHidden }, at) => (isHidden ? at + 2 : []));
      const workbook = xlsxOf([['company', 'notes'], ...all.map(({ cells }) => cells)], { hidden });
      const shown = all
        .filter(({ isHidden }) => !isHidden)
        .map(({ cells: [company, notes] }) => ({ company, notes }));
      expect(cellsOf(await tableOf(workbook))).toEqual(cellsOf(await tableOf(shown)));
    });
    await fc.assert(property, RUNS);
  },
  TIME_LIMIT_MS,
);

test(
  'a workbook with a changed byte is refused, or is read as it was',
  async () => {
    const whole = zipOf(PARTS);
    const expected = await readOrRefuse(whole);
    expect(expected).toHaveLength(3);
    const place = fc.noBias(fc.integer({ min: 4, max: whole.length - 1 }));
    const property = fc.asyncProperty(place, fc.nat(255), async (at, byte) => {
      const damaged = Buffer.from(whole).fill(byte, at, at + 1);
      expect([expected, undefined]).toContainEqual(await readOrRefuse(damaged));
    });
    await fc.assert(property, RUNS);
  },
  TIME_LIMIT_MS,
);

test(
  'whatever its XML holds, a workbook is read or refused with a cause',
  async () => {
    const value = fc.oneof(
      fc.constantFrom(
        '',
        '0',
        '-1',
        '1e308',
        'NaN',
        '4294967296',
        'XFD1048576',
        'A1:XFD1048576',
        'C9:A1',
        '__proto__',
        '../..',
        's',
        'd',
        'true',
      ),
      fc.string({ unit: fc.constantFrom(...'0#?/.,;@*_\\[]$-%Eedmyhs ') }),
    );
    const edit = fc.tuple(fc.constantFrom(...Object.keys(PARTS)), fc.noBias(fc.nat(999)), value);
    const VALUES = /(?<==")[^"]*(?=")|(?<=>)[^<]+(?=<)/g;
    let readCount = 0;
    const property = fc.asyncProperty(
      fc.array(edit, { minLength: 1, maxLength: 6 }),
      async (edits) => {
        const parts = { ...PARTS };
        for (const [path, place, text] of edits) {
          let left = place % (parts[path].match(VALUES)?.length ?? 1);
          parts[path] = parts[path].replace(VALUES, (old) => (left-- === 0 ? text : old));
        }
        const rows = await readOrRefuse(zipOf(parts));
        if (rows) readCount += 1;
        expect(rows?.length ?? 0).toBeLessThan(10);
      },
    );
    await fc.assert(property, RUNS);
    expect(readCount).toBeGreaterThan(RUNS.numRuns / 5);
  },
  TIME_LIMIT_MS,
);
