import { severalAtATime } from '../../util/several-at-a-time.js';
import { type GatewayClient, REQUESTS_AT_A_TIME } from '../client/gateway-client.js';
import { FirstOperatorDocument } from '../client/generated/operations.js';
import { NO_CACHE, type Snapshot } from '../client/snapshot.js';
import {
  ACCOUNT_COLUMNS,
  type Cells,
  type Column,
  COLUMNS_OF,
  entriesOf,
  hasAny,
  isAmong,
  PASSWORD_COLUMNS,
  SITE_COLUMNS,
} from '../table/columns.js';
import { type DayOrder, dayOrderOf } from './cells/days.js';
import { valueOf } from './cells/values.js';
import {
  checkAgreement,
  foreignIdFaults,
  ruleFaults,
  unnamedCustomerFaults,
  versionFaults,
} from './checks.js';
import { Directory } from './directory.js';
import type { Table } from './file/read-table.js';
import { adoptHalfMade, mayBeHalfMade } from './half-made.js';
import { matchRows } from './match.js';
import { attempt, changesOf, isSound, type Row, type SiteTarget, type Target } from './row.js';

const FIELD_COLUMNS = [...COLUMNS_OF.customer, ...SITE_COLUMNS];

export interface Plan {
  rows: Row[];
  warnings: string[];
  newCustomers: number;
  /** Each takes a license. */
  newSites: number;
  /** Infinity where there is no limit. */
  freeLicenses: number;
}

export type Action = 'create' | 'update' | 'no change' | 'fault';

export function actionOf(row: Row): Action {
  const { customer, site, changes = {} } = row;
  if (!isSound(row)) return 'fault';
  if (!customer?.held || (site && !site.held) || changes.operatorUsername) return 'create';
  return hasAny(changes) ? 'update' : 'no change';
}

/** Works out what each row would do. It only reads. */
export async function makePlan(
  gateway: GatewayClient,
  { rows, columns, isMapped, origin, warnings }: Table,
  snapshot: Snapshot,
  { setsPasswords = false } = {},
): Promise<Plan> {
  const directory = new Directory(snapshot);
  matchRows(rows, directory);
  await severalAtATime([...directory.sitesById.values()], REQUESTS_AT_A_TIME, (site) =>
    findOperator(gateway, site),
  );
  adoptHalfMade(rows, directory);
  const [customers, sites] = [targetsOf(rows, 'customer'), targetsOf(rows, 'site')];

  const dayOrder = dayOrderOf(rows.flatMap(({ cells }) => cells.license ?? []));
  const matched = rows.filter(({ customer }) => customer);
  const values = new Map(matched.map((row) => [row, valuesOf(row, dayOrder)]));
  for (const customer of customers) checkAgreement(customer, COLUMNS_OF.customer, values);
  for (const site of sites) checkAgreement(site, SITE_COLUMNS, values);

  const unfinished = new Set(customers.filter((one) => isUnfinished(one, directory)));
  const left = new Set<Column>();
  for (const [row, cells] of values) {
    const isOpen = row.customer !== undefined && unfinished.has(row.customer);
    row.changes = {};
    for (const [column, value] of entriesOf(cells)) {
      if (!isWritable(row, column, { isOpen, setsPasswords })) left.add(column);
      else if (value !== (heldValue(row, column) ?? '')) row.changes[column] = value;
    }
    row.faults.push(
      ...ruleFaults(row, snapshot.installation),
      ...versionFaults(row, cells, columns),
      ...foreignIdFaults(row, cells, directory),
      ...(isMapped ? [] : unnamedCustomerFaults(row)),
    );
  }
  for (const customer of unfinished) waitForAccount(customer);

  const { licenseCount, siteCount } = snapshot.installation;
  const isNew = ({ held, rows: own }: Target): boolean => !held && own.some(isSound);
  return {
    rows,
    warnings: [...(origin ? [origin] : []), ...warnings, ...leftOutWarnings(left)],
    newCustomers: customers.filter(isNew).length,
    newSites: sites.filter(isNew).length,
    freeLicenses: licenseCount === 0 ? Infinity : Math.max(0, licenseCount - siteCount),
  };
}

function targetsOf<Kind extends 'customer' | 'site'>(
  rows: Row[],
  kind: Kind,
): NonNullable<Row[Kind]>[] {
  return [...new Set(rows.map((row) => row[kind]))].filter((target) => !!target);
}

/** Where yalst does not tell, the operator is planned: yalst refuses a second one. */
async function findOperator(gateway: GatewayClient, site: SiteTarget): Promise<void> {
  const isAskedFor = site.rows.some(({ cells }) => hasAny(cells, COLUMNS_OF.operator));
  if (!site.held || !(isAskedFor || mayBeHalfMade(site))) return;
  const { result } = await gateway.send(FirstOperatorDocument, { siteId: site.held.id }, NO_CACHE);
  site.hasOperator = 'firstOperator' in result && result.firstOperator !== null;
}

export function heldValue({ customer, site }: Row, column: Column): string | undefined {
  return customer?.held?.cells[column] ?? site?.held?.cells[column];
}

function valuesOf(row: Row, dayOrder: DayOrder | undefined): Cells {
  const country = row.cells.country ?? heldValue(row, 'country');
  const values: Cells = {};
  for (const [column, cell] of entriesOf(row.cells, FIELD_COLUMNS)) {
    attempt(row, () => {
      values[column] = valueOf(column, cell, { held: heldValue(row, column), country, dayOrder });
    });
  }
  return values;
}

/**
 * No read shows a password, so another write stands witness for it. It is set before the customer's
 * first site is made, or with the e-mail of a customer that gets no site.
 */
function isUnfinished(customer: Target, directory: Directory): boolean {
  const { held, rows } = customer;
  if (!held || customer.isAdopted) return true;
  const lacksWitness = ({ site, cells }: Row): boolean =>
    site !== undefined || (Boolean(cells.email) && held.cells.email === '');
  return !directory.hasHeldSite(customer) && rows.some(lacksWitness);
}

/** What cannot be read cannot be compared, so a finished record gets it only where that is asked for. */
function isWritable(
  { cells, site }: Row,
  column: Column,
  { isOpen, setsPasswords }: { isOpen: boolean; setsPasswords: boolean },
): boolean {
  const isFinished = isAmong(column, ACCOUNT_COLUMNS)
    ? !isOpen
    : isAmong(column, COLUMNS_OF.operator) && site?.hasOperator;
  if (!isFinished) return true;
  if (isAmong(column, PASSWORD_COLUMNS)) return setsPasswords;
  if (column === 'operatorUsername') return false;
  return Boolean(column === 'operatorName' ? cells.siteId : (cells.customerId ?? cells.siteId));
}

/** A customer that was finished without a faulty row's password would not get it in the next run. */
function waitForAccount(customer: Target): void {
  const written = changesOf(customer);
  for (const column of ACCOUNT_COLUMNS.filter((one) => !(one in written))) {
    const holder = customer.rows.find((row) => !isSound(row) && row.cells[column]);
    const message = `It is only in row ${String(holder?.number)}, which has a fault.`;
    if (holder)
      for (const row of customer.rows.filter(isSound)) row.faults.push({ column, message });
  }
}

function leftOutWarnings(left: Set<Column>): string[] {
  if (left.size === 0) return [];
  const cure = PASSWORD_COLUMNS.some((column) => left.has(column))
    ? ' --set-passwords sets the passwords there too.'
    : '';
  return [`Not written to records that exist: ${[...left].join(', ')}.${cure}`];
}
