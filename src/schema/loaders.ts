import type { Dated } from '../admin/dated.js';
import type { Admin } from '../admin/admin.js';
import DataLoader from 'dataloader';
import type { Loaders } from '../admin/directory/lists.js';
import type { ReadCache } from '../admin/read-cache.js';
import { type DatedInstallation, INSTALLATION_ID, type Reads } from '../admin/reads.js';
import type { Customer, Operator, Site } from '../yalst/records.js';

export interface ReadOptions {
  /** What the caller's Cache-Control asks for. `maxStaleMs` may be Infinity. */
  freshness: { noCache: boolean; maxStaleMs?: number };
  /** Says that the caller has hung up. It is asked for only when a read has to wait. */
  readonly signal?: AbortSignal;
}

/** One request's reads. Each record is read once, however often the request names it. */
export class RequestLoaders implements Loaders {
  private installations?: DataLoader<string, DatedInstallation>;
  private customers?: DataLoader<string, Dated<Customer>>;
  private sites?: DataLoader<string, Dated<Site>>;
  private operators?: DataLoader<string, { first: Operator | null }>;

  private readonly reads: Reads;
  private readonly fresh: boolean;

  constructor(admin: Admin, { freshness }: ReadOptions) {
    this.reads = admin.reads;
    this.fresh = freshness.noCache;
  }

  installation(): Promise<DatedInstallation> {
    return (this.installations ??= this.loaderOf(this.reads.installation)).load(INSTALLATION_ID);
  }

  customer(id: string): Promise<Dated<Customer>> {
    return (this.customers ??= this.loaderOf(this.reads.customers)).load(id);
  }

  site(id: string): Promise<Dated<Site>> {
    return (this.sites ??= this.loaderOf(this.reads.sites)).load(id);
  }

  async firstOperator(siteId: string): Promise<Operator | null> {
    return (await (this.operators ??= this.loaderOf(this.reads.operators)).load(siteId)).first;
  }

  /** After a mutation, so that the rest of the request sees what it wrote. */
  clear(): void {
    this.installations = this.customers = this.sites = this.operators = undefined;
  }

  // yalst has no command for many records, so a batch is its reads side by side.
  private loaderOf<Value extends object>(cache: ReadCache<Value>): DataLoader<string, Value> {
    return new DataLoader((ids) =>
      Promise.all(ids.map((id) => cache.get(id, this.fresh).catch(asError))),
    );
  }
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}
