import { EDITIONS } from '../../../yalst/model/values.js';
import { quoted } from '../../print.js';
import { tidy } from '../../table/cell-text.js';
import { type Column, isAmong, PASSWORD_COLUMNS } from '../../table/columns.js';
import { FaultError } from '../row.js';
import { countryCodeOf } from './countries.js';
import { damageOf, isDamagedFormOf } from './damage.js';
import { dayOf, type DayOrder, readingsOf, readingsOfSerial } from './days.js';
import { isGarbled, isGarbledFormOf } from './garbled.js';

const YES = /^(yes|y|true|ja|j|wahr|x|1)$/i;
const NO = /^(no|n|false|nein|falsch|0)$/i;

interface Context {
  /** What yalst holds in the cell's field. */
  held?: string;
  country?: string;
  dayOrder?: DayOrder;
}

/** A cell's value in the form that the export writes. It is `held` itself if the cell changes nothing. */
export function valueOf(column: Column, cell: string, context: Context): string {
  if (isAmong(column, PASSWORD_COLUMNS)) return passwordOf(column, cell);
  const { held } = context;
  const text = tidy(cell);
  if (held !== undefined && text === tidy(held)) return held;
  if (text === '') return text;
  // Tidying may change the letters by which a garbled text is known.
  if (held && isGarbledFormOf(cell, tidy(held))) return held;
  if (isGarbled(cell)) {
    throw new FaultError(column, 'Its letters were read in the wrong encoding. Type them again.');
  }
  // A day is taken for the one that is held only where it cannot be read otherwise.
  const isDamaged = (): boolean => held !== undefined && isDamagedFormOf(text, tidy(held));
  if (held && column !== 'license' && isDamaged()) return held;
  try {
    const value = parse(column, text, context);
    return column === 'domain' && value.toLowerCase() === held?.toLowerCase() ? held : value;
  } catch (error) {
    if (held && isDamaged()) return held;
    throw error;
  }
}

/** A password is taken as it is, so it must hold nothing that its owner cannot see and type. */
function passwordOf(column: Column, cell: string): string {
  if (!/\p{Default_Ignorable_Code_Point}/u.test(cell) && !isGarbled(cell)) return cell;
  throw new FaultError(column, 'It holds an invisible or a garbled character. Type it again.');
}

/** The host of a pasted URL. Any other text stays as it is. */
export function hostOf(text: string): string {
  const [, host] =
    /^(?:https?:\/\/)?([^\s/?#@:]+\.[^\s/?#@:]+)(?::\d+)?(?:[/?#]\S*)?$/i.exec(text) ?? [];
  return host !== undefined && text.includes('/') ? host : text;
}

/** A small whole number without the decimals or the exponent that its cell's format adds. */
export function plainNumber(text: string): string {
  if (/^\d(\.\d+)?e\+?0?[01]$/i.test(text)) return String(Number(text));
  return text.replace(/^(\d+)[.,]0{1,2}$/, '$1');
}

function parse(column: Column, text: string, { country, dayOrder }: Context): string {
  // Full-width letters and digits count as plain ones, except in free text.
  const word = text.normalize('NFKC');
  switch (column) {
    case 'active':
    case 'mustResetPassword':
    case 'whitelabel':
      if (!YES.test(word) && !NO.test(word)) throw new FaultError(column, 'It must be yes or no.');
      return YES.test(word) ? 'yes' : 'no';
    case 'edition': {
      const edition = EDITIONS.find((known) => known === word.toUpperCase());
      if (!edition) throw new FaultError(column, `It must be one of ${EDITIONS.join(', ')}.`);
      return edition;
    }
    case 'maxOperators': {
      const digits = plainNumber(word);
      if (!/^\d{1,9}$/.test(digits))
        throw new FaultError(column, 'It must be a whole number from 0.');
      return String(Number(digits));
    }
    case 'license':
      return word.toLowerCase() === 'full' ? 'full' : parseDay(word, dayOrder);
    case 'country': {
      const code = countryCodeOf(word);
      if (code) return code;
      throw new FaultError(
        column,
        "It must be a two-letter country code, or a country's English or German name.",
      );
    }
    default: {
      const damage = damageOf(column, text, countryCodeOf(country ?? ''));
      if (damage) throw new FaultError(column, damage);
      return column === 'domain' ? hostOf(text) : text;
    }
  }
}

function parseDay(text: string, dayOrder: DayOrder | undefined): string {
  const fault = (message: string): FaultError => new FaultError('license', message);
  const [counted] = readingsOfSerial(text).map(dayOf);
  if (counted)
    throw fault(`A spreadsheet counts ${counted} as ${text}. Format the cell as a date.`);
  const all = readingsOf(text).filter(({ year, day }) => year && day);
  if (all.length === 0) throw fault('It must be full, or a day such as 2099-03-31.');
  if (all[0]?.year?.length === 2) throw fault(`${quoted(text)} needs a year of four digits.`);

  const readings = all.length > 1 && dayOrder ? all.filter(({ order }) => order === dayOrder) : all;
  const [day, other] = new Set(readings.map(dayOf));
  if (day === undefined) throw fault(`${quoted(text)} is no day of the calendar.`);
  if (other) throw fault(`${quoted(text)} can be ${day} or ${other}. Write it in that form.`);
  return day;
}
