import { setTimeout as sleep } from 'node:timers/promises';
import { CREATE_LOCK, type Lease } from '../../../store/locks.js';
import { asYalstError, YalstError } from '../../../yalst/errors/error.js';
import type { Installation } from '../../../yalst/model/records.js';
import type { Dated } from '../../dated.js';
import type { ListedKind } from '../indexed-collection.js';
import type { FinishedScan, Tally } from '../last-scan.js';
import { INSTALLATION_ID } from '../stored.js';
import { BackgroundReader, type SyncParts } from './background-reader.js';
import { type Census, countMissing, isAccountedFor } from './census.js';
import { type DiscoveryOptions, MissingRecordSearch } from './missing-record-search.js';

const PROGRESS_EVERY_MS = 2000;
const ASK_FOR_LEASE_EVERY_MS = 100;
const MAX_ROUNDS = 3;
const NOUNS: ListedKind[] = ['customer', 'site'];

export interface ScanResult {
  /** The last that yalst gave. */
  census?: Census;
  /** Why the scan may have left records out. */
  failure?: YalstError;
}

/** Runs discovery until the mirror has the records that yalst counts. One replica scans at a time. */
export class Discovery {
  /** How many customers have had their site numbers tried one by one since the last scan. */
  probedCustomers = 0;
  private running?: Promise<ScanResult>;
  /** The search that is under way, or that a failure has interrupted. */
  private search?: MissingRecordSearch;
  private readonly currentAt = { customer: 0, site: 0 };
  private isClosed = false;

  constructor(private readonly parts: SyncParts<DiscoveryOptions>) {}

  /** The last search that came to its end, unless wider settings could now find more. */
  get last(): Dated<FinishedScan> | undefined {
    const { firstCustomer, discoveryGap } = this.parts.settings;
    const scan = this.parts.mirror.lastScan.result;
    if (!scan) return undefined;
    const isAsWide = scan.firstCustomer <= firstCustomer && scan.discoveryGap >= discoveryGap;
    return isAsWide || scan.customer.shortfall === 0 ? scan : undefined;
  }

  /** Whether the last search found all that yalst counted. Undefined until one has begun. */
  get isComplete(): boolean | undefined {
    const { last } = this;
    if (this.search) return false;
    return last && last.customer.shortfall <= 0 && last.site.shortfall <= 0;
  }

  /** Whether the mirror holds all that can be found, going by yalst's counts. */
  isCurrent(census: Census, nouns = NOUNS): boolean {
    const { last } = this;
    return nouns.every((noun) => {
      if (!last || countMissing(this.parts.mirror, noun, census, last) !== 0) return false;
      this.currentAt[noun] = Math.max(this.currentAt[noun], census.readAt);
      return true;
    });
  }

  /** When the mirror was last known to hold all that can be found. */
  lastCurrentAt(noun: ListedKind): number | undefined {
    const { last } = this;
    if (!last) return undefined;
    // A full Redis may have kept the scan's result and not all of its finds.
    const found = last[noun].count - last[noun].shortfall;
    if (this.parts.mirror[`${noun}s`].index.size < found) return undefined;
    return Math.max(this.currentAt[noun], last.readAt);
  }

  /** Finds what is missing. Callers share one scan, and it never rejects. */
  scan(): Promise<ScanResult> {
    this.running ??= this.scanOrWait()
      .catch((error: unknown) => {
        this.parts.logger.error({ err: error }, 'Discovery failed');
        return {};
      })
      .finally(() => {
        this.running = undefined;
        this.probedCustomers = 0;
      });
    return this.running;
  }

  /** Reads yalst's counts into the mirror. */
  async count(): Promise<Census> {
    const { mirror, yalst } = this.parts;
    const created = mirror.ownCreates.counts;
    const hello = (): Promise<Installation> => yalst.in('background').hello();
    return { ...(await mirror.installation.read(INSTALLATION_ID, hello)), created };
  }

  /** Resolves when the scan has given up its lease. */
  async close(): Promise<void> {
    this.isClosed = true;
    await this.running;
  }

  private async scanOrWait(): Promise<ScanResult> {
    while (!this.isClosed) {
      const result = await this.parts.store.withLease('scan', (lease) => this.scanUnder(lease));
      if (result) return result;
      await sleep(ASK_FOR_LEASE_EVERY_MS);
    }
    return {};
  }

  /** Gives undefined if the scan was cancelled. */
  private async scanUnder(lease: Lease): Promise<ScanResult | undefined> {
    const { mirror, settings } = this.parts;
    await mirror.catchUp();
    const { resets } = mirror;
    const isCancelled = (): boolean => this.isClosed || lease.isLost || mirror.resets !== resets;
    let census: Census | undefined;
    const progress = setInterval(
      () => this.log('Discovery under way', { census }),
      PROGRESS_EVERY_MS,
    );

    try {
      // The caller's counts may be older than the mirror, which would look like a deletion.
      census = await this.countBetweenCreates();
      if (this.isCurrent(census)) {
        this.search = undefined;
        return { census };
      }
      for (let round = 1; round <= MAX_ROUNDS; round++) {
        if (!this.search || !isAccountedFor(this.search.census, census)) {
          this.search = new MissingRecordSearch(mirror, census, settings, this.last);
        }
        const reader = new BackgroundReader(this.parts, isCancelled);
        await this.search.run(reader);
        if (reader.failure && !isCancelled()) throw reader.failure;
        const searched: Census = census;
        if (!isCancelled()) census = await this.countBetweenCreates();
        if (isCancelled()) return (this.search = undefined);

        // The counts prove the search only if nobody else has moved them while it ran.
        if (!isAccountedFor(searched, census)) continue;
        // It can have taken a record of ours, not yet reported, for the one that it was looking for.
        const hasCreated =
          census.siteCount + census.customerCount > searched.siteCount + searched.customerCount;
        if (hasCreated && round < MAX_ROUNDS && this.isShort(census)) continue;
        await mirror.lastScan.save({ ...this.resultFor(census), readAt: searched.readAt });
        break;
      }
      this.search = undefined;
      this.log('Discovery finished', { census });
      return { census };
    } catch (error) {
      const result = { census, failure: asYalstError(error) };
      this.log('Discovery interrupted', result);
      return result;
    } finally {
      clearInterval(progress);
    }
  }

  /** A create of ours that is under way may or may not be counted, so none may be. Without Redis, none is. */
  private async countBetweenCreates(): Promise<Census> {
    const { store, mirror } = this.parts;
    const counted = await store
      .withLock(CREATE_LOCK, async () => {
        await mirror.catchUp();
        return this.count().catch(asYalstError);
      })
      .catch(() => this.count());
    if (counted instanceof YalstError) throw counted;
    return counted;
  }

  private isShort(census: Census): boolean {
    const { mirror } = this.parts;
    return NOUNS.some((noun) => countMissing(mirror, noun, census, this.last) > 0);
  }

  private resultFor(census: Census): FinishedScan {
    const { mirror, settings } = this.parts;
    const tally = (noun: ListedKind): Tally => ({
      count: census[`${noun}Count`],
      shortfall: countMissing(mirror, noun, census),
    });
    const { firstCustomer, discoveryGap } = settings;
    return { customer: tally('customer'), site: tally('site'), firstCustomer, discoveryGap };
  }

  private log(message: string, { census, failure }: ScanResult): void {
    const { mirror, logger } = this.parts;
    const found = { customers: mirror.customers.index.size, sites: mirror.sites.index.size };
    const { customerCount, siteCount } = census ?? {};
    const entry = { ...found, customerCount, siteCount, cause: failure?.message };
    logger[failure ? 'warn' : 'info'](entry, message);
  }
}
