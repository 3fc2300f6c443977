import { CUSTOMER_ID } from '../../yalst/model/ids.js';
import type { Edition, LicenseKind } from '../../yalst/model/values.js';
import type { CustomerSummary, SiteSummary } from '../mirror/summaries.js';
import { type Matcher, searchCustomers, searchSites, type Sources } from './search.js';

// Null and empty text count as not given.

export interface CustomerFilter {
  country?: string | null;
  hasSites?: boolean | null;
  lastKnownActive?: boolean | null;
  unfinished?: boolean | null;
}

export interface SiteFilter {
  search?: string | null;
  customerId?: string | null;
  edition?: Edition | null;
  licenseKind?: LicenseKind | null;
  expired?: boolean | null;
  expiresOnOrAfter?: string | null;
  expiresBefore?: string | null;
  unfinished?: boolean | null;
}

export interface Filter<Summary> {
  /** Undefined if every record matches. */
  matches: Matcher<Summary> | undefined;
  /** Whether it looks at customers and at sites, so that both must be known. */
  joins: boolean;
}

export function customerFilter(
  sources: Sources,
  search: string | null | undefined,
  { country, hasSites, lastKnownActive: active, unfinished }: CustomerFilter,
): Filter<CustomerSummary> {
  const { mirror, entries } = sources;
  const code = country?.trim().toUpperCase();
  const found = searchCustomers(sources, search);
  const matches = allOf<CustomerSummary>(
    !!code && (({ summary }) => summary.country === code),
    typeof hasSites === 'boolean' &&
      (({ customer }) => mirror.sites.index.ofCustomer(customer).length > 0 === hasSites),
    typeof active === 'boolean' &&
      (({ id }) => entries?.get('customer', id)?.values?.active === active),
    typeof unfinished === 'boolean' &&
      (({ id }) => (entries?.get('customer', id)?.unfinished ?? false) === unfinished),
    found,
  );
  return { matches, joins: found !== undefined || typeof hasSites === 'boolean' };
}

export function siteFilter(sources: Sources, filter: SiteFilter): Filter<SiteSummary> {
  const { edition, licenseKind, expired, expiresOnOrAfter: from, expiresBefore: before } = filter;
  const owner = filter.customerId ? Number(CUSTOMER_ID.require(filter.customerId)) : undefined;
  const found = searchSites(sources, filter.search);
  const { unfinished } = filter;
  const matches = allOf<SiteSummary>(
    !!owner && (({ customer }) => customer === owner),
    !!edition && (({ summary }) => summary.edition === edition),
    !!licenseKind && (({ summary }) => summary.kind === licenseKind),
    typeof expired === 'boolean' && (({ summary }) => summary.expired === expired),
    !!from && (({ summary: { expiresOn } }) => !!expiresOn && expiresOn >= from),
    !!before && (({ summary: { expiresOn } }) => !!expiresOn && expiresOn < before),
    typeof unfinished === 'boolean' &&
      (({ id }) => (sources.entries?.get('site', id)?.unfinished ?? false) === unfinished),
    found,
  );
  return { matches, joins: found !== undefined };
}

function allOf<Summary>(
  ...conditions: (Matcher<Summary> | false | undefined)[]
): Matcher<Summary> | undefined {
  const given = conditions.filter((condition) => typeof condition === 'function');
  return given.length <= 1 ? given[0] : (entry) => given.every((matches) => matches(entry));
}
