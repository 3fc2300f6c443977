import { closest, distance } from 'fastest-levenshtein';
import { type Column, COLUMNS } from '../../table/columns.js';
import { MAX_HEADER_ROW } from './limits.js';
import type { Line } from './sheet.js';

/** Longer than any column's name, however it is spaced. */
const MAX_NAME_LENGTH = 80;

/** How much the texts of a line look like a header. 0 is not at all. */
export type HeaderScore = (names: string[]) => number;

/** A name without its case, spaces and marks. Delimiters stay, so that a line is no name. */
export function lettersOf(name: string): string {
  return name
    .slice(0, MAX_NAME_LENGTH)
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N},;]/gu, '');
}

const BY_LETTERS = new Map(COLUMNS.map((column) => [lettersOf(column), column]));

export function columnNamed(name: string): Column | undefined {
  return BY_LETTERS.get(lettersOf(name));
}

/** A sentence that names the nearest of the names, if the given one looks like a typing error of it. */
export function nearestHint(name: string, names: readonly string[] = COLUMNS): string {
  const letters = lettersOf(name);
  const all = names.map(lettersOf);
  const nearest = all.length > 0 ? closest(letters, all) : '';
  const isNear = nearest !== '' && distance(letters, nearest) <= Math.min(2, letters.length / 5);
  const found = names[all.indexOf(nearest)] ?? '';
  return isNear ? ` The nearest is ${found.replace(/\p{C}/gu, ' ')}.` : '';
}

export function cellTextsOf({ cells }: Line): string[] {
  return [...cells.values()].map(({ text }) => text);
}

/** The header is the first of the top lines with the best score. A title may stand above it. */
export function findHeader(lines: Line[], scoreOf: HeaderScore): { index: number; score: number } {
  const scores = lines.slice(0, MAX_HEADER_ROW).map((line) => scoreOf(cellTextsOf(line)));
  const score = Math.max(0, ...scores);
  return { index: scores.indexOf(score), score };
}
