import type { Commands } from '../yalst/commands.js';
import type { Customer, Installation, Operator, Site } from '../yalst/records.js';
import { type Dated, dated } from './dated.js';
import { type CacheOptions, ReadCache } from './read-cache.js';

export interface DatedInstallation extends Installation {
  readAt: number;
}

export const INSTALLATION_ID = 'installation';

/** The reads that requests share. Writes and scans read from yalst itself. */
export class Reads {
  readonly installation: ReadCache<DatedInstallation>;
  readonly customers: ReadCache<Dated<Customer>>;
  readonly sites: ReadCache<Dated<Site>>;
  readonly operators: ReadCache<{ first: Operator | null }>;

  constructor(yalst: Commands, options: CacheOptions) {
    this.installation = new ReadCache(options, async () => {
      const readAt = Date.now();
      return { ...(await yalst.hello()), readAt };
    });
    this.customers = new ReadCache(options, (id) => dated(() => yalst.readCustomer(id)));
    this.sites = new ReadCache(options, (id) => dated(() => yalst.readSite(id)));
    this.operators = new ReadCache(options, async (siteId) => ({
      first: await yalst.readFirstOperator(siteId),
    }));
  }

  /** Forgets a customer, or a site with its operator. */
  forget(id: string): void {
    for (const cache of [this.customers, this.sites, this.operators]) cache.forget(id);
  }

  forgetCountsAndAbsences(): void {
    this.installation.forget(INSTALLATION_ID);
    for (const cache of [this.customers, this.sites, this.operators]) cache.stopSharing();
  }
}
