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
 * One search for the records that yalst counts and the mirror lacks. After a failure it can be run
 * again, and then asks for no number that it has had an answer for.
 */
export class MissingRecordSearch {
  private readonly absent = new Set<string>();
  private readonly failed = new Set<string>();
  private readonly knownAtStart: Set<string>;

  constructor(
    private readonly mirror: Mirror,
    readonly counts: Counts,
    private readonly options: DiscoveryOptions,
    /** After an earlier search has come to its end, what is missing is likely to be new. */
    private readonly last: FinishedScan | undefined,
  ) {
    this.knownAtStart = new Set(last ? this.idsOf('customer') : []);
  }

  async run(reader: BackgroundReader): Promise<void> {
    this.failed.clear();
    await this.checkKnown(reader, 'customer');
    const highest = this.mirror.customers.index.sorted().at(-1)?.customer;
    if (this.last && highest) await this.findCustomers(reader, highest + 1);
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

  /** Reads those known records again that could hide a missing one by being deleted. */
  private async checkKnown(reader: BackgroundReader, noun: ListedKind): Promise<void> {
    const { marks } = this.mirror[`${noun}s`];
    await reader.readAll(noun, [...marks.keys()]);

    const count = this.counts[`${noun}Count`];
    // More records than expected can also mean that a lookup has met one beyond the gap.
    const hasShrunk = this.missing(noun) < 0 && count < (this.last?.[noun].count ?? 0);
    const hasTooMany = countMissing(this.mirror, noun, this.counts) < 0;
    if (hasTooMany || hasShrunk) return reader.readAll(noun, this.idsOf(noun));
    // Before the first search, nothing has refreshed what lookups left in the mirror.
    const oldest = Date.now() - this.options.directoryTtlMs;
    if (!this.last) await reader.readAll(noun, this.idsOf(noun, oldest));
  }

  private findCustomers(reader: BackgroundReader, from: number): Promise<void> {
    return probeNumbers({
      from,
      gap: this.options.discoveryGap,
      known: this.idsOf('customer').map(Number),
      // Never more probes at once than could be needed, unless they have been missing anyway.
      batchSize: (misses) =>
        this.isShort(reader, 'customer')
          ? Math.min(reader.concurrency, this.missing('customer') + misses)
          : 0,
      exists: (number) => this.exists(reader, 'customer', String(number)),
    });
  }

  /** Tries everyone's likeliest numbers before anyone's less likely ones. */
  private async findSites(reader: BackgroundReader, customerIds: string[]): Promise<void> {
    const isShort = (): boolean => this.isShort(reader, 'site');
    await reader.forEach(customerIds, async (id) => {
      if (isShort()) await this.exists(reader, 'site', `${id}-1`);
    });
    for (let gap = 1; gap <= SITE_GAP && isShort(); gap++) {
      await reader.forEach(customerIds, (id) =>
        probeNumbers({
          from: 1,
          gap,
          batchSize: () => (isShort() ? 1 : 0),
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

  private isShort(reader: BackgroundReader, noun: ListedKind): boolean {
    return this.missing(noun) > 0 && !this.mirror[`${noun}s`].index.isFull && !reader.shouldStop;
  }

  private missing(noun: ListedKind): number {
    return countMissing(this.mirror, noun, this.counts, this.last);
  }

  private idsOf(noun: ListedKind, readBefore = Infinity): string[] {
    const entries: readonly { id: string; readAt: number }[] =
      this.mirror[`${noun}s`].index.sorted();
    return entries.filter(({ readAt }) => readAt < readBefore).map(({ id }) => id);
  }
}
