import { CUSTOMER_ID, SITE_ID } from '../../yalst/model/ids.js';
import { type Column, hasAny, SITE_COLUMNS } from '../table/columns.js';
import { numberPairsOf } from './cells/damage.js';
import { plainNumber } from './cells/values.js';
import { customerIdentity, type Directory, namesOf, siteIdentity } from './directory.js';
import { attempt, isSound, type Row, RowFault, type SiteTarget, type Target } from './row.js';

/**
 * Gives each row its customer and its site. The rows that say most come first, so that the
 * order of the file does not matter.
 */
export function matchRows(rows: Row[], directory: Directory): void {
  const each = (applies: (row: Row) => unknown, step: (row: Row) => void): void => {
    for (const row of rows) if (isSound(row) && applies(row)) attempt(row, () => step(row));
  };
  const byIdentity = (row: Row): void => assign(row, findCustomer(row, directory));
  const bySite = (row: Row): void => {
    if (row.customer) assignSite(row, findSite(row, row.customer, directory));
  };

  each(
    ({ cells }) => cells.customerId ?? cells.siteId,
    (row) => matchIds(row, directory),
  );
  each(({ customer, cells }) => !customer && cells.company && cells.email, byIdentity);
  each(({ customer, cells }) => !customer && (cells.company ?? cells.email), byIdentity);
  each(({ customer, site, cells }) => customer && !site && cells.domain, bySite);
  each(({ customer }) => !customer, byIdentity);
  each(({ site, cells }) => !site && hasAny(cells, SITE_COLUMNS), bySite);
  for (const row of rows) {
    if (row.site?.rival) row.faults.push({ column: 'domain', message: sharedWith(row.site.rival) });
  }
}

const sharedWith = (row?: Row): string =>
  `Row ${String(row?.number)} has this domain for another customer.`;

function assign(row: Row, customer: Target): void {
  row.customer = customer;
  customer.rows.push(row);
}

function assignSite(row: Row, site: SiteTarget): void {
  row.site = site;
  site.rows.push(row);
}

function matchIds(row: Row, directory: Directory): void {
  const { cells } = row;
  const named = cells.customerId ? customerWithId(cells.customerId, directory) : undefined;
  const site = cells.siteId ? siteWithId(row, named, directory) : undefined;
  if (site && named && site.customer !== named) {
    throw new RowFault('siteId', `The site does not belong to ${namesOf('customer', [named])}.`);
  }
  const customer = named ?? site?.customer;
  if (!customer) return;
  assign(row, customer);
  directory.nameCustomer(customer, { ...customer.held?.cells, ...cells });
  if (!site) return;
  assignSite(row, site);
  directory.nameSite(site, cells);
}

function customerWithId(text: string, { customersById }: Directory): Target {
  const id = CUSTOMER_ID.parse(plainNumber(text));
  if (!id) throw new RowFault('customerId', CUSTOMER_ID.refusal(text).message);
  const customer = customersById.get(id);
  if (customer) return customer;
  throw new RowFault(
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
    throw new RowFault('siteId', `No site has the id ${id}. A new one has an empty cell.`);
  }

  const pairs = numberPairsOf(text);
  if (pairs.length === 0) throw new RowFault('siteId', SITE_ID.refusal(text).message);
  // The date alone does not tell 3-1 from 1-3, so another cell must.
  const [domain] = siteIdentity(row.cells);
  const hasDomain = ({ identity }: SiteTarget): boolean => domain !== '' && identity[0] === domain;
  const isNamed = ({ customer }: SiteTarget): boolean =>
    owner ? customer === owner : customerIdentity(row.cells).some(Boolean) && fits(row, customer);
  const sites = [...new Set(pairs.flatMap((pair) => sitesById.get(pair.join('-')) ?? []))];
  const [found] = [isNamed, hasDomain]
    .map((test) => sites.filter(test))
    .filter(({ length }) => length === 1)
    .flat();
  if (found) return found;
  throw new RowFault(
    'siteId',
    'A spreadsheet has made a date of the id. Format the column as text, and type the id again.',
  );
}

/** Whether the row's company and e-mail are the customer's, as far as both have them. */
function fits({ cells }: Row, { identity }: Target): boolean {
  return customerIdentity(cells).every(
    (text, at) => !text || !identity[at] || text === identity[at],
  );
}

function findCustomer(row: Row, directory: Directory): Target {
  const [company, email] = customerIdentity(row.cells);
  const sites = directory.byDomain.get(siteIdentity(row.cells)[0]);
  const searches = {
    both: () => directory.withIdentity(company, email),
    domain: () => new Set([...sites].map((site) => site.customer).filter((one) => fits(row, one))),
    one: () => (company ? directory.byCompany.get(company) : directory.byEmail.get(email)),
  };
  const find = (search: keyof typeof searches): Target | undefined => {
    const column = search === 'domain' ? search : company ? 'company' : 'email';
    return theOnly('customer', column, searches[search]());
  };

  if (company && email) return find('both') ?? find('domain') ?? directory.addCustomer(row.cells);
  if (company || email) {
    return find('domain') ?? find('both') ?? find('one') ?? directory.addCustomer(row.cells);
  }
  const owner = find('domain');
  if (owner) return owner;
  throw new RowFault('company', 'The row names no customer. Give customerId, company or email.');
}

function findSite(row: Row, customer: Target, directory: Directory): SiteTarget {
  const [domain] = siteIdentity(row.cells);
  const sites = domain ? directory.byDomain.get(domain) : directory.sitesOf.get(customer);
  const own = domain ? new Set([...sites].filter((site) => site.customer === customer)) : sites;
  const found = theOnly('site', 'domain', own);
  if (found) return found;
  const [other] = sites;
  if (!other) return directory.addSite(customer, row.cells);

  // A corrected company or e-mail must not make the customer and its site a second time.
  const owner = namesOf('customer', [other.customer]);
  if (other.held) {
    throw new RowFault(
      'domain',
      `Site ${other.held.id} has this domain, and belongs to ${owner}. To change that customer's company or e-mail, give its customerId.`,
    );
  }
  other.rival ??= row;
  throw new RowFault('domain', sharedWith(other.rows[0]));
}

function theOnly<Found extends Target>(
  noun: 'customer' | 'site',
  column: Column,
  found: ReadonlySet<Found>,
): Found | undefined {
  const [first] = found;
  if (found.size < 2) return first;
  throw new RowFault(column, `The row fits ${namesOf(noun, found)}. Give its ${noun}Id.`);
}
