import type { Installation } from '../../../yalst/model/records.js';
import type { Dated } from '../../dated.js';
import type { ListedKind } from '../indexed-collection.js';
import type { Mirror } from '../mirror.js';
import type { FinishedScan } from '../last-scan.js';

type Counts = Pick<Installation, 'customerCount' | 'siteCount'>;

/** yalst's counts, with the gateway's own creates until then. So later ones do not outdate it. */
export interface Census extends Dated<Counts> {
  created: Record<ListedKind, number>;
}

/** How many records are still to be found, or with a minus, to be found deleted. */
export function countMissing(
  mirror: Mirror,
  noun: ListedKind,
  census: Census,
  last?: FinishedScan,
): number {
  const expected = countOfOthers(census, noun) + mirror.ownCreates.counts[noun];
  return expected - (last?.[noun].shortfall ?? 0) - mirror[`${noun}s`].index.size;
}

/** Whether the counts have moved by the gateway's own creates alone. */
export function isAccountedFor(earlier: Census, later: Census): boolean {
  return (['customer', 'site'] as const).every(
    (noun) => countOfOthers(earlier, noun) === countOfOthers(later, noun),
  );
}

function countOfOthers(census: Census, noun: ListedKind): number {
  return census[`${noun}Count`] - census.created[noun];
}
