import { z } from 'zod';
import { decodeText } from '../../../util/decode-text.js';
import { CommandError } from '../../command-error.js';
import { quoted } from '../../print.js';
import { fromCell, tidy } from '../../table/cell-text.js';
import { type Column, COLUMNS, ID_COLUMNS, isAmong } from '../../table/columns.js';
import { valueOf } from '../cells/values.js';
import { FaultError } from '../row.js';
import { type HeaderScore, nearestHint } from './header.js';

/** Where one of our columns comes from. */
export interface Source {
  /** The file's columns, whose cells are joined by a space. */
  from: string[];
  /** What each text stands for. The text "" is an empty cell. */
  values?: Map<string, string>;
}

export type ColumnMap = Map<Column, Source>;

const name = z.string().trim().min(1);
const from = z.union([name.transform((one) => [one]), z.array(name).min(1)]);
const value = z.union([z.string(), z.number(), z.boolean(), z.null()]);
const source = z.union([
  from.transform((names) => ({ from: names, values: undefined })),
  z.strictObject({ from, values: z.record(z.string(), value).optional() }),
]);

/** The names in a map and in a header are compared without their case and spacing. */
export function comparableName(text: string): string {
  return tidy(text).toUpperCase().replace(/\s+/g, ' ');
}

export function scoreByMap(map: ColumnMap): HeaderScore {
  const wanted = new Set([...map.values()].flatMap((one) => one.from.map(comparableName)));
  return (names) => new Set(names.map(comparableName).filter((one) => wanted.has(one))).size;
}

export function mapError(mistakes: string[]): CommandError {
  return new CommandError(['The map cannot be used:', ...mistakes].join('\n  '));
}

/** Reads the file of `--map`, and refuses it with all of its mistakes. */
export function parseMap(bytes: Buffer): ColumnMap {
  const text = decodeText(bytes) ?? '';
  const entries = Object.entries(parseObject(text));
  const mistakes = repeatedKeys(text).map((key) => `It has the key ${quoted(key)} twice.`);
  const map: ColumnMap = new Map();
  for (const [key, given] of entries) {
    const column = COLUMNS.find((known) => known === key);
    const { data } = source.safeParse(given);
    if (!column) {
      mistakes.push(`${quoted(key)} is no column of the import.${nearestHint(key)}`);
    } else if (!data) {
      mistakes.push(
        `${column} must be the name of a column, a list of names, or { "from": a name, "values": a table }.`,
      );
    } else {
      const pairs = Object.entries(data.values ?? {}).map(([one, meant]): [string, string] => [
        tidy(one),
        String(meant ?? ''),
      ]);
      mistakes.push(...pairs.flatMap((pair) => mistakeInValue(column, ...pair) ?? []));
      map.set(column, { from: data.from, values: data.values && new Map(pairs) });
    }
  }
  if (entries.length === 0) mistakes.push('It names no column.');
  if (mistakes.length > 0) throw mapError(mistakes);
  return map;
}

function parseObject(text: string): Record<string, unknown> {
  try {
    return z.record(z.string(), z.unknown()).parse(JSON.parse(text));
  } catch (error) {
    // The parser's message is left out, because it quotes the file, which may be a table of passwords.
    const position = /position (\d+)/.exec(error instanceof SyntaxError ? error.message : '')?.[1];
    const place = position
      ? ` See line ${text.slice(0, Number(position)).split('\n').length}.`
      : '';
    throw mapError([`It must be an object in JSON, such as { "company": "Firma" }.${place}`]);
  }
}

/** JSON.parse keeps the last of two equal keys, and says nothing. The text must be valid JSON. */
function repeatedKeys(text: string): string[] {
  const objects: Set<string>[] = [];
  const repeated: string[] = [];
  for (const [token, key, colon] of text.matchAll(/"([^"\\]*(?:\\.[^"\\]*)*)"(\s*:)?|[{}]/g)) {
    if (token === '{') objects.push(new Set());
    if (token === '}') objects.pop();
    if (key === undefined || !colon) continue;
    if (objects.at(-1)?.has(key)) repeated.push(key);
    objects.at(-1)?.add(key);
  }
  return repeated;
}

function mistakeInValue(column: Column, text: string, meant: string): string | undefined {
  const cell = fromCell(meant);
  try {
    if (cell !== undefined && !isAmong(column, ID_COLUMNS)) valueOf(column, cell, {});
    return undefined;
  } catch (error) {
    if (!(error instanceof FaultError)) throw error;
    return `${column}, the value for ${quoted(text)}: ${error.message}`;
  }
}
