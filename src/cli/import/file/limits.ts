import { CommandError } from '../../command-error.js';

export const MAX_ROWS = 100_000;
const MAX_CELLS = 5_000_000;
export const MAX_BYTES = 50 * 1024 * 1024;
/** How many rows that are not empty are searched for the header. */
export const MAX_HEADER_ROW = 20;
/** The size of a spreadsheet, which may save all of its empty rows and columns. */
export const SHEET = { rows: 1_048_576, columns: 16_384 };

const EXCESS = {
  rows: `has more than ${MAX_ROWS.toLocaleString('en')} rows`,
  cells: `has more than ${MAX_CELLS.toLocaleString('en')} filled or merged cells`,
  bytes: 'is larger than 50 MB',
  unpacked: 'is larger than 50 MB when it is unpacked',
};

export function tooLarge(what: keyof typeof EXCESS): CommandError {
  return new CommandError(`The file ${EXCESS[what]}. Split it, and import each part.`);
}

/** Counts a file's cells and their text, since a workbook can repeat both at almost no size. */
export class CellBudget {
  private cells = 0;
  private characters = 0;

  countCell(): void {
    if (++this.cells > MAX_CELLS) throw tooLarge('cells');
  }

  countText(text: string): string {
    this.characters += text.length;
    if (this.characters > MAX_BYTES) throw tooLarge('unpacked');
    return text;
  }
}
