import type { GatewayClient } from '../client/gateway-client.js';
import type { Snapshot } from '../client/snapshot.js';
import { CommandError } from '../command-error.js';
import {
  type Column,
  COLUMNS_OF,
  hasAny,
  PASSWORD_COLUMNS,
  SITE_COLUMNS,
} from '../table/columns.js';
import { dayOrderOf } from './cells/days.js';
import { planChanges, valuesOf, waitForOtherRows } from './changes.js';
import {
  checkAgreement,
  foreignIdFaults,
  ruleFaults,
  unnamedCustomerFaults,
  versionFaults,
} from './checks.js';
import { Directory } from './directory.js';
import type { Table } from './file/read-table.js';
import { findLeftovers } from './leftovers.js';
import { matchRows } from './match.js';
import { getsFinished, isSound, type Row, type Target } from './row.js';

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
  return hasAny(changes) || getsFinished(customer) || getsFinished(site) ? 'update' : 'no change';
}

/** Works out what each row would do. It only reads. */
export async function makePlan(
  gateway: GatewayClient,
  { rows, columns, isMapped, origin, warnings }: Table,
  snapshot: Snapshot,
  { setsPasswords = false, dismissesLostCreates = false } = {},
): Promise<Plan> {
  // Without the external ids, a known customer would look new.
  if (snapshot.stateFailure) throw new CommandError(snapshot.stateFailure);
  const directory = new Directory(snapshot);
  matchRows(rows, directory);
  const [customers, sites] = [targetsOf(rows, 'customer'), targetsOf(rows, 'site')];
  const leftoverWarnings = await findLeftovers(gateway, customers, directory, dismissesLostCreates);

  const dayOrder = dayOrderOf(rows.flatMap(({ cells }) => cells.license ?? []));
  const matched = rows.filter(({ customer }) => customer);
  const values = new Map(matched.map((row) => [row, valuesOf(row, dayOrder)]));
  for (const customer of customers) checkAgreement(customer, COLUMNS_OF.customer, values);
  for (const site of sites) checkAgreement(site, SITE_COLUMNS, values);

  const left = new Set<Column>();
  for (const [row, cells] of values) {
    for (const column of planChanges(row, cells, setsPasswords)) left.add(column);
    row.faults.push(
      ...ruleFaults(row, snapshot.installation),
      ...versionFaults(row, cells, columns),
      ...foreignIdFaults(row, cells, directory),
      ...(isMapped ? [] : unnamedCustomerFaults(row)),
    );
  }
  for (const customer of customers) waitForOtherRows(customer);

  const { licenseCount, siteCount } = snapshot.installation;
  const isNew = ({ held, rows: own }: Target): boolean => !held && own.some(isSound);
  return {
    rows,
    warnings: [origin ?? [], warnings, leftoverWarnings, leftOutWarnings(left)].flat(),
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

function leftOutWarnings(left: Set<Column>): string[] {
  if (left.size === 0) return [];
  const cure = PASSWORD_COLUMNS.some((column) => left.has(column))
    ? ' --set-passwords sets the passwords there too.'
    : '';
  return [`Not written to records that exist: ${[...left].join(', ')}.${cure}`];
}
