import { YalstError } from '../../yalst/error.js';
import { CUSTOMER_ID, SITE_ID } from '../../yalst/ids.js';
import type { Entry } from '../mirror/list-index.js';
import type { Mirror } from '../mirror/mirror.js';
import type { CustomerSummary, SiteSummary } from '../mirror/summaries.js';

const MAX_SEARCH_WORDS = 100;

// Letters whose stroke Unicode does not treat as an accent, and ligatures that it does not split.
const PLAIN_LETTERS: Record<string, string> = { Ø: 'O', Ł: 'L', Đ: 'D', Ħ: 'H', Æ: 'AE', Œ: 'OE' };
// What people type for these letters on a keyboard that lacks them.
const SPELT_OUT: Record<string, string> = { ä: 'ae', ö: 'oe', ü: 'ue', ø: 'oe', å: 'aa' };

export type Matcher<Summary> = (entry: Entry<Summary>) => boolean;

interface Word {
  spellings: string[];
  /** The id that the word is, if it is one. */
  id: string | undefined;
}

/** Matches customers that have every word in a field, or in the domain of one of their sites. */
export function searchCustomers(
  { sites }: Mirror,
  search: string | null | undefined,
): Matcher<CustomerSummary> | undefined {
  return matchAll(
    search,
    (entry, word) =>
      entry.id === word.id ||
      has(customerText(entry).all, word) ||
      sites.index.ofCustomer(entry.customer).some((site) => has(siteText(site).name, word)),
  );
}

/** Matches sites that have every word in a field, or in their customer's company. */
export function searchSites(
  { customers }: Mirror,
  search: string | null | undefined,
): Matcher<SiteSummary> | undefined {
  return matchAll(
    search,
    (entry, word) =>
      entry.id === word.id ||
      has(siteText(entry).all, word) ||
      customers.index
        .ofCustomer(entry.customer)
        .some((owner) => has(customerText(owner).name, word)),
  );
}

function matchAll<Summary>(
  search: string | null | undefined,
  matches: (entry: Entry<Summary>, word: Word) => boolean,
): Matcher<Summary> | undefined {
  const typed = new Set((search ?? '').normalize('NFKC').split(/\s+/).filter(Boolean));
  if (typed.size === 0) return undefined;
  if (typed.size > MAX_SEARCH_WORDS) {
    const message = `\`search\` must have at most ${MAX_SEARCH_WORDS} words.`;
    throw new YalstError('VALUE_TOO_LONG', { message });
  }
  const words = [...typed].map((word) => ({
    spellings: spellingsOf(word),
    id: CUSTOMER_ID.parse(word) ?? SITE_ID.parse(word),
  }));
  return (entry) => words.every((word) => matches(entry, word));
}

function has(text: string, { spellings }: Word): boolean {
  return spellings.some((spelling) => text.includes(spelling));
}

type SearchText = NonNullable<Entry<unknown>['searchText']>;

function customerText(entry: Entry<CustomerSummary>): SearchText {
  const { summary } = entry;
  return (entry.searchText ??= textOf(
    summary.company,
    summary.contactPerson,
    summary.email,
    summary.city,
  ));
}

function siteText(entry: Entry<SiteSummary>): SearchText {
  return (entry.searchText ??= textOf(entry.summary.domain, entry.summary.email));
}

/** A word holds no line break, so it cannot match across two of these. */
function textOf(...fields: (string | null | undefined)[]): SearchText {
  const [name = '', ...others] = fields.map((field) => spellingsOf(field ?? '').join('\n'));
  return { name, all: [name, ...others].join('\n') };
}

/** "Müller" is both MULLER and MUELLER. */
function spellingsOf(text: string): string[] {
  const lower = text.normalize('NFC').toLowerCase();
  const speltOut = lower.replace(/[äöüøå]/g, (letter) => SPELT_OUT[letter] ?? letter);
  return speltOut === lower ? [fold(text)] : [fold(text), fold(speltOut)];
}

/** Drops case, accents and Unicode form. Upper case last, because that turns "ß" into "SS". */
function fold(text: string): string {
  return text
    .normalize('NFKD')
    .toLowerCase()
    .toUpperCase()
    .replace(/[\u0300-\u036f]/g, '')
    .replace(/[ØŁĐĦÆŒ]/g, (letter) => PLAIN_LETTERS[letter] ?? letter);
}
