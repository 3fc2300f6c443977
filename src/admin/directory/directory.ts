import type { Logger } from 'pino';
import type { Commands } from '../../yalst/commands.js';
import { expected, type YalstError } from '../../yalst/error.js';
import { dated } from '../dated.js';
import { Catalog, now } from './catalog.js';
import { type Catalogs, type Counts, Discovery, type DiscoveryOptions } from './discovery.js';
import { Prober } from './prober.js';
import { summariseCustomer, summariseSite } from './search.js';

const PROGRESS_EVERY_MS = 2000;
const MAX_ROUNDS = 3;

export interface DirectoryOptions extends DiscoveryOptions {
  maxConnections: number;
  directoryTtlMs: number;
}

export interface ScanResult {
  counts: Counts;
  /** Why the scan may have left records out. */
  failure?: YalstError;
}

/** Keeps the catalogs in step with yalst. It reads only when asked to. */
export class Directory implements Catalogs {
  readonly customers: Catalogs['customers'];
  readonly sites: Catalogs['sites'];
  /** Whether a search has come to its end without a failure. */
  isKnown = false;
  private readonly yalst: Commands;
  private hasStarted = false;
  private scanning?: Promise<ScanResult>;
  private refreshing?: Promise<void>;
  /** A search that a failure has interrupted. */
  private discovery?: Discovery;

  constructor(
    yalst: Commands,
    private readonly options: DirectoryOptions,
    private readonly logger: Logger,
  ) {
    this.yalst = yalst.in('background');
    this.customers = new Catalog(
      'customer',
      (id) => dated(() => this.yalst.readCustomer(id)),
      summariseCustomer,
    );
    this.sites = new Catalog('site', (id) => dated(() => this.yalst.readSite(id)), summariseSite);
  }

  /** Whether a catalog holds all that can be found, going by yalst's count. */
  isCurrent(catalog: Catalogs[keyof Catalogs], count: number): boolean {
    return this.isKnown && catalog.missing(count) === 0 && catalog.doubts.size === 0;
  }

  /** Finds what is missing. Callers share one scan. */
  scan(counts: Counts): Promise<ScanResult> {
    return (this.scanning ??= this.runScan(counts).finally(() => (this.scanning = undefined)));
  }

  /** Reads the entries that are past their time again, in the background. */
  refresh(): void {
    this.refreshing ??= this.runRefresh()
      .catch((error: unknown) => this.logger.error({ err: error }, 'Directory refresh failed'))
      .finally(() => (this.refreshing = undefined));
  }

  doubt(id: string): void {
    this.catalogOf(id).doubts.set(id, now());
  }

  doubtIfKnown(id: string): void {
    if (this.catalogOf(id).get(id) ?? this.scanning) this.doubt(id);
  }

  private catalogOf(id: string): Catalogs[keyof Catalogs] {
    return id.includes('-') ? this.sites : this.customers;
  }

  private async runScan(given: Counts): Promise<ScanResult> {
    // The caller's counts may be older than the catalogs, which would look like a deletion.
    let counts = this.hasStarted ? await this.yalst.hello() : given;
    this.hasStarted = true;
    const log = (message: string, failure?: YalstError): void => {
      const { customerCount, siteCount } = counts;
      const found = { customers: this.customers.size, sites: this.sites.size };
      const level = failure ? 'warn' : 'info';
      this.logger[level]({ ...found, customerCount, siteCount, cause: failure?.message }, message);
    };
    const progress = setInterval(() => log('Discovery under way'), PROGRESS_EVERY_MS);

    try {
      for (let round = 1; round <= MAX_ROUNDS; round++) {
        const failure = await this.search(counts);
        if (failure) {
          log('Discovery interrupted', failure);
          return { counts, failure };
        }
        const shortfall = {
          customers: counts.customerCount - this.customers.size,
          sites: counts.siteCount - this.sites.size,
        };
        // The counts prove the search only if they held still while it ran.
        const searched = counts;
        counts = await this.yalst.hello();
        if (!areEqual(counts, searched)) continue;
        this.customers.shortfall = shortfall.customers;
        this.sites.shortfall = shortfall.sites;
        break;
      }
      log('Discovery finished');
      return { counts };
    } catch (error) {
      return { counts, failure: expected(error) };
    } finally {
      clearInterval(progress);
    }
  }

  private async search(counts: Counts): Promise<YalstError | undefined> {
    if (!this.discovery || !areEqual(this.discovery.counts, counts)) {
      this.discovery = new Discovery(this, counts, this.options, this.isKnown);
    }
    const prober = new Prober(this.options.maxConnections);
    await prober.readAll(this.customers, [...this.customers.doubts.keys()]);
    await prober.readAll(this.sites, [...this.sites.doubts.keys()]);
    await this.discovery.run(prober);
    if (prober.failure) return prober.failure;
    this.discovery = undefined;
    this.isKnown = true;
    return undefined;
  }

  private async runRefresh(): Promise<void> {
    const oldest = Date.now() - this.options.directoryTtlMs;
    const stale = (entries: readonly { id: string; readAt: number }[]): string[] =>
      entries.filter(({ readAt }) => readAt < oldest).map(({ id }) => id);
    const prober = new Prober(this.options.maxConnections);
    await prober.readAll(this.customers, stale(this.customers.inOrder()));
    await prober.readAll(this.sites, stale(this.sites.inOrder()));
    if (prober.failure)
      this.logger.warn({ cause: prober.failure.message }, 'Directory refresh fell short');
  }
}

function areEqual(a: Counts, b: Counts): boolean {
  return a.customerCount === b.customerCount && a.siteCount === b.siteCount;
}
