import type { Cells, Column } from '../table/columns.js';
import type { HeldRecord } from '../table/records.js';

export interface Fault {
  column?: Column;
  /** It never holds a password. */
  message: string;
}

/** A row of the file. Matching gives it its records, and planning its changes. */
export interface Row {
  /** As a spreadsheet shows it. */
  number: number;
  cells: Cells;
  faults: Fault[];
  notes: string[];
  /** The row has filled cells in columns that are left out. */
  hasUnreadCells?: boolean;
  customer?: Target;
  site?: SiteTarget;
  /** What the row writes. */
  changes?: Cells;
}

/** A customer or a site that rows stand for. */
export interface Target {
  /** Missing if the record is still to be made. */
  held?: HeldRecord;
  /** What finds the record without its id: company and e-mail, or the domain. */
  identity: string[];
  rows: Row[];
  /** Set where the record lacks a part of the identity, as one that an earlier run left half made. */
  isAdopted?: boolean;
}

export interface SiteTarget extends Target {
  customer: Target;
  hasOperator?: boolean;
  /** A row that wants this new site for another customer. */
  rival?: Row;
}

/** Thrown where a row's reading cannot go on. */
export class RowFault extends Error implements Fault {
  constructor(
    readonly column: Column | undefined,
    message: string,
  ) {
    super(message);
  }
}

/** Runs a step for a row, and notes its fault. */
export function attempt(row: Row, step: () => void): void {
  try {
    step();
  } catch (error) {
    if (!(error instanceof RowFault)) throw error;
    row.faults.push({ column: error.column, message: error.message });
  }
}

export function isSound(row: Row): boolean {
  return row.faults.length === 0;
}

/** What the rows without a fault write, together. */
export function changesOf({ rows }: Target): Cells {
  return rows.filter(isSound).reduce<Cells>((all, { changes }) => ({ ...changes, ...all }), {});
}
