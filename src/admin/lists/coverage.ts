import { within } from '../../util/within.js';
import { asYalstError, UnreadableRecord, YalstError } from '../../yalst/errors/error.js';
import { isMissing } from '../errors.js';
import type { ListedKind } from '../mirror/indexed-collection.js';
import { type Census, countMissing } from '../mirror/sync/census.js';
import { type ListContext, readerFor } from './context.js';

const MAX_WAIT_MS = 10_000;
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
  const { mirror, discovery, refresher, reread } = context.admin;
  const { view } = context.load;
  const { nouns, notOlderThan = 0 } = needs;
  const deadline = performance.now() + MAX_WAIT_MS;
  await view.catchUp();
  const { resets } = mirror;
  // Before the count, which can hide a new record behind one that these reads find deleted.
  await reread.since(notOlderThan, nouns, deadline);
  refresher.start();

  const [counted, ...wereRead] = await Promise.all([
    takeCensus(context, needs.notOlderThan).catch(asYalstError),
    ...nouns.map((noun) => readMarked(context, noun)),
  ]);
  let census = counted instanceof YalstError ? lastCensus(context, nouns, counted) : counted;
  // Another replica's write may have changed a value that a filter or an order goes by.
  let isTrusted = wereRead.every(Boolean) && (view.hasAllWrites || !needs.usesValues);

  if (!(counted instanceof YalstError) && !discovery.isCurrent(counted, nouns)) {
    const scanning = discovery.scan();
    const waits = !view.allowsStale || !discovery.last || notOlderThan > 0;
    const scan = waits ? await within(Math.max(0, deadline - performance.now()), scanning) : {};
    // A scan that was under way may have counted before this request came.
    if (scan?.census && scan.census.readAt > census.readAt) census = scan.census;
    const [own] = nouns;
    const isEmpty = mirror[`${own}s`].index.size === 0 && census[`${own}Count`] > 0;
    if (scan?.failure && isEmpty) throw scan.failure;
    isTrusted &&= scan?.census !== undefined;
    await reread.since(notOlderThan, nouns, deadline);
  }

  const oldestReadAt = (): number =>
    Math.min(census.readAt, ...nouns.map((noun) => mirror[`${noun}s`].index.oldestReadAt));
  return {
    isComplete: () =>
      isTrusted &&
      mirror.resets === resets &&
      nouns.every((noun) => countMissing(mirror, noun, census) <= 0) &&
      (notOlderThan === 0 || oldestReadAt() >= notOlderThan),
    asOf: () => new Date(oldestReadAt()),
  };
}

/** yalst's counts, as recent as the request needs them. */
export async function takeCensus({ load }: ListContext, notOlderThan?: number): Promise<Census> {
  const counts = await readerFor(load, notOlderThan).installation(notOlderThan);
  return { ...counts, created: load.view.ownCreates };
}

/** Reads the records that a write has left to be read again, and says whether all of them were. */
export async function readMarked({ admin, load }: ListContext, noun: ListedKind): Promise<boolean> {
  const { marks } = admin.mirror[`${noun}s`];
  if (marks.size > MAX_MARKED_READS && !admin.discovery.last) return true;
  const ids = [...marks.keys()];
  const failures = await Promise.all(
    ids.slice(0, MAX_MARKED_READS).map((id) => load[noun](id).then(() => undefined, asYalstError)),
  );
  const isAnswer = (error?: YalstError): boolean =>
    !error || error instanceof UnreadableRecord || isMissing(error, noun);
  return ids.length <= MAX_MARKED_READS && failures.every(isAnswer);
}

/** While yalst cannot count, a caller who allows the age gets what the mirror was last known to hold. */
function lastCensus(
  { admin, load }: ListContext,
  nouns: ListedKind[],
  failure: YalstError,
): Census {
  const { mirror, discovery } = admin;
  const { last } = discovery;
  const readAt = Math.min(...nouns.map((noun) => discovery.lastCurrentAt(noun) ?? 0));
  if (!last || !readAt || !load.view.allowsStale || !load.view.isRecentEnough(readAt))
    throw failure;
  return {
    readAt,
    customerCount: mirror.customers.index.size + last.customer.shortfall,
    siteCount: mirror.sites.index.size + last.site.shortfall,
    created: mirror.ownCreates.counts,
  };
}
