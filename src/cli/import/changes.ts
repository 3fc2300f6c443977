import {
  ACCOUNT_COLUMNS,
  type Cells,
  type Column,
  COLUMNS_OF,
  entriesOf,
  SITE_COLUMNS,
} from '../table/columns.js';
import type { DayOrder } from './cells/days.js';
import { valueOf } from './cells/values.js';
import {
  addFault,
  attempt,
  changesOf,
  getsFinished,
  isSound,
  type Row,
  type Target,
} from './row.js';

const FIELD_COLUMNS = [...COLUMNS_OF.customer, ...SITE_COLUMNS];

/** What yalst holds, or else what the gateway remembers. Undefined if neither can tell. */
export function heldValue({ customer, site }: Row, column: Column): string | undefined {
  return customer?.held?.cells[column] ?? site?.held?.cells[column];
}

export function valuesOf(row: Row, dayOrder: DayOrder | undefined): Cells {
  const country = row.cells.country ?? heldValue(row, 'country');
  const values: Cells = {};
  for (const [column, cell] of entriesOf(row.cells, FIELD_COLUMNS)) {
    attempt(row, () => {
      values[column] = valueOf(column, cell, { held: heldValue(row, column), country, dayOrder });
    });
  }
  return values;
}

/** Gives the row its changes, and returns the columns that differ but are not written. */
export function planChanges(row: Row, values: Cells, setsPasswords: boolean): Column[] {
  const changes: Cells = {};
  const left: Column[] = [];
  for (const [column, value] of entriesOf(values)) {
    if (value === (heldValue(row, column) ?? '')) continue;
    if (isWritable(row, column, setsPasswords)) changes[column] = value;
    else left.push(column);
  }
  row.changes = changes;
  if (left.includes('password') && !row.site && !row.customer?.held?.passwordWasSet) {
    row.notes.push('The gateway does not know whether this customer has a password.');
  }
  return left;
}

/** What cannot be compared goes to a finished record only where that is asked for. */
function isWritable(row: Row, column: Column, setsPasswords: boolean): boolean {
  const { cells, customer, site } = row;
  const isNewOperator = !site?.hasOperator;
  switch (column) {
    case 'password':
      return customer?.takesPassword === true || setsPasswords;
    case 'mustResetPassword':
      return customer?.takesPassword === true || Boolean(cells.customerId ?? cells.siteId);
    case 'operatorUsername':
      return isNewOperator;
    case 'operatorName':
      return isNewOperator || Boolean(cells.siteId ?? heldValue(row, column));
    case 'operatorPassword':
      return isNewOperator || site.held?.unfinished === true || setsPasswords;
    default:
      return true;
  }
}

/** Stops the rows of a customer that cannot be carried out before another of its rows. */
export function waitForOtherRows(customer: Target): void {
  const faulty = customer.rows.filter((row) => !isSound(row));
  // A customer that was finished without that row's password would not get it in the next run.
  const written = changesOf(customer);
  for (const column of customer.takesPassword ? ACCOUNT_COLUMNS : []) {
    const holder = faulty.find(({ changes = {} }) => column in changes && !(column in written));
    if (!holder) continue;
    const message = `It is only in row ${holder.number}, which has a fault.`;
    addFault({ rows: customer.rows.filter(isSound) }, column, message);
  }

  // The gateway would take an unfinished site in place of a new one.
  const holder = customer.rows.find(
    ({ site }) => site?.held?.unfinished && !(getsFinished(site) && site.rows.some(isSound)),
  );
  if (!holder) return;
  const rows = customer.rows.filter(
    (row) => isSound(row) && row.site && (row.site.isAdopted ?? !row.site.held),
  );
  const cure = isSound(holder) ? 'Empty its version' : 'Correct it';
  addFault({ rows }, 'domain', `The site of row ${holder.number} must be finished first. ${cure}.`);
}
