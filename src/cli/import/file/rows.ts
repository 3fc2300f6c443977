import { CUSTOMER_FIELDS } from '../../../yalst/model/fields.js';
import { counted, quoted } from '../../print.js';
import { fromCell, tidy } from '../../table/cell-text.js';
import { type Column, isAmong, PASSWORD_COLUMNS } from '../../table/columns.js';
import { standsForNothing } from '../cells/damage.js';
import { attempt, type Row, FaultError } from '../row.js';
import { lettersOf, cellTextsOf } from './header.js';
import type { Layout, Place } from './layout.js';
import type { Line } from './sheet.js';

const SUM_LABEL = /^((grand |sub)?total|sum|summe|gesamt(summe|ergebnis)?):?$/i;
const EMAIL_OR_DOMAIN = /@|\.\p{L}/u;
/** These hold a number, a day or a flag, however the cell's format shows it. */
const PLAIN_COLUMNS: Column[] = [
  'customerId',
  'siteId',
  'maxOperators',
  'license',
  'whitelabel',
  'active',
  'mustResetPassword',
];

/** The rows of the lines below the header. A header that is repeated is no row. */
export function rowsOf(header: Line, lines: Line[], layout: Layout): Row[] {
  const nameAt = ({ cells }: Line, index: number): string =>
    lettersOf(cells.get(index)?.text ?? '');
  const taken = [...layout.taken];
  const body = lines.filter((line) => taken.some((at) => nameAt(line, at) !== nameAt(header, at)));
  const width = Math.max(...header.cells.keys()) + 1;
  // Some programs end every line but the header with a delimiter.
  const shortest = body.reduce((least, { length = 0 }) => Math.min(least, length), Infinity);

  return body.map((line) => {
    const row: Row = { number: line.number, cells: {}, faults: [], notes: [] };
    const isShort = (line.length ?? width) < width;
    const message =
      longLineFault(line, header, shortest) ??
      remarkFault(line, header) ??
      (isShort ? shiftedPasswordFault(line, layout) : undefined);
    // Its cells may be in the wrong columns, and one a password, so none of them is read.
    if (message) return { ...row, faults: [{ message }] };

    if (isShort) {
      row.notes.push(
        `The row has ${counted(line.length ?? 0, 'cell')}, and the header has ${width}. Check that each value is in its column.`,
      );
    }
    row.hasUnreadCells = [...line.cells.keys()].some((index) => !layout.taken.has(index));
    for (const [column, place] of layout.places) {
      attempt(row, () => {
        const text = readCell(line, column, place);
        if (text !== undefined) row.cells[column] = text;
      });
    }
    attempt(row, () => refuseMergedColumns(line, layout));
    return row;
  });
}

function longLineFault(line: Line, { length: width }: Line, shortest: number): string | undefined {
  if (width === undefined) return undefined;
  const isLong = (line.length ?? 0) > Math.max(width, shortest);
  return isLong || [...line.cells.keys()].some((index) => index >= width)
    ? 'The row has more cells than the header. Put a cell that holds the delimiter in quotes.'
    : undefined;
}

function remarkFault(line: Line, header: Line): string | undefined {
  const texts = cellTextsOf(line);
  const isSum = SUM_LABEL.test(texts[0]?.trim() ?? '');
  const hasAddress = texts.some((text) => EMAIL_OR_DOMAIN.test(text));
  return (line.length === 1 && (header.length ?? 0) > 2) || (isSum && !hasAddress)
    ? 'The row looks like a remark or a sum, and not like a customer. Remove it.'
    : undefined;
}

/** A cell that is missing moves a password to the left, where the plan would show it. */
function shiftedPasswordFault({ cells }: Line, { places }: Layout): string | undefined {
  const indexesOf = (columns: readonly Column[]): number[] =>
    columns.flatMap((column) => places.get(column)?.indexes ?? []);
  const [passwords, versions] = [indexesOf(PASSWORD_COLUMNS), indexesOf(['version'])];
  const isShifted = [...cells].some(
    ([index, { text }]) =>
      passwords.some((at) => at > index) &&
      ![...passwords, ...versions].includes(index) &&
      CUSTOMER_FIELDS.password.rules.every((rule) => rule.passes(text)),
  );
  return isShifted
    ? 'The row has fewer cells than the header, and a password may be in the wrong column. Add the missing delimiters.'
    : undefined;
}

function refuseMergedColumns({ cells }: Line, { places }: Layout): void {
  for (const [first, { mergedUpTo = first }] of cells) {
    if (mergedUpTo === first) continue;
    for (const [column, { indexes }] of places) {
      if (!indexes.some((index) => index > first && index <= mergedUpTo)) continue;
      throw new FaultError(
        column,
        'The cell is merged with the one to its left. Split them, or remove the row if it is a heading.',
      );
    }
  }
}

function readCell({ cells }: Line, column: Column, place: Place): string | undefined {
  const { from, indexes, values } = place;
  const parts = indexes.flatMap((index) => {
    const { text = '', plain = text, doubt } = cells.get(index) ?? {};
    if (doubt) throw new FaultError(column, doubt);
    return fromCell(!values && isAmong(column, PLAIN_COLUMNS) ? plain : text) ?? [];
  });
  // Within a joined text, the plan would not know a part such as NULL.
  const text =
    parts.length > 1 ? (parts.find(standsForNothing) ?? parts.join(' ').trim()) : parts[0];
  if (!values) return text;

  const meant = values.get(tidy(text ?? ''));
  if (meant !== undefined) return fromCell(meant);
  if (text === undefined) return undefined;
  const shown = isAmong(column, PASSWORD_COLUMNS) ? 'The text' : quoted(text);
  throw new FaultError(
    column,
    `${shown} in ${from.map(quoted).join(' and ')} is not among the map's values. Add it there, or correct the cell.`,
  );
}
