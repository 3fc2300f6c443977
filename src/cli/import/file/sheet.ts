/** A cell that is not empty. */
export interface Cell {
  /** What a spreadsheet shows. */
  text: string;
  /** The number without its format, or the day as YYYY-MM-DD, where the cell holds one. */
  plain?: string;
  /** Why the text may not be what the cell means, and the cure. */
  doubt?: string;
  /** The index of the last column that the cell is merged with. */
  mergedUpTo?: number;
}

/** A row that is not empty. */
export interface Line {
  /** The number that a spreadsheet shows for it. */
  number: number;
  /** The filled cells, by the index of their column. */
  cells: Map<number, Cell>;
  /** How many cells a line of CSV has, with the empty ones. */
  length?: number;
  isHidden?: boolean;
}

/** A CSV file, or one sheet of a workbook. */
export interface Sheet {
  name?: string;
  lines: Line[];
  isHidden?: boolean;
  /** The indexes of the first and the last column of each hidden range. */
  hiddenColumns?: [number, number][];
}
