import { within } from '../../../util/within.js';
import { YalstError } from '../../../yalst/errors/error.js';
import type { ListedKind } from '../indexed-collection.js';
import { INSTALLATION_ID, Unreadable } from '../stored.js';
import { BackgroundReader, type SyncParts } from './background-reader.js';
import type { Counts } from './counts.js';
import { type Completeness, Discovery, type ScanResult } from './discovery.js';
import type { DiscoveryOptions } from './missing-record-search.js';
import { SITE_GAP } from './probe-numbers.js';
import { Refresher, type RefreshOptions } from './refresher.js';
import { Reread } from './reread.js';

/** The longest that a request waits for the mirror to be filled. */
export const MAX_WAIT_MS = 10_000;
const SCAN_AGAIN_AFTER_MS = 10_000;
/** Requests may try the site numbers of this many customers before a scan is considered. */
const OCCASIONAL_PROBES = 10;

export type SyncOptions = DiscoveryOptions & RefreshOptions;

/** Why the mirror cannot be taken to hold every record of a kind. */
export type Incomplete =
  | { reason: 'scanning' }
  | { reason: 'failure'; failure: YalstError }
  | { reason: 'shortfall'; shortfall: number }
  | { reason: 'full' };

/** Fills the mirror and keeps it fresh. Code outside this folder asks it, and not its three jobs. */
export class MirrorSync {
  private readonly discovery: Discovery;
  private readonly refresher: Refresher;
  private readonly reread: Reread;
  private nextScanAt = 0;

  constructor(private readonly parts: SyncParts<SyncOptions>) {
    this.discovery = new Discovery(parts);
    this.refresher = new Refresher(parts, this.discovery);
    this.reread = new Reread(parts);
  }

  /** Says whether the mirror is complete, going by the last scan and by these counts. It makes no call. */
  completeness(noun: ListedKind, counts?: Counts): Completeness {
    return this.discovery.completeness(noun, counts);
  }

  /**
   * Waits as long as a list would, until the index has every record of this kind with the values that
   * ended writes have left. It says why if that is not reached. It scans unless `counts` show that
   * there is no need, and a scan takes the create lock, so the caller must not hold that.
   */
  async waitUntilComplete(noun: ListedKind, counts?: Counts): Promise<Incomplete | undefined> {
    const outcome = await within(MAX_WAIT_MS, this.complete(noun, counts));
    return outcome === 'complete' ? undefined : (outcome ?? { reason: 'scanning' });
  }

  /** Looks for the records that the mirror lacks. Callers share one scan, and it never rejects. */
  scan(): Promise<ScanResult> {
    return this.discovery.scan();
  }

  /** Starts to read old records again in the background, if any are due. */
  startRefresh(): void {
    this.refresher.start();
  }

  /** Reads the records that are older than `time` at once. `deadline` is by `performance.now()`. */
  rereadSince(time: number, nouns: ListedKind[], deadline: number): Promise<void> {
    return this.reread.since(time, nouns, deadline);
  }

  /** Looks for new records, edits and the results of broken writes, so that the history hears of them. */
  async lookForChanges(): Promise<void> {
    const { mirror } = this.parts;
    if (!(await mirror.catchUp())) return;
    this.refresher.start();
    if (performance.now() >= this.nextScanAt && !this.isCurrentByLastCounts()) {
      const { failure } = await this.scan();
      if (failure) this.nextScanAt = performance.now() + SCAN_AGAIN_AFTER_MS;
    }
    await this.refresher.readMarked();
  }

  /** Whether requests try customers' site numbers so often that a call for the counts pays. */
  get areProbesFrequent(): boolean {
    return this.discovery.probedCustomers >= OCCASIONAL_PROBES;
  }

  /** Notes that a request tries one customer's site numbers, and starts a scan once that is cheaper. */
  noteProbe(counts?: Counts): void {
    const { areProbesFrequent } = this;
    const wastedCalls = ++this.discovery.probedCustomers * SITE_GAP;
    if (counts && areProbesFrequent && wastedCalls >= counts.customerCount / 2) void this.scan();
  }

  /** Resolves when every job has given up its lease. */
  async close(): Promise<void> {
    await Promise.all([this.discovery, this.refresher, this.reread].map(({ job }) => job.close()));
  }

  private async complete(noun: ListedKind, known?: Counts): Promise<Incomplete | 'complete'> {
    const { mirror } = this.parts;
    const { index, marks } = mirror[`${noun}s`];
    if (!(await mirror.catchUp()))
      return { reason: 'failure', failure: new YalstError('STORE_UNAVAILABLE') };
    this.refresher.start();

    const needsScan = !this.completeness(noun, known).isCurrent;
    const { counts = known, failure }: ScanResult = needsScan ? await this.scan() : {};
    if (failure) return { reason: 'failure', failure };
    const reader = new BackgroundReader(this.parts, () => this.discovery.job.isClosed);
    const ended = [...marks].filter(([, mark]) => !mark.isBeingWritten).map(([id]) => id);
    await reader.readAll(noun, ended);
    if (reader.failure) return { reason: 'failure', failure: reader.failure };

    const { missing, isCurrent } = this.completeness(noun, counts);
    if (missing === undefined || reader.shouldStop) return { reason: 'scanning' };
    if (missing <= 0) return 'complete';
    if (index.isFull) return { reason: 'full' };
    return isCurrent ? { reason: 'shortfall', shortfall: missing } : { reason: 'scanning' };
  }

  /** A create drops the counts from the mirror, so one whose answer was lost leads to a scan. */
  private isCurrentByLastCounts(): boolean {
    const { installation, ownCreates } = this.parts.mirror;
    const last = installation.get(INSTALLATION_ID);
    if (!last || last instanceof Unreadable) return false;
    return this.discovery.isCurrent({ ...last, ownCreates: ownCreates.counts });
  }
}
