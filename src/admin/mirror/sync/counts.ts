import type { Installation } from '../../../yalst/model/records.js';
import type { Dated } from '../../dated.js';
import { LISTED_KINDS, type ListedKind } from '../indexed-collection.js';
import type { FinishedScan } from '../last-scan.js';
import type { Mirror } from '../mirror.js';
import type { CreateCounts } from '../own-creates.js';

/** How many customers and sites yalst had at one moment. */
export interface Counts extends Dated<Pick<Installation, 'customerCount' | 'siteCount'>> {
  /** The gateway's own creates until that moment. With them, its later creates do not outdate the counts. */
  ownCreates: CreateCounts;
}

/**
 * Says how many counted records the index lacks. A negative number means that it holds deleted ones.
 * Given a scan, it leaves out the records that this scan could not find.
 */
export function countMissing(
  mirror: Mirror,
  noun: ListedKind,
  counts: Counts,
  scan?: FinishedScan,
): number {
  const expected = countMadeElsewhere(counts, noun) + mirror.ownCreates.counts[noun];
  return expected - (scan?.[noun].shortfall ?? 0) - mirror[`${noun}s`].index.size;
}

/** Whether only the gateway's own creates have moved the counts. */
export function differByOwnCreates(earlier: Counts, later: Counts): boolean {
  return LISTED_KINDS.every(
    (noun) => countMadeElsewhere(earlier, noun) === countMadeElsewhere(later, noun),
  );
}

function countMadeElsewhere(counts: Counts, noun: ListedKind): number {
  return counts[`${noun}Count`] - counts.ownCreates[noun];
}
