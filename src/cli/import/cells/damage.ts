import { quoted } from '../../print.js';
import { EMPTY_MARK } from '../../table/cell-text.js';
import { type Column, EXTERNAL_ID_COLUMNS, isAmong, NAME_COLUMNS } from '../../table/columns.js';
import { readingsOf, readingsOfSerial } from './days.js';

const SCIENTIFIC = /^\d(?:[.,](\d+))?E\+\d+$/i;
const PLAIN_NUMBER = /^-?(0|[1-9]\d*)([.,]\d*[1-9])?$/;
const ERROR_VALUE =
  /^(#(NAME\?|N\/A|NV|(VALUE|WERT|REF|BEZUG|DIV\/0|NUM|ZAHL|NULL|SPILL|CALC)!)|#{4,}|Err:5\d\d)$/;
/** How databases and programs write a missing value. "Null" and "Nan" are people's names. */
const NULL_WORD =
  /^(NULL|null|[(<[](NULL|null|NA)[)>\]]|\\N|None|nil|NaN|nan|NaT|undefined|N\/A|n\/a)$/;
/** How people do. In a cell that finds a record, it would join all rows that have it. */
const PLACEHOLDER = /^([-–—?.]+|null|none|unknown|unbekannt|keine?|k\. ?A\.|n\. ?a\.)$/i;
/** As a spreadsheet shows one: 03.01.2026, 03. Jan or Jan-37. */
const SHOWN_DATE = /^\d.*\D.*\d$|^\d+\W+\p{L}{3}$|^\p{L}{3}-\d\d$/u;
const BOOLEANS = [/^(true|wahr)$/i, /^(false|falsch)$/i];
/** Their phone numbers have no leading zero to lose. */
const NO_LEADING_ZERO = /^(US|CA|MX|ES|PT|DK|NO|IS|PL|CZ|EE|LV|GR|CY|MT|LU|SG|HK)$/i;

const numberOf = (text: string): number => Number(text.replace(',', '.'));

/** Whether a spreadsheet could have made this text of the value, by opening a file and saving it. */
export function isDamagedFormOf(text: string, value: string): boolean {
  return (
    isNumberOf(text, value) ||
    isDateOf(text, value) ||
    BOOLEANS.some((word) => word.test(text) && word.test(value)) ||
    (ERROR_VALUE.test(text) && /^[=+\-@]/.test(value))
  );
}

/** Whether two ids differ only by damage, or by the format of a number, as 4701 and 4.701,00 do. */
export function mayBeSameId(text: string, id: string): boolean {
  const digitsOf = (one: string): string =>
    one.normalize('NFKC').replace(/[.,]0{1,2}$|[ .,'](?=\d{3})|^0+/g, '');
  return (
    isDamagedFormOf(text, id) || (/^\d+$/.test(digitsOf(id)) && digitsOf(text) === digitsOf(id))
  );
}

function isNumberOf(text: string, value: string): boolean {
  if (!/^[+-]?\d+([.,]\d+)?(E\+?\d+)?$/i.test(value)) return false;
  const scientific = SCIENTIFIC.exec(text);
  if (!scientific && !PLAIN_NUMBER.test(text)) return false;
  const [shown, exact] = [numberOf(text), numberOf(value)];
  // A spreadsheet keeps 15 digits, and shows fewer in the scientific form.
  const digits = scientific ? (scientific[1]?.length ?? 0) + 1 : 15;
  const lastDigit = 10 ** (Math.floor(Math.log10(Math.abs(shown))) + 1 - digits);
  return shown === exact || Math.abs(shown - exact) < lastDigit * 0.99;
}

function isDateOf(text: string, value: string): boolean {
  const [, one, two] = /^(\d{1,4})[-./](\d{1,4})\.?$/.exec(value) ?? [];
  if (one) {
    const pairs = numberPairsOf(text);
    return pairs.some((pair) => pair.join() === [one, two].map(Number).join());
  }
  const days = readingsOf(value).filter(({ year }) => year?.length === 4);
  return [...readingsOf(text), ...readingsOfSerial(text)].some(({ year, month, day }) =>
    days.some(
      (held) => year && held.year?.endsWith(year) && held.month === month && held.day === day,
    ),
  );
}

/** The two numbers, such as 3 and 1 of "3-1", that a spreadsheet may have taken for this date. */
export function numberPairsOf(text: string): [number, number][] {
  return [...readingsOf(text), ...readingsOfSerial(text)].flatMap(({ year, month, day }) => {
    // Two numbers that are no day and month are a month and a year, and then the day is the first.
    const years = year && (day ?? 1) === 1 ? [Number(year), Number(year) % 100] : [];
    const others = [...(day ? [day] : []), ...years.filter((number) => number > 12)];
    return others.flatMap((other): [number, number][] => [
      [other, month],
      [month, other],
    ]);
  });
}

export function standsForNothing(text: string): boolean {
  return NULL_WORD.test(text) || ERROR_VALUE.test(text);
}

/** Says what a spreadsheet or a database has done to a text, where the text alone shows it. */
export function damageOf(column: Column, text: string, country = ''): string | undefined {
  const cure = 'Format the column as text, and type the value again.';
  if (SCIENTIFIC.test(text)) return `A spreadsheet has rounded this to a number. ${cure}`;
  if (ERROR_VALUE.test(text)) return `The cell holds a spreadsheet's error, not a value. ${cure}`;
  if (
    NULL_WORD.test(text) ||
    (PLACEHOLDER.test(text) && isAmong(column, [...NAME_COLUMNS, ...EXTERNAL_ID_COLUMNS]))
  ) {
    return `${quoted(text)} stands for a missing value. Empty the cell, or write ${EMPTY_MARK} to empty the field.`;
  }
  if (/[^\P{Cc}\t\n]/u.test(text)) return 'It holds a control character. Type it again.';

  const isDate = readingsOf(text).length > 0 && SHOWN_DATE.test(text);
  const mayBeDate =
    column === 'notes' || (isAmong(column, EXTERNAL_ID_COLUMNS) && !/\p{L}/u.test(text));
  if (isDate && !mayBeDate) return `A spreadsheet has made a date of this. ${cure}`;
  if (column !== 'phone') return undefined;
  if (/^-\d+$|^0[.,]\d{6,}$/.test(text)) return `A spreadsheet has calculated with this. ${cure}`;
  if (/^[1-9]\d{5,}([.,]0+)?$/.test(text) && !NO_LEADING_ZERO.test(country)) {
    return 'A spreadsheet may have dropped a leading 0 or +. Write the number with it, or with a space in it.';
  }
  return undefined;
}
