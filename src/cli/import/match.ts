import { matchCustomer, matchSite } from '../../admin/registry/matching.js';
import { CUSTOMER_ID, SITE_ID } from '../../yalst/model/ids.js';
import {
  type Column,
  EXTERNAL_ID_COLUMNS,
  hasAny,
  ID_COLUMNS,
  isAmong,
  NAME_COLUMNS,
  SITE_COLUMNS,
} from '../table/columns.js';
import { numberPairsOf } from './cells/damage.js';
import { plainNumber } from './cells/values.js';
import {
  type Candidate,
  customerName,
  type Directory,
  namesOf,
  siteName,
  targetsIn,
} from './directory.js';
import { attempt, type Row, FaultError, type SiteTarget, type Target } from './row.js';

const FINDING_COLUMNS = [...ID_COLUMNS, ...EXTERNAL_ID_COLUMNS, ...NAME_COLUMNS];

/**
 * Gives each row its customer and its site. The rows that say most come first, so that the
 * order of the file does not matter.
 */
export function matchRows(rows: Row[], directory: Directory): void {
  // A row with a fault in another cell still claims its records, so that no other row takes them.
  const canMatch = ({ faults }: Row): boolean =>
    faults.every(({ column }) => column && !isAmong(column, FINDING_COLUMNS));
  const each = (applies: (row: Row) => unknown, step: (row: Row) => void): void => {
    for (const row of rows) if (canMatch(row) && applies(row)) attempt(row, () => step(row));
  };
  const byIds = (row: Row): void => matchIds(row, directory);
  const byName = (row: Row): void => assign(row, findCustomer(row, directory), directory);
  const bySite = (row: Row): void => {
    if (row.customer) assignSite(row, findSite(row, row.customer, directory), directory);
  };

  each(({ cells }) => cells.customerId ?? cells.siteId, byIds);
  each(({ customer, cells }) => !customer && hasAny(cells, EXTERNAL_ID_COLUMNS), byIds);
  each(
    ({ customer, cells }) => !customer && cells.externalId && cells.company && cells.email,
    byName,
  );
  each(({ customer, cells }) => !customer && cells.company && cells.email, byName);
  each(({ customer, cells }) => !customer && (cells.company ?? cells.email), byName);
  each(({ site, cells }) => !site && cells.domain && cells.siteExternalId, bySite);
  each(({ site, cells }) => !site && cells.domain, bySite);
  each(({ customer }) => !customer, byName);
  each(({ site, cells }) => !site && (cells.domain ?? cells.siteExternalId), bySite);
  each(({ site, cells }) => !site && hasAny(cells, SITE_COLUMNS), bySite);
  for (const row of rows) {
    if (row.site?.rival) row.faults.push({ column: 'domain', message: sharedWith(row.site.rival) });
  }
}

const sharedWith = (row?: Row): string =>
  `Row ${String(row?.number)} has this domain for another customer or site.`;

function assign(row: Row, customer: Target, directory: Directory): void {
  const others = directory.byExternalId.get(customerName(row.cells).externalId);
  if (others.length > 0 && !others.includes(customer)) {
    throw new FaultError(
      'externalId',
      `It belongs to ${namesOf('customer', others)}, and the row to ${namesOf('customer', [customer])}.`,
    );
  }
  row.customer = customer;
  customer.rows.push(row);
  directory.nameCustomer(customer, { ...customer.held?.cells, ...row.cells });
}

function assignSite(row: Row, site: SiteTarget, directory: Directory): void {
  const others = directory.bySiteExternalId.get(siteName(row.cells).externalId);
  if (others.length > 0 && !others.includes(site)) {
    throw new FaultError(
      'siteExternalId',
      `It belongs to ${namesOf('site', others)}, which the row does not name.`,
    );
  }
  row.site = site;
  site.rows.push(row);
  if (hasAny(row.cells, ['siteId', 'siteExternalId'])) directory.nameSite(site, row.cells);
}

/** yalst's ids come first, and then the external ones. An external id may still be unknown. */
function matchIds(row: Row, directory: Directory): void {
  const { cells } = row;
  const { externalId } = customerName(cells);
  const named = cells.customerId ? customerWithId(cells.customerId, directory) : undefined;
  const site = cells.siteId
    ? siteWithId(row, named, directory)
    : theOnly('site', 'siteExternalId', directory.bySiteExternalId.get(siteName(cells).externalId));
  const column = cells.siteId ? 'siteId' : 'siteExternalId';
  if (site && named && site.customer !== named) {
    throw new FaultError(column, `The site does not belong to ${namesOf('customer', [named])}.`);
  }
  if (site && !named && !cells.siteId && hasOtherId(externalId, site.customer)) {
    throw new FaultError(
      column,
      `The site belongs to ${namesOf('customer', [site.customer])}, which has another externalId.`,
    );
  }
  const customer =
    named ??
    site?.customer ??
    theOnly('customer', 'externalId', directory.byExternalId.get(externalId));
  if (customer) assign(row, customer, directory);
  if (site) assignSite(row, site, directory);
}

function hasOtherId(externalId: string, { name }: Target): boolean {
  return externalId !== '' && name.externalId !== '' && name.externalId !== externalId;
}

function customerWithId(text: string, { customersById }: Directory): Target {
  const id = CUSTOMER_ID.parse(plainNumber(text));
  if (!id) throw new FaultError('customerId', CUSTOMER_ID.refusal(text).message);
  const customer = customersById.get(id);
  if (customer) return customer;
  throw new FaultError(
    'customerId',
    `No customer has the id ${id}. A new one has an empty cell, and another system's number belongs in the column externalId.`,
  );
}

function siteWithId(row: Row, owner: Target | undefined, { sitesById }: Directory): SiteTarget {
  const { siteId: text = '' } = row.cells;
  const id = SITE_ID.parse(text);
  if (id) {
    const site = sitesById.get(id);
    if (site) return site;
    throw new FaultError('siteId', `No site has the id ${id}. A new one has an empty cell.`);
  }

  const pairs = numberPairsOf(text);
  if (pairs.length === 0) throw new FaultError('siteId', SITE_ID.refusal(text).message);
  // The date alone does not tell 3-1 from 1-3, so another cell must.
  const { domain } = siteName(row.cells);
  const hasDomain = ({ name }: SiteTarget): boolean => domain !== '' && name.domain === domain;
  const isNamed = ({ customer }: SiteTarget): boolean =>
    owner
      ? customer === owner
      : Boolean(row.cells.company ?? row.cells.email) && fits(row, customer);
  const sites = [...new Set(pairs.flatMap((pair) => sitesById.get(pair.join('-')) ?? []))];
  const [found] = [isNamed, hasDomain]
    .map((test) => sites.filter(test))
    .filter(({ length }) => length === 1)
    .flat();
  if (found) return found;
  throw new FaultError(
    'siteId',
    'A spreadsheet has made a date of the id. Format the column as text, and type the id again.',
  );
}

/** Whether the row has the customer's name, as far as both have its parts. */
function fits({ cells }: Row, { name }: Target): boolean {
  const wanted = customerName(cells);
  return (['externalId', 'company', 'email'] as const).every(
    (part) => !wanted[part] || !name[part] || wanted[part] === name[part],
  );
}

/** The gateway's rules decide. Beyond them, a domain finds the customer of its site. */
function findCustomer(row: Row, directory: Directory): Target {
  const name = customerName(row.cells);
  const { externalId, company, email } = name;
  const owners = directory.byDomain
    .get(siteName(row.cells).domain)
    .map(({ target }) => target.customer);
  const byDomain = (): Target | undefined =>
    theOnly(
      'customer',
      'domain',
      owners.filter((owner) => fits(row, owner)),
    );
  const byName = (candidates: readonly Candidate[]): Target | undefined => {
    const free = candidates.filter(({ target }) => !hasOtherId(externalId, target));
    return theOnly('customer', company ? 'company' : 'email', targetsIn(matchCustomer(name, free)));
  };

  const [known] = directory.byExternalId.get(externalId);
  const found =
    known ??
    (company && email
      ? (byName(directory.byBoth.get(`${company}\n${email}`)) ?? byDomain())
      : (byDomain() ??
        byName(company ? directory.byCompany.get(company) : directory.byEmail.get(email))));
  if (found) return found;
  if (company || email) return directory.addCustomer(row.cells);
  throw externalId
    ? new FaultError(
        'externalId',
        'No customer has this id, and a new one needs a company or an e-mail.',
      )
    : new FaultError(
        'company',
        'The row names no customer. Give customerId, externalId, company or email.',
      );
}

function findSite(row: Row, customer: Target, directory: Directory): SiteTarget {
  const name = siteName(row.cells);
  const [known] = directory.bySiteExternalId.get(name.externalId);
  if (known && known.customer !== customer) {
    throw new FaultError(
      'siteExternalId',
      `It belongs to ${namesOf('site', [known])} of another customer.`,
    );
  }
  const sites = name.domain
    ? directory.byDomain.get(name.domain)
    : directory.sitesOf.get(customer).map((target) => ({ ...target.name, target }));
  const own = sites.filter(({ target }) => target.customer === customer);
  const found = known ?? theOnly('site', 'domain', targetsIn(matchSite(name, own)));
  const hasOtherSiteId = found && !known && hasOtherId(name.externalId, found);
  if (found && !hasOtherSiteId) return found;
  if (found?.held) {
    throw new FaultError(
      'siteExternalId',
      `The domain is that of ${namesOf('site', [found])}, which has another id. To change the id, give the siteId.`,
    );
  }
  const other = found ?? (name.domain ? sites[0]?.target : undefined);
  if (!other) return directory.addSite(customer, row.cells);

  // A corrected company or e-mail must not make the customer and its site a second time.
  const owner = namesOf('customer', [other.customer]);
  if (other.held) {
    throw new FaultError(
      'domain',
      `Site ${other.held.id} has this domain, and belongs to ${owner}. To change that customer's company or e-mail, give its customerId.`,
    );
  }
  other.rival ??= row;
  throw new FaultError('domain', sharedWith(other.rows[0]));
}

function theOnly<Found extends Target>(
  noun: 'customer' | 'site',
  column: Column,
  targets: readonly Found[],
): Found | undefined {
  const found = new Set(targets);
  if (found.size < 2) return targets[0];
  throw new FaultError(column, `The row fits ${namesOf(noun, found)}. Give its ${noun}Id.`);
}
