import { matchCustomer, matchSite } from '../../admin/registry/matching.js';
import { quoted } from '../print.js';
import { mayBeSameId } from './cells/damage.js';
import { type Directory, MultiMap, namesOf, targetsIn } from './directory.js';
import { addFault, isFree, type SiteTarget, type Target } from './row.js';

// A row that finds no record by its name may mean one that an earlier run did not finish. The gateway
// knows the records that it has left so. Those of an earlier release, or of a lost state, must be
// told by their looks.

export interface Leftovers {
  directory: Directory;
  /** The customers that have nothing by which a row could find them. */
  nameless: Target[];
  /** The ids that the keys of an earlier release give. */
  released: Map<Target, string | null>;
  /** The user has said that no create of unknown outcome has made a record. */
  dismissesLostCreates: boolean;
}

/** A site with an operator is in use, because the operator is made last. */
export function mayBeHalfMade({ held, name, hasOperator }: SiteTarget): boolean {
  return !hasOperator && !name.externalId && (name.domain === '' || !held?.isOwn);
}

function adopt(target: Target, { held }: Target): void {
  Object.assign(target, { held, isAdopted: true });
}

export function adoptCustomers(customers: Target[], leftovers: Leftovers): void {
  const { directory, nameless, released, dismissesLostCreates } = leftovers;
  const claims = new MultiMap<Target, Target>();
  const refuse = (customer: Target, others: Target[], cure = ''): void =>
    addFault(
      customer,
      'customerId',
      `The row may be ${namesOf('customer', others)}, which was left half made. Give that customerId to the row that it belongs to.${cure}`,
    );

  for (const customer of customers) {
    const { name } = customer;
    const lacking = [`${name.company}\n`, `\n${name.email}`].flatMap((key) =>
      directory.byBoth.get(key),
    );
    const candidates = lacking
      .filter(
        ({ target }) =>
          target.held?.unfinished === true || (isFree(target) && !directory.hasHeldSite(target)),
      )
      .map((candidate) => ({ ...candidate, unfinished: true }));
    const others = targetsIn(matchCustomer(name, candidates));
    const id = released.get(customer);
    const left = others.length === 1 ? others[0] : nameless.find(({ held }) => held?.id === id);
    if (left) claims.add(left, customer);
    else if (others.length > 1) refuse(customer, others);
    else if (id === null && nameless.length > 0 && !dismissesLostCreates)
      refuse(customer, nameless, ' If it is none of the rows, add --new-keys.');
    else noteLookalike(customer, directory);
  }
  for (const [left, claimants] of claims.entries()) {
    for (const customer of claimants) {
      if (claimants.length === 1 && isFree(left)) adopt(customer, left);
      else refuse(customer, [left]);
    }
  }
}

/** A corrected company or e-mail looks like a new customer, which only the user can tell. */
function noteLookalike(customer: Target, { byCompany, byEmail }: Directory): void {
  const { name, rows } = customer;
  const [[namesake], [sharer]] = [byCompany.get(name.company), byEmail.get(name.email)];
  const other = [namesake, sharer].find((one) => one && isFree(one.target));
  if (!other) return;
  const start = `Customer ${String(other.target.held?.id)} has the same ${other === namesake ? 'company' : 'e-mail'}`;
  if (name.externalId && mayBeSameId(name.externalId, other.externalId)) {
    const message = `${start}, and the id ${quoted(other.externalId)}, which a spreadsheet may have changed. Format the column as text, and type the id again.`;
    addFault(customer, 'externalId', message);
  } else {
    rows[0]?.notes.push(`${start}. If it is meant, give its customerId.`);
  }
}

/** The sites are the new ones of one customer. */
export function adoptSites(customer: Target, sites: SiteTarget[], leftovers: Leftovers): void {
  const { directory, released, dismissesLostCreates } = leftovers;
  const free = new Set(directory.sitesOf.get(customer).filter(isFree));
  const take = (site: SiteTarget, left: SiteTarget | undefined): void => {
    if (!left) return;
    adopt(Object.assign(site, { hasOperator: left.hasOperator }), left);
    free.delete(left);
  };
  const halfMade = (test: (site: SiteTarget) => boolean): SiteTarget | undefined =>
    [...free].filter(mayBeHalfMade).find(test);
  for (const site of sites) {
    const ofKey = halfMade(({ held }) => held?.id === released.get(site));
    take(site, ofKey);
  }
  for (const site of sites.filter(({ held }) => !held)) {
    const unfinished = [...free]
      .filter(({ held }) => held?.unfinished)
      .map((target) => ({ ...target.name, unfinished: true, target }));
    const found = targetsIn(matchSite(site.name, unfinished));
    const message = `The row fits ${namesOf('site', found)}. Give its siteId.`;
    if (found.length > 1) addFault(site, 'siteId', message);
    else take(site, found[0] ?? halfMade(({ name }) => name.domain === ''));
  }

  for (const site of sites.filter(({ held }) => !held)) {
    const doubtful = halfMade((one) => mayHaveDefaultDomain(one, site));
    const { held } = doubtful ?? [...free].find(({ name }) => name.domain !== '') ?? {};
    if (!held) continue;
    const named = `${held.id} ${quoted(held.cells.domain ?? '')}`;
    if (doubtful && !dismissesLostCreates) {
      const message = `Site ${named} has no operator, and may be this row's, left half made with a domain that yalst gave it. If it is, give the row that siteId. If not, give that site a row too, or add --new-keys.`;
      addFault(site, 'siteId', message);
    } else {
      site.rows[0]?.notes.push(
        `The customer keeps site ${named}. To change its domain, give its siteId.`,
      );
    }
  }
}

/** A domain is the customer's own if it shares its main word with the customer or with the row. */
function mayHaveDefaultDomain({ held, name, customer }: SiteTarget, wanted: SiteTarget): boolean {
  const mainWord = (domain: string): string | undefined =>
    /([^.@]+)(\.(com?|org|net|ac))?\.[^.]+$/.exec(domain)?.[1];
  const { company, email } = customer.name;
  const words = [
    mainWord(email),
    mainWord(wanted.name.domain),
    company.replaceAll(' ', '-'),
    ...company.split(' '),
  ];
  // No site is born with a trial that has ended.
  const hasEnded = Date.parse(held?.cells.license ?? '') < Date.now();
  return !hasEnded && !words.includes(mainWord(name.domain) ?? name.domain);
}
