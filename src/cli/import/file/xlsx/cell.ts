import { format, getFormatInfo } from 'numfmt';
import { isBlank } from '../../../table/cell-text.js';
import type { CellBudget } from '../limits.js';
import type { Cell } from '../sheet.js';

const DAYS_FROM_1900_TO_1904 = 1462;
const DAYS_FROM_1900_TO_1970 = 25_569;
/** Excel's own limit. */
const MAX_PATTERN_LENGTH = 255;
/** A spreadsheet keeps this many digits of a number. */
const DIGITS = 15;

export interface Style {
  /** The number format, such as "00000". */
  pattern: string;
  isStruck: boolean;
}

/** What the cells of all sheets depend on. */
export interface Workbook {
  strings: string[];
  styles: Style[];
  countsFrom1904: boolean;
  /** A program that cannot compute has written the file, and wants it computed when it is opened. */
  asksToCompute: boolean;
  budget: CellBudget;
}

/** A cell as the XML of its sheet has it. */
export interface StoredCell {
  type: string;
  styleIndex: number;
  value: string;
  hasFormula: boolean;
}

/** Whether an element holds a run of a cell's text, and not the help for pronouncing it. */
export function isShownText(element: string, parent?: string): boolean {
  return element === 't' && parent !== 'rPh';
}

/** What a spreadsheet shows in a cell, or undefined if that is empty. */
export function shownCell(stored: StoredCell, workbook: Workbook): Cell | undefined {
  if (stored.hasFormula && !isComputed(stored, workbook)) {
    const doubt =
      'Its formula was never computed. Open the workbook in a spreadsheet, have it recalculate, and save it.';
    return { text: '', doubt };
  }
  const value = contentOf(stored, workbook);
  if (typeof value === 'string' && isBlank(value)) return undefined;

  const { pattern = 'General', isStruck = false } = workbook.styles[stored.styleIndex] ?? {};
  const cell = formatted(value, pattern, workbook);
  if (!cell || isBlank(cell.text)) {
    const doubt = 'Its format hides the value, or cannot be read. Format the cell as text.';
    return { text: '', doubt };
  }
  if (cell.text !== value) workbook.budget.countText(cell.text);
  if (isStruck) cell.doubt = 'It is struck through. Remove the line, or remove what it strikes.';
  return cell;
}

/** Programs that cannot compute leave the value out, or put 0 or an empty text in its place. */
function isComputed({ type, value }: StoredCell, { asksToCompute }: Workbook): boolean {
  if (value === '') return type === 'str' && !asksToCompute;
  return value !== '0' || type !== 'n' || !asksToCompute;
}

function contentOf({ type, value }: StoredCell, workbook: Workbook): string | number {
  if (value === '') return value;
  switch (type) {
    case 's': {
      const text = workbook.strings[Number(value)];
      if (text === undefined) throw new Error('A shared text is missing.');
      return unescaped(workbook.budget.countText(text));
    }
    case 'b':
      return String(value === '1' || value === 'true');
    case 'd':
      return serialOf(value, workbook) ?? value;
    case 'n':
      return value.trim() && Number.isFinite(Number(value)) ? Number(value) : value;
    default:
      return unescaped(value);
  }
}

/** A workbook writes a character that XML cannot hold in the form _x000D_. */
function unescaped(text: string): string {
  return text.replace(/_x([\da-f]{4})_/gi, (_, code: string) =>
    String.fromCharCode(parseInt(code, 16)),
  );
}

/** The number of a date in ISO form. A spreadsheet shows it as it is written, whatever its zone. */
function serialOf(date: string, { countsFrom1904 }: Workbook): number | undefined {
  const [, day, time = '00:00:00'] = /^(\d{4}-\d\d-\d\d)(?:T(\d\d:\d\d:\d\d))?/.exec(date) ?? [];
  const serial = Date.parse(`${String(day)}T${time}Z`) / 86_400_000 + DAYS_FROM_1900_TO_1970;
  if (Number.isNaN(serial)) return undefined;
  return countsFrom1904 ? serial - DAYS_FROM_1900_TO_1904 : serial;
}

/** Undefined if the pattern is no valid format. */
function formatted(value: string | number, pattern: string, workbook: Workbook): Cell | undefined {
  // How many digits these show depends on the width of the column.
  if (/^(general|@|)$/i.test(pattern)) {
    return { text: typeof value === 'number' ? allDigitsOf(value) : value };
  }
  if (pattern.length > MAX_PATTERN_LENGTH) return undefined;
  try {
    if (typeof value === 'string') return { text: format(pattern, value) };
    const { type, isDate, isPercent } = getFormatInfo(pattern);
    if (isDate) {
      const serial =
        workbook.countsFrom1904 && type !== 'time' ? value + DAYS_FROM_1900_TO_1904 : value;
      const plain = type === 'time' ? undefined : format('yyyy-mm-dd', serial);
      return { text: format(pattern, serial), plain };
    }
    if (Math.abs(value) >= 10 ** DIGITS) return { text: allDigitsOf(value) };
    return { text: format(pattern, value), plain: isPercent ? undefined : allDigitsOf(value) };
  } catch {
    return undefined;
  }
}

/** A number that has lost digits gets the scientific form, which the plan knows as damage. */
function allDigitsOf(value: number): string {
  const kept = Number(value.toPrecision(DIGITS));
  return Math.abs(kept) < 10 ** DIGITS ? String(kept) : kept.toExponential().toUpperCase();
}
