import { CREATE_LOCK } from '../../../store/locks.js';
import { asYalstError, YalstError } from '../../../yalst/errors/error.js';
import type { Installation } from '../../../yalst/model/records.js';
import type { Dated } from '../../dated.js';
import { LISTED_KINDS, type ListedKind } from '../indexed-collection.js';
import type { FinishedScan, Tally } from '../last-scan.js';
import { INSTALLATION_ID } from '../stored.js';
import { BackgroundReader, type SyncParts } from './background-reader.js';
import { countMissing, type Counts, differByOwnCreates } from './counts.js';
import { LeasedJob } from './leased-job.js';
import { type DiscoveryOptions, MissingRecordSearch } from './missing-record-search.js';

const PROGRESS_EVERY_MS = 2000;
const MAX_ROUNDS = 3;

export interface ScanResult {
  /** The last counts that yalst gave during the scan. */
  counts?: Counts;
  /** Why the scan may have left records out. */
  failure?: YalstError;
}

/** How far the mirror's customers, or its sites, can be taken for all that yalst has. */
export interface Completeness {
  /** Whether a scan is looking for records, or a failure has interrupted one. */
  isSearching: boolean;
  /** How many counted records the last finished scan could not find. It is undefined before the first. */
  shortfall: number | undefined;
  /** How many records of the given counts the index lacks. It is negative if the index holds deleted ones. */
  missing: number | undefined;
  /** Whether the given counts show that a scan would find nothing more. */
  isCurrent: boolean;
  /** When that was last known to be so. */
  currentAt: number | undefined;
}

/** Scans yalst's numbers until the mirror has the records that yalst counts. */
export class Discovery {
  readonly job: LeasedJob<ScanResult>;
  /** How many customers have had their site numbers tried by requests since the last scan. */
  probedCustomers = 0;
  /** The search that is under way, or that a failure has interrupted. */
  private search?: MissingRecordSearch;
  private readonly currentAt = { customer: 0, site: 0 };

  constructor(private readonly parts: SyncParts<DiscoveryOptions>) {
    this.job = new LeasedJob<ScanResult>(parts, {
      lease: 'scan',
      work: (isCancelled) => this.scanWithLease(isCancelled),
      retries: true,
      fallback: {},
      failureMessage: 'Discovery failed',
    });
  }

  /** The last scan that came to its end, unless wider settings could now find more. */
  get lastScan(): Dated<FinishedScan> | undefined {
    const { firstCustomer, discoveryGap } = this.parts.settings;
    const scan = this.parts.mirror.lastScan.result;
    if (!scan) return undefined;
    const isAsWide = scan.firstCustomer <= firstCustomer && scan.discoveryGap >= discoveryGap;
    return isAsWide || scan.customer.shortfall === 0 ? scan : undefined;
  }

  completeness(noun: ListedKind, counts?: Counts): Completeness {
    const { mirror } = this.parts;
    const { lastScan } = this;
    const tally = lastScan?.[noun];
    const missing = counts && countMissing(mirror, noun, counts);
    const isCurrent = tally !== undefined && missing === tally.shortfall;
    if (counts && isCurrent) this.currentAt[noun] = Math.max(this.currentAt[noun], counts.readAt);
    // A full Redis may have kept the scan's result, and not all the records that the scan found.
    const hasFinds = tally && mirror[`${noun}s`].index.size >= tally.count - tally.shortfall;
    return {
      isSearching: this.search !== undefined,
      shortfall: tally?.shortfall,
      missing,
      isCurrent,
      currentAt: lastScan && hasFinds ? Math.max(this.currentAt[noun], lastScan.readAt) : undefined,
    };
  }

  /** Whether these counts show that a scan would find neither a customer nor a site. */
  isCurrent(counts: Counts): boolean {
    return LISTED_KINDS.every((noun) => this.completeness(noun, counts).isCurrent);
  }

  async scan(): Promise<ScanResult> {
    return (await this.job.run()) ?? {};
  }

  /** Reads yalst's counts into the mirror. */
  async count(): Promise<Counts> {
    const { mirror, yalst } = this.parts;
    const ownCreates = mirror.ownCreates.counts;
    const hello = (): Promise<Installation> => yalst.in('background').hello();
    return { ...(await mirror.installation.read(INSTALLATION_ID, hello)), ownCreates };
  }

  /** Gives undefined if the scan was cancelled, so that the job starts it again. */
  private async scanWithLease(isJobCancelled: () => boolean): Promise<ScanResult | undefined> {
    const { mirror, settings } = this.parts;
    const { resets } = mirror;
    const isCancelled = (): boolean => isJobCancelled() || mirror.resets !== resets;
    let counts: Counts | undefined;
    const progress = setInterval(
      () => this.log('Discovery under way', { counts }),
      PROGRESS_EVERY_MS,
    );

    try {
      // The caller's counts may be older than the mirror, which would look like a deletion.
      counts = await this.countBetweenCreates();
      if (this.isCurrent(counts)) {
        this.search = undefined;
        return { counts };
      }
      for (let round = 1; round <= MAX_ROUNDS; round++) {
        if (!this.search || !differByOwnCreates(this.search.counts, counts)) {
          this.search = new MissingRecordSearch(mirror, counts, settings, this.lastScan);
        }
        const reader = new BackgroundReader(this.parts, isCancelled);
        await this.search.run(reader);
        if (reader.failure && !isCancelled()) throw reader.failure;
        const before: Counts = counts;
        if (!isCancelled()) counts = await this.countBetweenCreates();
        if (isCancelled()) return (this.search = undefined);

        // The counts prove the search only if nobody else has moved them while it ran.
        if (!differByOwnCreates(before, counts)) continue;
        // The search may have taken a record that we were creating for the one that it was looking for.
        const hasCreated =
          counts.siteCount + counts.customerCount > before.siteCount + before.customerCount;
        if (hasCreated && round < MAX_ROUNDS && this.lacksRecords(counts)) continue;
        await mirror.lastScan.save({ ...this.resultFor(counts), readAt: before.readAt });
        break;
      }
      this.search = undefined;
      this.log('Discovery finished', { counts });
      return { counts };
    } catch (error) {
      const result = { counts, failure: asYalstError(error) };
      this.log('Discovery interrupted', result);
      return result;
    } finally {
      clearInterval(progress);
      this.probedCustomers = 0;
    }
  }

  /** Counts under the create lock, so that no create is in flight. If locking fails, it counts anyway. */
  private async countBetweenCreates(): Promise<Counts> {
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

  private lacksRecords(counts: Counts): boolean {
    const { mirror } = this.parts;
    return LISTED_KINDS.some((noun) => countMissing(mirror, noun, counts, this.lastScan) > 0);
  }

  private resultFor(counts: Counts): FinishedScan {
    const { mirror, settings } = this.parts;
    const tally = (noun: ListedKind): Tally => ({
      count: counts[`${noun}Count`],
      shortfall: countMissing(mirror, noun, counts),
    });
    const { firstCustomer, discoveryGap } = settings;
    const areFindsStored = mirror.customers.isStoredWhole && mirror.sites.isStoredWhole;
    return {
      customer: tally('customer'),
      site: tally('site'),
      firstCustomer,
      discoveryGap,
      areFindsStored,
    };
  }

  private log(message: string, { counts, failure }: ScanResult): void {
    const { mirror, logger } = this.parts;
    const found = { customers: mirror.customers.index.size, sites: mirror.sites.index.size };
    const { customerCount, siteCount } = counts ?? {};
    const entry = { ...found, customerCount, siteCount, cause: failure?.message };
    logger[failure ? 'warn' : 'info'](entry, message);
  }
}
