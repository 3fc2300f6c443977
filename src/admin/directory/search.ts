import { CUSTOMER_ID, SITE_ID } from '../../yalst/ids.js';
import type { Customer, Edition, LicenseKind, Site } from '../../yalst/records.js';
import { UnknownValue } from '../../yalst/records.js';
import type { Entry } from './catalog.js';

export interface CustomerSummary {
  texts: string[];
}

export interface SiteSummary {
  texts: string[];
  edition: Site['edition'];
  licenseKind: LicenseKind | undefined;
  expiresOn: string | null | undefined;
}

export interface SiteFilter {
  search?: string | null;
  edition?: Edition | null;
  licenseKind?: LicenseKind | null;
  expiresOnOrAfter?: string | null;
  expiresBefore?: string | null;
}

// Letters whose stroke Unicode does not treat as an accent, and ligatures that it does not split.
const PLAIN_LETTERS: Record<string, string> = { Ø: 'O', Ł: 'L', Đ: 'D', Ħ: 'H', Æ: 'AE', Œ: 'OE' };

/** Drops case, accents and Unicode form. Upper case last, because that turns "ß" into "SS". */
function fold(text: string): string {
  return text
    .normalize('NFKD')
    .toLowerCase()
    .toUpperCase()
    .replace(/[\u0300-\u036f]/g, '')
    .replace(/[ØŁĐĦÆŒ]/g, (letter) => PLAIN_LETTERS[letter] ?? letter);
}

function foldAll(...texts: (string | null)[]): string[] {
  return texts.filter((text) => text !== null).map(fold);
}

export function summariseCustomer({
  company,
  contactPerson,
  email,
  city,
}: Customer): CustomerSummary {
  return { texts: foldAll(company, contactPerson, email, city) };
}

export function summariseSite({ domain, email, edition, license }: Site): SiteSummary {
  const terms = license instanceof UnknownValue ? null : license;
  return {
    texts: foldAll(domain, email),
    edition,
    licenseKind: terms?.kind,
    expiresOn: terms?.expiresOn,
  };
}

export function matchingSearch(
  search: string | null | undefined,
): (entry: Entry<{ texts: string[] }>) => boolean {
  const wanted = fold(search ?? '').trim();
  if (wanted === '') return () => true;
  const wantedId = CUSTOMER_ID.parse(wanted) ?? SITE_ID.parse(wanted);
  return ({ id, summary }) =>
    id === wantedId || summary.texts.some((text) => text.includes(wanted));
}

export function matchingFilter(filter: SiteFilter): (entry: Entry<SiteSummary>) => boolean {
  const { edition, licenseKind, expiresOnOrAfter: from, expiresBefore: before } = filter;
  const matchesSearch = matchingSearch(filter.search);
  return (entry) => {
    const { expiresOn, ...site } = entry.summary;
    if (edition && site.edition !== edition) return false;
    if (licenseKind && site.licenseKind !== licenseKind) return false;
    if (from && !(expiresOn && expiresOn >= from)) return false;
    if (before && !(expiresOn && expiresOn < before)) return false;
    return matchesSearch(entry);
  };
}
