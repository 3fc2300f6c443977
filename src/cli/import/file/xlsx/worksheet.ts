import { firstPassing } from '../../../../util/sorting.js';
import { type CellBudget, MAX_HEADER_ROW, MAX_ROWS, SHEET, tooLarge } from '../limits.js';
import type { Line, Sheet } from '../sheet.js';
import { type Archive, type Attributes, isTrue } from './archive.js';
import { isShownText, shownCell, type StoredCell, type Workbook } from './cell.js';

interface Address {
  row: number;
  /** Column A is 0. */
  column: number;
}

/** Keeps only the filled cells, so that memory does not depend on how far a sheet reaches. */
export async function readWorksheet(
  archive: Archive,
  path: string,
  workbook: Workbook,
): Promise<Sheet> {
  const lines = new Map<number, Line>();
  const hiddenColumns: [number, number][] = [];
  const merges: [Address, Address][] = [];
  // A row or a cell without an address follows the one before it.
  let at: Address = { row: 0, column: -1 };
  let isRowHidden = false;
  let stored: StoredCell = { type: 'n', styleIndex: 0, value: '', hasFormula: false };

  function keepCell(): void {
    const cell = shownCell(stored, workbook);
    if (!cell) return;
    workbook.budget.countCell();
    const line = lines.get(at.row) ?? { number: at.row, cells: new Map(), isHidden: isRowHidden };
    line.cells.set(at.column, cell);
    if (lines.set(at.row, line).size > MAX_ROWS + MAX_HEADER_ROW) throw tooLarge('rows');
  }

  await archive.read(path, {
    open(element, attributes, parent) {
      const { r, t = 'n', s = '0', min, max, ref = '' } = attributes;
      if (element === 'c' && parent === 'row') {
        at = r ? addressOf(r) : within(at.row, at.column + 1);
        stored = { type: t, styleIndex: Number(s), value: '', hasFormula: false };
      } else if (element === 'row' && parent === 'sheetData') {
        at = { row: r ? Number(r) : at.row + 1, column: -1 };
        isRowHidden = isHidden(attributes);
      } else if (element === 'col' && parent === 'cols' && isHidden(attributes)) {
        hiddenColumns.push([Number(min) - 1, Number(max) - 1]);
      } else if (element === 'mergeCell') {
        const [first = '', last = first] = ref.split(':');
        merges.push([addressOf(first), addressOf(last)]);
      }
    },
    close(element, text, parent) {
      if (element === 'c' && parent === 'row') keepCell();
      else if (element === 'f') stored.hasFormula = true;
      else if (element === 'v') stored.value ||= text;
      else if (isShownText(element, parent)) stored.value += text;
    },
  });

  const sorted = [...lines.values()].sort((one, other) => one.number - other.number);
  for (const merge of merges) spreadMerged(merge, sorted, workbook.budget);
  return { lines: sorted.filter(({ cells }) => cells.size > 0), hiddenColumns };
}

function isHidden({ hidden, ht, width }: Attributes): boolean {
  return isTrue(hidden) || Number(ht ?? width) === 0;
}

function addressOf(name: string): Address {
  const [, letters = '', row] = /^\$?([A-Z]{1,3})\$?(\d{1,7})$/.exec(name.toUpperCase()) ?? [];
  const column = Buffer.from(letters).reduce((sum, letter) => sum * 26 + letter - 64, 0) - 1;
  return within(Number(row), column);
}

function within(row: number, column: number): Address {
  const isRow = Number.isInteger(row) && row >= 1 && row <= SHEET.rows;
  if (!isRow || column >= SHEET.columns) throw new Error('A cell lies outside the sheet.');
  return { row, column };
}

/** Gives each filled row of a merged range the value that the range shows, and drops what it covers. */
function spreadMerged([first, last]: [Address, Address], lines: Line[], budget: CellBudget): void {
  if (last.column < first.column) throw new Error('A range ends before it begins.');
  const top = firstPassing(lines, ({ number }) => number >= first.row);
  const end = firstPassing(lines, ({ number }) => number > last.row);
  const shown = lines[top]?.number === first.row ? lines[top].cells.get(first.column) : undefined;
  for (const { cells } of lines.slice(top, end)) {
    for (let column = first.column; column <= last.column; column++) {
      budget.countCell();
      cells.delete(column);
    }
    if (!shown) continue;
    budget.countText(shown.text);
    cells.set(first.column, { ...shown, mergedUpTo: last.column });
  }
}
