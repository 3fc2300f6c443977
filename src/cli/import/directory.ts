import { comparableDomain, comparableText, type Match } from '../../admin/registry/matching.js';
import { customerIdOf } from '../../yalst/model/ids.js';
import type { Snapshot } from '../client/snapshot.js';
import { tidy } from '../table/cell-text.js';
import type { Cells } from '../table/columns.js';
import type { HeldRecord } from '../table/records.js';
import { hostOf } from './cells/values.js';
import type { Name, SiteTarget, Target } from './row.js';

export function customerName({ externalId = '', company = '', email = '' }: Cells): Name {
  return {
    externalId: tidy(externalId),
    company: comparableText(tidy(company)),
    email: comparableText(tidy(email)),
    domain: '',
  };
}

export function siteName({ siteExternalId = '', domain = '' }: Cells): Name {
  const host = comparableDomain(hostOf(tidy(domain)));
  return { externalId: tidy(siteExternalId), company: '', email: '', domain: host };
}

export class MultiMap<Key, Value> {
  private readonly lists = new Map<Key, Value[]>();

  /** An empty key finds nothing. */
  add(key: Key, value: Value): void {
    const list = this.lists.get(key);
    if (list) list.push(value);
    else if (key !== '') this.lists.set(key, [value]);
  }

  get(key: Key): readonly Value[] {
    return this.lists.get(key) ?? [];
  }

  entries(): [Key, Value[]][] {
    return [...this.lists];
  }
}

/** A record under one of its names, as the rules of matching see it. */
export type Candidate<Found extends Target = Target> = Name & { target: Found };

export function targetsIn<Found extends Target>(match: Match<Candidate<Found>>): Found[] {
  if (match.result === 'none') return [];
  return (match.result === 'found' ? [match.record] : match.records).map(({ target }) => target);
}

/** Finds the records that yalst holds, and those that the file adds, by all that a row can name. */
export class Directory {
  readonly customersById = new Map<string, Target>();
  readonly sitesById = new Map<string, SiteTarget>();
  readonly byExternalId = new MultiMap<string, Target>();
  readonly bySiteExternalId = new MultiMap<string, SiteTarget>();
  readonly byCompany = new MultiMap<string, Candidate>();
  readonly byEmail = new MultiMap<string, Candidate>();
  readonly byBoth = new MultiMap<string, Candidate>();
  readonly byDomain = new MultiMap<string, Candidate<SiteTarget>>();
  readonly sitesOf = new MultiMap<Target, SiteTarget>();

  constructor({ customers, sites }: Snapshot) {
    for (const held of customers)
      this.customersById.set(held.id, this.addCustomer(held.cells, held));
    for (const held of sites) {
      const customer = this.customersById.get(customerIdOf(held.id));
      if (customer) this.sitesById.set(held.id, this.addSite(customer, held.cells, held));
    }
  }

  addCustomer(cells: Cells, held?: HeldRecord): Target {
    const customer = { held, name: customerName(cells), rows: [] };
    this.nameCustomer(customer, cells);
    return customer;
  }

  addSite(customer: Target, cells: Cells, held?: HeldRecord): SiteTarget {
    const site = { customer, held, name: siteName(cells), rows: [] };
    this.sitesOf.add(customer, site);
    this.nameSite(site, cells);
    return site;
  }

  /** Lets rows find a customer by these cells, as well as by the values that it has. */
  nameCustomer(target: Target, cells: Cells): void {
    const { externalId, company, email, domain } = customerName(cells);
    if (!this.byExternalId.get(externalId).includes(target))
      this.byExternalId.add(externalId, target);
    const candidate = { company, email, domain, externalId: target.name.externalId, target };
    if (this.byBoth.get(`${company}\n${email}`).at(-1)?.target === target) return;
    this.byBoth.add(`${company}\n${email}`, candidate);
    this.byCompany.add(company, candidate);
    this.byEmail.add(email, candidate);
  }

  nameSite(target: SiteTarget, cells: Cells): void {
    const { externalId, domain } = siteName(cells);
    if (!this.bySiteExternalId.get(externalId).includes(target))
      this.bySiteExternalId.add(externalId, target);
    this.byDomain.add(domain, { ...target.name, domain, target });
  }

  hasHeldSite(customer: Target): boolean {
    return this.sitesOf.get(customer)[0]?.held !== undefined;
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
