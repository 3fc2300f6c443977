import { countMissing, type Counts } from './counts.js';
import type { Mirror } from '../mirror.js';
import { probeNumbers, SITE_GAP } from './probe-numbers.js';
import type { BackgroundReader } from './background-reader.js';
import type { FinishedScan } from '../last-scan.js';
import type { ListedKind } from '../indexed-collection.js';

export interface DiscoveryOptions {
  firstCustomer: number;
  discoveryGap: number;
  directoryTtlMs: number;
}

/**
 * Searches for the records that yalst counts and the mirror lacks. After a failure it can be run
 * again, and then it skips the numbers that yalst has answered for.
 */
export class MissingRecordSearch {
  private readonly absent = new Set<string>();
  private readonly failed = new Set<string>();
  private readonly knownAtStart: Set<string>;

  constructor(
    private readonly mirror: Mirror,
    readonly counts: Counts,
    private readonly options: DiscoveryOptions,
    /** If an earlier scan has finished, the missing records are likely to be new, so high numbers go first. */
    private readonly lastScan: FinishedScan | undefined,
  ) {
    this.knownAtStart = new Set(lastScan ? this.idsOf('customer') : []);
  }

  async run(reader: BackgroundReader): Promise<void> {
    this.failed.clear();
    await this.checkKnown(reader, 'customer');
    const highest = this.mirror.customers.index.sorted().at(-1)?.customer;
    if (this.lastScan && highest) await this.findCustomers(reader, highest + 1);
    await this.findCustomers(reader, this.options.firstCustomer);

    await this.checkKnown(reader, 'site');
    const ids = this.idsOf('customer');
    await this.findSites(
      reader,
      ids.filter((id) => !this.knownAtStart.has(id)),
    );
    await this.findSites(
      reader,
      ids.filter((id) => this.knownAtStart.has(id)),
    );
  }

  /** Reads known records again if one may have been deleted, because in the counts that hides a new one. */
  private async checkKnown(reader: BackgroundReader, noun: ListedKind): Promise<void> {
    const { marks } = this.mirror[`${noun}s`];
    await reader.readAll(noun, [...marks.keys()]);

    const count = this.counts[`${noun}Count`];
    // More records than expected can also mean that a lookup has met one beyond the gap.
    const hasShrunk = this.missing(noun) < 0 && count < (this.lastScan?.[noun].count ?? 0);
    const hasTooMany = countMissing(this.mirror, noun, this.counts) < 0;
    if (hasTooMany || hasShrunk) return reader.readAll(noun, this.idsOf(noun));
    // Before the first scan, the records that lookups have left in the mirror may be very old.
    const oldest = Date.now() - this.options.directoryTtlMs;
    if (!this.lastScan) await reader.readAll(noun, this.idsOf(noun, oldest));
  }

  private findCustomers(reader: BackgroundReader, from: number): Promise<void> {
    return probeNumbers({
      from,
      gap: this.options.discoveryGap,
      known: this.idsOf('customer').map(Number),
      // A batch is no larger than the number of missing customers, but it grows within a gap.
      batchSize: (misses) =>
        this.shouldGoOn(reader, 'customer')
          ? Math.min(reader.concurrency, this.missing('customer') + misses)
          : 0,
      exists: (number) => this.exists(reader, 'customer', String(number)),
    });
  }

  /** Tries every customer's first site number, and then widens the gap step by step while sites are missing. */
  private async findSites(reader: BackgroundReader, customerIds: string[]): Promise<void> {
    const shouldGoOn = (): boolean => this.shouldGoOn(reader, 'site');
    await reader.forEach(customerIds, async (id) => {
      if (shouldGoOn()) await this.exists(reader, 'site', `${id}-1`);
    });
    for (let gap = 1; gap <= SITE_GAP && shouldGoOn(); gap++) {
      await reader.forEach(customerIds, (id) =>
        probeNumbers({
          from: 1,
          gap,
          batchSize: () => (shouldGoOn() ? 1 : 0),
          exists: (number) => this.exists(reader, 'site', `${id}-${number}`),
        }),
      );
    }
  }

  private async exists(reader: BackgroundReader, noun: ListedKind, id: string): Promise<boolean> {
    if (this.mirror[`${noun}s`].index.get(id)) return true;
    if (this.absent.has(id) || this.failed.has(id)) return false;
    const result = await reader.read(noun, id);
    if (result !== 'found') this[result].add(id);
    return result === 'found';
  }

  private shouldGoOn(reader: BackgroundReader, noun: ListedKind): boolean {
    return this.missing(noun) > 0 && !this.mirror[`${noun}s`].index.isFull && !reader.shouldStop;
  }

  private missing(noun: ListedKind): number {
    return countMissing(this.mirror, noun, this.counts, this.lastScan);
  }

  private idsOf(noun: ListedKind, readBefore = Infinity): string[] {
    const entries: readonly { id: string; readAt: number }[] =
      this.mirror[`${noun}s`].index.sorted();
    return entries.filter(({ readAt }) => readAt < readBefore).map(({ id }) => id);
  }
}
