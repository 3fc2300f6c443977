import { domainToASCII } from 'node:url';

// These rules decide which record an input means. The gateway's upsert and the import's plan both use
// them, so that the plan shows what the upsert will do. They look only at the candidates that they get.

type Text = string | null | undefined;

export interface CustomerName {
  company?: Text;
  email?: Text;
}

interface Candidate {
  externalId?: Text;
  unfinished?: boolean | null;
}

export type Match<Item> =
  | { result: 'found'; record: Item; by: 'externalId' | 'name' | 'unfinished' }
  | { result: 'none' }
  | { result: 'ambiguous'; records: Item[] };

/** Two companies or e-mails are the same if they differ only in case, spacing or Unicode form. */
export function comparableText(text: Text): string {
  return (text ?? '').normalize('NFC').trim().toLowerCase().replace(/\s+/g, ' ');
}

/** A domain is the same in Unicode and in Punycode. */
export function comparableDomain(domain: Text): string {
  const name = comparableText(domain);
  return (/\P{ASCII}/u.test(name) && domainToASCII(name)) || name;
}

export function hasName({ company, email }: CustomerName): boolean {
  return comparableText(company) !== '' || comparableText(email) !== '';
}

/**
 * A customer is found by its external id, or else by its company and e-mail, of which the input may
 * give only one. Or else it is an unfinished customer that has one of the two, and lacks the other.
 */
export function matchCustomer<Item extends Candidate & CustomerName>(
  input: CustomerName & { externalId?: Text },
  candidates: Item[],
): Match<Item> {
  const byId = matchExternalId(input, candidates);
  if (byId.result !== 'none' || !hasName(input)) return byId;

  const compared = candidates
    .filter((record) => !hasOtherId(input, record))
    .map((record) => ({
      record,
      pairs: (['company', 'email'] as const).map((field) => ({
        wanted: comparableText(input[field]),
        actual: comparableText(record[field]),
      })),
    }));
  type Pair = { wanted: string; actual: string };
  const where = (test: (pair: Pair) => boolean): Item[] =>
    compared
      .filter(({ pairs }) => pairs.some(({ wanted, actual }) => wanted !== '' && wanted === actual))
      .filter(({ pairs }) => pairs.every(test))
      .map(({ record }) => record);

  const fitting = where(({ wanted, actual }) => wanted === actual || actual === '');
  return firstOf(
    ['name', where(({ wanted, actual }) => wanted === actual)],
    ['name', where(({ wanted, actual }) => wanted === actual || wanted === '')],
    ['unfinished', fitting.filter(({ unfinished }) => unfinished)],
  );
}

/**
 * A site is found among its customer's sites: by its external id, or else by its domain, or else it is
 * the unfinished one. Input with neither an external id nor a domain means the only site.
 */
export function matchSite<Item extends Candidate & { domain?: Text }>(
  input: { externalId?: Text; domain?: Text },
  sites: Item[],
): Match<Item> {
  const domain = comparableDomain(input.domain);
  if (!input.externalId && domain === '') return firstOf(['name', sites]);
  const byId = matchExternalId(input, sites);
  if (byId.result !== 'none') return byId;

  const named = sites.filter((site) => domain !== '' && comparableDomain(site.domain) === domain);
  const isFree = (site: Item): boolean => !hasOtherId(input, site);
  // Only a person can tell whether the site has a new id, or the domain a second site.
  if (named.length > 0 && !named.some(isFree)) return { result: 'ambiguous', records: named };
  // A site that was begun under an external id waits for the input with that id.
  const unfinished = sites.filter((site) => site.unfinished && !site.externalId);
  return firstOf(['name', named.filter(isFree)], ['unfinished', unfinished]);
}

function matchExternalId<Item extends Candidate>(
  { externalId }: Candidate,
  candidates: Item[],
): Match<Item> {
  const found = externalId ? candidates.filter((record) => record.externalId === externalId) : [];
  return firstOf(['externalId', found]);
}

function hasOtherId({ externalId }: Candidate, record: Candidate): boolean {
  return Boolean(externalId && record.externalId && record.externalId !== externalId);
}

/** The first rule that finds anything decides, and it must find exactly one record. */
function firstOf<Item>(
  ...rules: [by: 'externalId' | 'name' | 'unfinished', records: Item[]][]
): Match<Item> {
  for (const [by, records] of rules) {
    const [record, other] = records;
    if (other) return { result: 'ambiguous', records };
    if (record) return { result: 'found', record, by };
  }
  return { result: 'none' };
}
