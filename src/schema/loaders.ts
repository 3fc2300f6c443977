import DataLoader from 'dataloader';
import type { Admin } from '../admin/admin.js';
import type { Dated } from '../admin/dated.js';
import type { Loaders } from '../admin/lists/context.js';
import { INSTALLATION_ID } from '../admin/mirror/stored.js';
import { MirrorView, type ReadOptions } from '../admin/mirror/view.js';
import type { Entries } from '../admin/registry/entries.js';
import type { Customer, Installation, Operator, Site } from '../yalst/model/records.js';

export type { ReadOptions };

/** One request's reads. Each record is read once, however often the request names it. */
export class RequestLoaders implements Loaders {
  view: MirrorView;
  private installations?: DataLoader<string, Dated<Installation>>;
  private customers?: DataLoader<string, Dated<Customer>>;
  private sites?: DataLoader<string, Dated<Site>>;
  private operators?: DataLoader<string, Operator | null>;
  private registry?: Promise<Entries>;

  constructor(
    private readonly admin: Admin,
    private readonly options: ReadOptions,
  ) {
    this.view = new MirrorView(admin, options);
  }

  installation(): Promise<Dated<Installation>> {
    return (this.installations ??= loaderOf(() => this.view.installation())).load(INSTALLATION_ID);
  }

  customer(id: string): Promise<Dated<Customer>> {
    return (this.customers ??= loaderOf((key) => this.view.customer(key))).load(id);
  }

  site(id: string): Promise<Dated<Site>> {
    return (this.sites ??= loaderOf((key) => this.view.site(key))).load(id);
  }

  firstOperator(siteId: string): Promise<Operator | null> {
    return (this.operators ??= loaderOf((key) => this.view.firstOperator(key))).load(siteId);
  }

  /** The registry, which is brought up to date once for the whole request. */
  entries(): Promise<Entries> {
    return (this.registry ??= this.admin.registry.read());
  }

  /** After a mutation, and before each event of a stream, so that what follows sees the change. */
  clear(): void {
    this.view = new MirrorView(this.admin, this.options);
    this.installations = this.customers = this.sites = this.operators = this.registry = undefined;
  }
}

// yalst has no command for many records, so a batch is its reads side by side.
function loaderOf<Value>(read: (id: string) => Promise<Value>): DataLoader<string, Value> {
  return new DataLoader((ids) => Promise.all(ids.map((id) => read(id).catch(asError))));
}

function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}
