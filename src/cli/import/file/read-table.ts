import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { codeOf } from '../../../util/code-of.js';
import { CommandError } from '../../command-error.js';
import { firstFew, quoted } from '../../print.js';
import { type Column, COLUMNS, entriesOf, isAmong, PASSWORD_COLUMNS } from '../../table/columns.js';
import type { Row } from '../row.js';
import { type ColumnMap, mapError, parseMap, scoreByMap } from './column-map.js';
import { readCsv } from './csv.js';
import { decodeFile, judgeGuess } from './encoding.js';
import { findHeader, type HeaderScore, cellTextsOf } from './header.js';
import { layoutOf } from './layout.js';
import { MAX_BYTES, MAX_ROWS, tooLarge } from './limits.js';
import { rowsOf } from './rows.js';
import type { Line, Sheet } from './sheet.js';
import { scoreByOwnNames } from './starting-map.js';
import { readXlsx } from './xlsx/workbook.js';

const ZIP = '504b0304';
/** Excel's old format, and its container for a file with a password. */
const COMPOUND_FILE = 'd0cf11e0';
const SHOWN_COLUMNS = COLUMNS.filter((column) => !isAmong(column, PASSWORD_COLUMNS));

export interface Table {
  columns: Column[];
  rows: Row[];
  isMapped: boolean;
  /** Names the sheet that was read, or the encoding that was guessed. */
  origin?: string;
  /** What in the file is not imported. */
  warnings: string[];
}

export async function readTable(
  path: string,
  { mapFile, encoding }: { mapFile?: string; encoding?: string } = {},
): Promise<Table> {
  const map = mapFile === undefined ? undefined : parseMap(await readBytes(mapFile));
  return parseTable(await readBytes(path), { map, encoding });
}

async function readBytes(path: string): Promise<Buffer> {
  const bytes = await buffer(createReadStream(path, { end: MAX_BYTES })).catch((error: unknown) => {
    throw new CommandError(`${path} cannot be read (${codeOf(error)}).`);
  });
  if (bytes.length > MAX_BYTES) throw tooLarge('bytes');
  return bytes;
}

export async function parseTable(
  bytes: Buffer,
  { map, encoding }: { map?: ColumnMap; encoding?: string } = {},
): Promise<Table> {
  const signature = bytes.toString('hex', 0, 4);
  if (signature === COMPOUND_FILE) {
    throw new CommandError('The file is an .xls file, or has a password. Save it as plain .xlsx.');
  }
  const scoreOf = map ? scoreByMap(map) : scoreByOwnNames;
  const csv = signature === ZIP ? undefined : decodeFile(bytes, encoding);
  const sheets = csv ? [{ lines: readCsv(csv.text, scoreOf) }] : await readXlsx(bytes);

  const [best, ...others] = rankSheets(sheets, scoreOf);
  const [header, ...below] = best && !best.isHidden ? best.lines : [];
  if (!best || !header) throw noHeader(best, map);
  if (below.length > MAX_ROWS) throw tooLarge('rows');
  // A map cannot find a name that a wrong guess has garbled.
  if (csv?.isGuess) judgeGuess(cellTextsOf(header));

  const body = below.filter(({ isHidden }) => !isHidden);
  const layout = layoutOf(best, header, body, map);
  if (layout.places.size === 0) {
    throw new CommandError(
      ['The import can read no column of the file.', ...layout.warnings].join('\n'),
    );
  }
  const rows = rowsOf(header, body, layout);
  const guess = csv?.isGuess ? judgeGuess(rows.flatMap(shownTextsOf)) : undefined;
  return {
    columns: [...layout.places.keys()],
    rows,
    isMapped: map !== undefined,
    origin: best.name === undefined ? guess : `The sheet ${quoted(best.name)} was read.`,
    warnings: [...others.map(describeLeftOut), ...describeHidden(below), ...layout.warnings],
  };
}

/** The sheets that have a header, from that line on. The first is the one to read, unless it is hidden. */
function rankSheets(sheets: Sheet[], scoreOf: HeaderScore): Sheet[] {
  return sheets
    .map((sheet) => ({ ...sheet, ...findHeader(sheet.lines, scoreOf) }))
    .filter(({ score }) => score > 0)
    .sort((one, other) => Number(one.isHidden) - Number(other.isHidden) || other.score - one.score)
    .map((sheet) => ({ ...sheet, lines: sheet.lines.slice(sheet.index) }));
}

function noHeader(hidden: Sheet | undefined, map: ColumnMap | undefined): CommandError {
  if (hidden) return new CommandError(`${describeLeftOut(hidden)} No other sheet has a header.`);
  if (map) return mapError(['The file has none of the columns that it names.']);
  return new CommandError(
    'The file has no header: a row that names columns such as company, email and domain. If they have other names, give --map.',
  );
}

function shownTextsOf({ cells }: Row): string[] {
  return entriesOf(cells, SHOWN_COLUMNS).map(([, text]) => text);
}

function describeLeftOut({ name = '', isHidden }: Sheet): string {
  return `The sheet ${quoted(name)} is ${isHidden ? 'hidden, and is ' : ''}left out.`;
}

function describeHidden(lines: Line[]): string[] {
  const numbers = lines.flatMap(({ number, isHidden }) => (isHidden ? number : []));
  if (numbers.length === 0) return [];
  const rows = `${numbers.length > 1 ? 'rows' : 'row'} ${firstFew(numbers)}`;
  return [`Left out, as hidden or filtered: ${rows}.`];
}
