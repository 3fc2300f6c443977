import { type Cells, type Column, hasAny } from '../table/columns.js';
import type { HeldRecord } from '../table/records.js';

export interface RowFault {
  column?: Column;
  /** It never holds a password. */
  message: string;
}

/** A row of the file. Matching gives it its records, and planning its changes. */
export interface Row {
  /** As a spreadsheet shows it. */
  number: number;
  cells: Cells;
  faults: RowFault[];
  notes: string[];
  /** The row has filled cells in columns that are left out. */
  hasUnreadCells?: boolean;
  customer?: Target;
  site?: SiteTarget;
  /** What the row writes. */
  changes?: Cells;
}

/** What finds a record without yalst's id, in the form in which it is compared. A part that is missing is "". */
export interface Name {
  externalId: string;
  company: string;
  email: string;
  domain: string;
}

/** A customer or a site that rows stand for. */
export interface Target {
  /** Missing if the record is still to be made. */
  held?: HeldRecord;
  name: Name;
  rows: Row[];
  /** Set where the record does not have the name yet, because an earlier run left it half made. */
  isAdopted?: boolean;
  /** Set for a customer that is new, or that an earlier run may have left without its password. */
  takesPassword?: boolean;
}

export interface SiteTarget extends Target {
  customer: Target;
  hasOperator?: boolean;
  /** A row that wants this new site's domain for another customer, or under another id. */
  rival?: Row;
}

/** Thrown where a row's reading cannot go on. */
export class FaultError extends Error implements RowFault {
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
    if (!(error instanceof FaultError)) throw error;
    row.faults.push({ column: error.column, message: error.message });
  }
}

export function isSound(row: Row): boolean {
  return row.faults.length === 0;
}

export function addFault({ rows }: { rows: Row[] }, column: Column, message: string): void {
  for (const row of rows) row.faults.push({ column, message });
}

/** Whether yalst holds the record, and no row names it. */
export function isFree({ held, rows }: Target): boolean {
  return held !== undefined && rows.length === 0;
}

export function hasCell({ rows }: Target, columns: readonly Column[]): boolean {
  return rows.some(({ cells }) => hasAny(cells, columns));
}

/** An export's row tells what a record was, and not what it should be, so it finishes no record. */
export function getsFinished(target: Target | undefined): boolean {
  return target?.held?.unfinished === true && (target.isAdopted ?? !hasCell(target, ['version']));
}

/** What the rows without a fault write, together. */
export function changesOf({ rows }: Target): Cells {
  return rows.filter(isSound).reduce<Cells>((all, { changes }) => ({ ...changes, ...all }), {});
}
