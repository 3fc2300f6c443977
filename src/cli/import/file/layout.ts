import { CommandError } from '../../command-error.js';
import { quoted } from '../../print.js';
import { type Column, EXTERNAL_ID_COLUMNS, ID_COLUMNS, isAmong } from '../../table/columns.js';
import { type ColumnMap, comparableName, mapError, type Source } from './column-map.js';
import { columnNamed, nearestHint, cellTextsOf } from './header.js';
import type { Line, Sheet } from './sheet.js';
import { describeStartingMap } from './starting-map.js';

/** A source, with the indexes of its columns in the sheet. */
export interface Place extends Source {
  indexes: number[];
}

/** Where a sheet has each of our columns. */
export interface Layout {
  places: Map<Column, Place>;
  /** The indexes of all columns that are read. */
  taken: Set<number>;
  /** Names the columns that are left out. */
  warnings: string[];
}

export function layoutOf(sheet: Sheet, header: Line, body: Line[], map?: ColumnMap): Layout {
  const places = map ? placesByMap(header, map) : placesByName(header);
  const named = indexesOf(places);
  const warnings = leaveOutHidden(sheet, places);
  const filled = new Set<number>();
  for (const { cells } of body) for (const index of cells.keys()) filled.add(index);

  const others = [...header.cells].flatMap(([index, { text }]) => (named.has(index) ? [] : text));
  if (map && others.length > 0) {
    warnings.push(`The map leaves out the columns ${others.map(quoted).join(', ')}.`);
  }
  for (const name of map ? [] : others) {
    warnings.push(`The column ${quoted(name)} is not known, and is left out.${nearestHint(name)}`);
  }
  for (const index of filled) {
    // A row of CSV that reaches past the header has a fault of its own.
    if (!header.cells.has(index) && index < (header.length ?? Infinity)) {
      warnings.push(`Column ${index + 1} has no name, and is left out.`);
    }
  }
  if (!map && others.length > 0) warnings.push(describeStartingMap(cellTextsOf(header)));
  return { places, taken: indexesOf(places), warnings };
}

function indexesOf(places: Map<Column, Place>): Set<number> {
  return new Set([...places.values()].flatMap(({ indexes }) => indexes));
}

function placesByName(header: Line): Map<Column, Place> {
  const places = new Map<Column, Place>();
  for (const [index, { text }] of header.cells) {
    const column = columnNamed(text);
    if (column && places.has(column)) {
      throw new CommandError(`The header has the column ${column} twice. Remove one.`);
    }
    if (column) places.set(column, { from: [text], indexes: [index] });
  }
  return places;
}

function placesByMap(header: Line, map: ColumnMap): Map<Column, Place> {
  const mistakes: string[] = [];
  function indexesNamed(name: string, column: Column): number[] {
    const found = [...header.cells].flatMap(([index, { text }]) =>
      comparableName(text) === comparableName(name) ? index : [],
    );
    const start = `${column} comes from ${quoted(name)}, but the file has`;
    if (found.length > 1) mistakes.push(`${start} that column twice. Rename one.`);
    if (found.length === 0) {
      mistakes.push(`${start} no such column.${nearestHint(name, cellTextsOf(header))}`);
    }
    return found;
  }

  const places = new Map<Column, Place>();
  for (const [column, source] of map) {
    const indexes = source.from.flatMap((name) => indexesNamed(name, column));
    places.set(column, { ...source, indexes });
  }
  if (mistakes.length > 0) throw mapError(mistakes);
  return places;
}

/** People hide an export's ids because they are noise. Without them, an edited row would be a new record. */
function leaveOutHidden({ hiddenColumns = [] }: Sheet, places: Map<Column, Place>): string[] {
  const isHidden = (index: number): boolean =>
    hiddenColumns.some(([first, last]) => index >= first && index <= last);
  return [...places].flatMap(([column, { indexes }]) => {
    if (!indexes.some(isHidden)) return [];
    if (isAmong(column, [...ID_COLUMNS, ...EXTERNAL_ID_COLUMNS, 'version'])) {
      return `The column of ${column} is hidden, but still finds the records.`;
    }
    places.delete(column);
    return `The column of ${column} is hidden, and is left out. Show it to import it.`;
  });
}
