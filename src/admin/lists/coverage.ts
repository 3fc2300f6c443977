import { within } from '../../util/within.js';
import { asYalstError, UnreadableRecord, YalstError } from '../../yalst/errors/error.js';
import { isMissing } from '../errors.js';
import type { ListedKind } from '../mirror/indexed-collection.js';
import type { Counts } from '../mirror/sync/counts.js';
import { MAX_WAIT_MS } from '../mirror/sync/mirror-sync.js';
import { type ListContext, readerFor } from './context.js';

/** More are marked only when what the store holds does not open. A scan then reads them. */
const MAX_MARKED_READS = 200;

/** How far a list that is made from the mirror can be trusted. */
export interface Coverage {
  isComplete(): boolean;
  /** The time of the oldest read that the list rests on. */
  asOf(): Date;
}

interface Needs {
  /** The kinds of record that the list rests on, its own first. */
  nouns: [ListedKind, ...ListedKind[]];
  usesValues: boolean;
  notOlderThan: number | undefined;
}

/** Brings the mirror up to yalst's counts, or waits for that as long as this list may. */
export async function prepareList(context: ListContext, needs: Needs): Promise<Coverage> {
  const { mirror, sync } = context.admin;
  const { view } = context.load;
  const { nouns, notOlderThan = 0 } = needs;
  const deadline = performance.now() + MAX_WAIT_MS;
  await view.catchUp();
  const { resets } = mirror;
  // Before the count, which can hide a new record behind one that these reads find deleted.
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

/** yalst's counts, as recent as the request needs them. */
export async function readCounts({ load }: ListContext, notOlderThan?: number): Promise<Counts> {
  const installation = await readerFor(load, notOlderThan).installation(notOlderThan);
  const { readAt, customerCount, siteCount } = installation;
  return { readAt, customerCount, siteCount, ownCreates: load.view.ownCreates };
}

/** Reads the records that a write has left to be read again, and says whether all of them were. */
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

/** While yalst cannot count, a caller who allows the age gets what the mirror was last known to hold. */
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
