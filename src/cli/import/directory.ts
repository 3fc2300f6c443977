import { domainToASCII } from 'node:url';
import { customerIdOf } from '../../yalst/model/ids.js';
import type { Snapshot } from '../client/snapshot.js';
import { tidy } from '../table/cell-text.js';
import type { Cells } from '../table/columns.js';
import type { HeldRecord } from '../table/records.js';
import { hostOf } from './cells/values.js';
import type { SiteTarget, Target } from './row.js';

const comparable = (text = ''): string => tidy(text).toLowerCase().replace(/\s+/g, ' ');

export function customerIdentity({ company, email }: Cells): [string, string] {
  return [comparable(company), comparable(email)];
}

export function siteIdentity({ domain }: Cells): [string] {
  const name = hostOf(comparable(domain));
  return [(/\P{ASCII}/u.test(name) && domainToASCII(name)) || name];
}

export class MultiMap<Key, Value> {
  private readonly sets = new Map<Key, Set<Value>>();

  add(key: Key, value: Value): void {
    this.sets.set(key, (this.sets.get(key) ?? new Set<Value>()).add(value));
  }

  get(key: Key): ReadonlySet<Value> {
    return this.sets.get(key) ?? new Set();
  }

  groups(): Value[][] {
    return [...this.sets.values()].map((set) => [...set]);
  }
}

/** Finds the records that yalst holds, and those that the file adds, by all that a row can name. */
export class Directory {
  readonly customersById = new Map<string, Target>();
  readonly sitesById = new Map<string, SiteTarget>();
  readonly byCompany = new MultiMap<string, Target>();
  readonly byEmail = new MultiMap<string, Target>();
  readonly byDomain = new MultiMap<string, SiteTarget>();
  readonly sitesOf = new MultiMap<Target, SiteTarget>();
  private readonly byBoth = new MultiMap<string, Target>();

  constructor({ customers, sites }: Snapshot) {
    for (const held of customers)
      this.customersById.set(held.id, this.addCustomer(held.cells, held));
    for (const held of sites) {
      const customer = this.customersById.get(customerIdOf(held.id));
      if (customer) this.sitesById.set(held.id, this.addSite(customer, held.cells, held));
    }
  }

  withIdentity(company: string, email: string): ReadonlySet<Target> {
    return this.byBoth.get(`${company}\n${email}`);
  }

  addCustomer(cells: Cells, held?: HeldRecord): Target {
    const customer = { held, identity: customerIdentity(cells), rows: [] };
    this.nameCustomer(customer, cells);
    return customer;
  }

  addSite(customer: Target, cells: Cells, held?: HeldRecord): SiteTarget {
    const site = { customer, held, identity: siteIdentity(cells), rows: [] };
    this.sitesOf.add(customer, site);
    this.nameSite(site, cells);
    return site;
  }

  /** Lets rows find a customer by this company and e-mail, as well as by those that it has. */
  nameCustomer(customer: Target, cells: Cells): void {
    const [company, email] = customerIdentity(cells);
    this.byBoth.add(`${company}\n${email}`, customer);
    if (company) this.byCompany.add(company, customer);
    if (email) this.byEmail.add(email, customer);
  }

  nameSite(site: SiteTarget, cells: Cells): void {
    const [domain] = siteIdentity(cells);
    if (domain) this.byDomain.add(domain, site);
  }

  hasHeldSite(customer: Target): boolean {
    const [first] = this.sitesOf.get(customer);
    return first?.held !== undefined;
  }
}

/** Names records in a message, by their ids or by the rows that add them. */
export function namesOf(noun: 'customer' | 'site', targets: Iterable<Target>): string {
  const names: string[] = [];
  for (const { held, rows } of targets) {
    if (names.length === 3) return `${names.join(', ')} and others`;
    names.push(held ? `${noun} ${held.id}` : `the ${noun} of row ${String(rows[0]?.number)}`);
  }
  return names.join(' and ');
}
