import type { Customer, Installation, Site } from '../../yalst/records.js';
import type { Dated } from '../dated.js';
import type { Catalog } from './catalog.js';
import type { Prober } from './prober.js';
import type { CustomerSummary, SiteSummary } from './search.js';

/** A customer is taken to have no more sites after this many numbers missing in a row. */
export const SITE_GAP = 10;

export type Counts = Pick<Installation, 'customerCount' | 'siteCount'>;

export interface Catalogs {
  customers: Catalog<Dated<Customer>, CustomerSummary>;
  sites: Catalog<Dated<Site>, SiteSummary>;
}

export interface DiscoveryOptions {
  firstCustomer: number;
  discoveryGap: number;
}

/**
 * One search for the records that yalst counts and the catalogs lack. After a failure it can be run
 * again, and then asks for no number that it has had an answer for.
 */
export class Discovery {
  private readonly absent = new Set<string>();
  private readonly failed = new Set<string>();
  private readonly knownAtStart: Set<string>;

  constructor(
    private readonly catalogs: Catalogs,
    readonly counts: Counts,
    private readonly options: DiscoveryOptions,
    /** Whether an earlier search came to its end, so that what is missing is likely to be new. */
    private readonly isFollowUp: boolean,
  ) {
    this.knownAtStart = new Set(isFollowUp ? catalogs.customers.inOrder().map(({ id }) => id) : []);
  }

  async run(prober: Prober): Promise<void> {
    const { customers, sites } = this.catalogs;
    this.failed.clear();
    await this.dropDeleted(prober, customers, this.counts.customerCount);
    const highest = customers.inOrder().at(-1)?.position[0];
    if (this.isFollowUp && highest) await this.findCustomers(prober, highest + 1);
    await this.findCustomers(prober, this.options.firstCustomer);

    await this.dropDeleted(prober, sites, this.counts.siteCount);
    const ids = customers.inOrder().map(({ id }) => id);
    await this.findSites(
      prober,
      ids.filter((id) => !this.knownAtStart.has(id)),
    );
    await this.findSites(
      prober,
      ids.filter((id) => this.knownAtStart.has(id)),
    );
  }

  private async dropDeleted<Item extends { id: string }, Summary>(
    prober: Prober,
    catalog: Catalog<Item, Summary>,
    count: number,
  ): Promise<void> {
    if (catalog.missing(count) >= 0) return;
    await prober.readAll(
      catalog,
      catalog.inOrder().map(({ id }) => id),
    );
  }

  private async findCustomers(prober: Prober, from: number): Promise<void> {
    const { customers } = this.catalogs;
    const gap = this.options.discoveryGap;
    const missing = (): number => customers.missing(this.counts.customerCount);
    let lastFound = from - 1;

    for (let next = from; missing() > 0 && !prober.isHopeless;) {
      const misses = next - lastFound - 1;
      if (misses >= gap) {
        // A customer that this gateway created shows where the numbers go on.
        const beyond = customers.between([next, 0], [Infinity, 0])[0];
        if (!beyond) return;
        lastFound = beyond.position[0];
        next = lastFound + 1;
        continue;
      }
      // Never more probes at once than could be needed, unless they have been missing anyway.
      const length = Math.min(prober.concurrency, missing() + misses, gap - misses);
      const numbers = Array.from({ length }, (_, offset) => next + offset);
      const found = await Promise.all(
        numbers.map((n) => this.exists(prober, customers, String(n))),
      );
      lastFound = numbers.findLast((_, index) => found[index]) ?? lastFound;
      next += length;
    }
  }

  /** Tries everyone's likeliest numbers before anyone's less likely ones. */
  private async findSites(prober: Prober, customerIds: string[]): Promise<void> {
    const { sites } = this.catalogs;
    const isShort = (): boolean => sites.missing(this.counts.siteCount) > 0 && !prober.isHopeless;

    await prober.forEach(customerIds, async (customerId) => {
      if (isShort()) await this.exists(prober, sites, `${customerId}-1`);
    });
    for (let gap = 1; gap <= SITE_GAP && isShort(); gap++) {
      await prober.forEach(customerIds, async (customerId) => {
        for (let number = 1, misses = 0; misses < gap && isShort(); number++) {
          misses = (await this.exists(prober, sites, `${customerId}-${number}`)) ? 0 : misses + 1;
        }
      });
    }
  }

  private async exists<Item extends { id: string }, Summary>(
    prober: Prober,
    catalog: Catalog<Item, Summary>,
    id: string,
  ): Promise<boolean> {
    if (catalog.get(id)) return true;
    if (this.absent.has(id) || this.failed.has(id)) return false;
    const result = await prober.read(catalog, id);
    if (result !== 'found') this[result].add(id);
    return result === 'found';
  }
}
