import { CsvError, type Options, parse } from 'csv-parse/sync';
import { CommandError } from '../../command-error.js';
import { isBlank } from '../../table/cell-text.js';
import { findHeader, type HeaderScore } from './header.js';
import { CellBudget, MAX_HEADER_ROW, MAX_ROWS, SHEET, tooLarge } from './limits.js';
import type { Cell, Line } from './sheet.js';

const DELIMITERS = [',', ';', '\t', '|'];
const SAMPLE_LENGTH = 16_000;
/** Excel obeys this first line, and does not show it as a row. */
const SEP_LINE = /^"?sep=(.)"?[,;\t ]*(\r\n|\r|\n)/i;

export function readCsv(decoded: string, scoreOf: HeaderScore): Line[] {
  const [sepLine = '', named] = SEP_LINE.exec(decoded) ?? [];
  // Old Windows programs end a file with Ctrl-Z.
  const text = decoded.slice(sepLine.length, decoded.endsWith('\x1a') ? -1 : undefined);
  const delimiter = named ?? guessDelimiter(text.slice(0, SAMPLE_LENGTH), scoreOf);

  // Lenient reading would let a quote that is never closed swallow rows, so it comes second.
  let { lines, error } = parseLines(text, { delimiter });
  if (error?.code === 'INVALID_OPENING_QUOTE') {
    ({ lines, error } = parseLines(text, { delimiter, relax_quotes: true }));
  }
  if (!error) return lines;
  // Not the parser's message, which quotes the cell: it may be a password.
  const row = Number(error.records) + Number(error.empty_lines) + 1;
  throw new CommandError(
    `Row ${row} has a cell that opens with a quote and does not end with one. Put the whole cell in quotes, and write each quote within it twice.`,
  );
}

function guessDelimiter(sample: string, scoreOf: HeaderScore): string {
  const scores = DELIMITERS.map((delimiter) => {
    const { lines } = parseLines(sample, { delimiter, relax_quotes: true });
    return findHeader(lines, scoreOf).score;
  });
  return DELIMITERS[scores.indexOf(Math.max(...scores))] ?? ',';
}

/** The lines up to the first error. */
function parseLines(text: string, options: Options): { lines: Line[]; error?: CsvError } {
  const lines: Line[] = [];
  const budget = new CellBudget();
  try {
    parse(text, {
      ...options,
      record_delimiter: ['\r\n', '\n', '\r'],
      relax_column_count: true,
      skip_empty_lines: true,
      trim: true,
      ignore_last_delimiters: SHEET.columns + 1,
      on_record(texts, { records, empty_lines }) {
        const number = records + empty_lines;
        if (texts.length > SHEET.columns) {
          throw new CommandError(`Row ${number} is wider than a spreadsheet.`);
        }
        const cells = new Map<number, Cell>();
        for (const [index, text] of texts.entries()) {
          if (isBlank(text)) continue;
          budget.countCell();
          cells.set(index, { text });
        }
        if (cells.size > 0) lines.push({ number, cells, length: texts.length });
        if (lines.length > MAX_ROWS + MAX_HEADER_ROW || records > SHEET.rows)
          throw tooLarge('rows');
        return null;
      },
    });
    return { lines };
  } catch (error) {
    if (error instanceof CsvError) return { lines, error };
    throw error;
  }
}
