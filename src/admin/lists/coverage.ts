import { within } from '../../util/within.js';
import { asYalstError, UnreadableRecord, YalstError } from '../../yalst/errors/error.js';
import { isMissing } from '../errors.js';
import type { ListedKind } from '../mirror/indexed-collection.js';
import type { Counts } from '../mirror/sync/counts.js';
import { MAX_WAIT_MS } from '../mirror/sync/mirror-sync.js';
import { type ListContext, readerFor } from './context.js';

/** A list reads at most this many marked records. If the stored mirror cannot be decrypted, a scan reads them all. */
const MAX_MARKED_READS = 200;

/** Says how far a list that is made from the mirror can be trusted. */
export interface Coverage {
  isComplete(): boolean;
  /** Gives the time of the oldest read that the list depends on. */
  asOf(): Date;
}

interface Needs {
  /** The kinds of record that the list depends on. Its own kind comes first. */
  nouns: [ListedKind, ...ListedKind[]];
  /** Whether a filter or the order looks at the records' values, and not only at their ids. */
  usesValues: boolean;
  notOlderThan: number | undefined;
}

/** Starts a scan if yalst counts other records than the mirror has, and waits as long as this list may. */
export async function prepareList(context: ListContext, needs: Needs): Promise<Coverage> {
  const { mirror, sync } = context.admin;
  const { view } = context.load;
  const { nouns, notOlderThan = 0 } = needs;
  const deadline = performance.now() + MAX_WAIT_MS;
  await view.catchUp();
  const { resets } = mirror;
  // These reads come before the count. A deleted record in the index would hide a new one from it.
  await sync.rereadSince(notOlderThan, nouns, deadline);
  sync.startRefresh();

  const [counted, ...wereRead] = await Promise.all([
    readCounts(context, needs.notOlderThan).catch(asYalstError),
    ...nouns.map((noun) => readMarked(context, noun)),
  ]);
  let counts = counted instanceof YalstError ? lastKnownCounts(context, nouns, counted) : counted;
  // Another replica's write may have changed a value that a filter or an order goes by.
  let isTrusted = wereRead.every(Boolean) && (view.hasAllWrites || !needs.usesValues);

  const states = nouns.map((noun) => sync.completeness(noun, counts));
  if (!(counted instanceof YalstError) && !states.every(({ isCurrent }) => isCurrent)) {
    const scanning = sync.scan();
    const isFirstScan = states.some(({ shortfall }) => shortfall === undefined);
    const waits = !view.allowsStale || isFirstScan || notOlderThan > 0;
    const scan = waits ? await within(Math.max(0, deadline - performance.now()), scanning) : {};
    // A scan that was under way may have counted before this request came.
    if (scan?.counts && scan.counts.readAt > counts.readAt) counts = scan.counts;
    const [own] = nouns;
    const isEmpty = mirror[`${own}s`].index.size === 0 && counts[`${own}Count`] > 0;
    if (scan?.failure && isEmpty) throw scan.failure;
    isTrusted &&= scan?.counts !== undefined;
    await sync.rereadSince(notOlderThan, nouns, deadline);
  }

  const oldestReadAt = (): number =>
    Math.min(counts.readAt, ...nouns.map((noun) => mirror[`${noun}s`].index.oldestReadAt));
  return {
    isComplete: () =>
      isTrusted &&
      mirror.resets === resets &&
      nouns.every((noun) => (sync.completeness(noun, counts).missing ?? 0) <= 0) &&
      (notOlderThan === 0 || oldestReadAt() >= notOlderThan),
    asOf: () => new Date(oldestReadAt()),
  };
}

/** Gives yalst's counts, as recent as the request needs them. */
export async function readCounts({ load }: ListContext, notOlderThan?: number): Promise<Counts> {
  const installation = await readerFor(load, notOlderThan).installation(notOlderThan);
  const { readAt, customerCount, siteCount } = installation;
  return { readAt, customerCount, siteCount, ownCreates: load.view.ownCreates };
}

/** Reads the records that are marked as stale, and says whether yalst has answered for all of them. */
export async function readMarked({ admin, load }: ListContext, noun: ListedKind): Promise<boolean> {
  const { marks } = admin.mirror[`${noun}s`];
  if (marks.size > MAX_MARKED_READS && admin.sync.completeness(noun).shortfall === undefined)
    return true;
  const ids = [...marks.keys()];
  const failures = await Promise.all(
    ids.slice(0, MAX_MARKED_READS).map((id) => load[noun](id).then(() => undefined, asYalstError)),
  );
  const isAnswer = (error?: YalstError): boolean =>
    !error || error instanceof UnreadableRecord || isMissing(error, noun);
  return ids.length <= MAX_MARKED_READS && failures.every(isAnswer);
}

/** While yalst gives no counts, this derives them from the index, if the caller allows that age. Otherwise it throws. */
function lastKnownCounts(
  { admin, load }: ListContext,
  nouns: ListedKind[],
  failure: YalstError,
): Counts {
  const { mirror, sync } = admin;
  const readAt = Math.min(...nouns.map((noun) => sync.completeness(noun).currentAt ?? 0));
  if (!readAt || !load.view.allowsStale || !load.view.isRecentEnough(readAt)) throw failure;
  const countOf = (noun: ListedKind): number =>
    mirror[`${noun}s`].index.size + (sync.completeness(noun).shortfall ?? 0);
  return {
    readAt,
    customerCount: countOf('customer'),
    siteCount: countOf('site'),
    ownCreates: mirror.ownCreates.counts,
  };
}
