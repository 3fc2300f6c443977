import { byId, type Entry } from '../mirror/list-index.js';
import type { Mirror } from '../mirror/mirror.js';
import type { CustomerSummary, SiteSummary } from '../mirror/summaries.js';
import type { Entries } from '../registry/entries.js';
import type { RegistryEntry } from '../registry/entry.js';
import { parseWords, searchTextOf, type Word } from './words.js';

export type Matcher<Summary> = (entry: Entry<Summary>) => boolean;

type Texts = (string | null | undefined)[];

/** What a filter looks at. `entries` is missing if the filter needs none, or the registry cannot be read. */
export interface Sources {
  mirror: Mirror;
  entries?: Entries;
}

/** A changed entry is a new object, so its text is made anew. */
const externalIdTexts = new WeakMap<RegistryEntry, string>();

/** Matches customers that have every word in a field or an id of their own, or of one of their sites. */
export function searchCustomers(
  { mirror: { sites }, entries }: Sources,
  search: string | null | undefined,
): Matcher<CustomerSummary> | undefined {
  return matchWords(search, {
    related: sites.index,
    textsOf: ({ company, contactPerson, email, city }: CustomerSummary, own) => [
      company,
      contactPerson,
      email,
      city,
      ...own.flatMap(({ summary }) => [summary.domain, summary.email]),
    ],
    isInIds: (word, customer, own) =>
      namesRecord(word, customer, entries?.get('customer', customer.id)) ||
      own.some((site) => namesRecord(word, site, entries?.get('site', site.id))),
  });
}

/** Matches sites that have every word in a field or an id, or in their customer's company. */
export function searchSites(
  { mirror: { customers }, entries }: Sources,
  search: string | null | undefined,
): Matcher<SiteSummary> | undefined {
  return matchWords(search, {
    related: customers.index,
    textsOf: ({ domain, email }: SiteSummary, [owner]) => [domain, email, owner?.summary.company],
    isInIds: (word, site) => namesRecord(word, site, entries?.get('site', site.id)),
  });
}

interface SearchedParts<Summary, Related> {
  related: { ofCustomer: (customer: number) => readonly Entry<Related>[] };
  textsOf: (summary: Summary, related: readonly Entry<Related>[]) => Texts;
  isInIds: (word: Word, entry: Entry<Summary>, related: readonly Entry<Related>[]) => boolean;
}

function matchWords<Summary, Related>(
  search: string | null | undefined,
  { related, textsOf, isInIds }: SearchedParts<Summary, Related>,
): Matcher<Summary> | undefined {
  const words = parseWords(search ?? '');
  if (words.length === 0) return undefined;

  return (entry) => {
    const others = related.ofCustomer(entry.customer);
    if (entry.searchedWith !== others) {
      entry.searchText = searchTextOf(textsOf(entry.summary, others));
      entry.searchedWith = others;
    }
    return words.every((word) => word.isIn(entry.searchText) || isInIds(word, entry, others));
  };
}

/** Whether a word is the record's whole id in yalst, or is found in its external id. */
function namesRecord(
  { id, isIn }: Word,
  record: Entry<unknown>,
  remembered?: RegistryEntry,
): boolean {
  if (id && byId(id, record) === 0) return true;
  if (remembered?.externalId === undefined) return false;
  const text = externalIdTexts.get(remembered) ?? searchTextOf([remembered.externalId]);
  externalIdTexts.set(remembered, text);
  return isIn(text);
}
