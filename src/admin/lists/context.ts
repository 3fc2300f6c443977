import type { Customer, Installation, Site } from '../../yalst/model/records.js';
import type { Dated } from '../dated.js';
import type { Mirror } from '../mirror/mirror.js';
import type { MirrorSync } from '../mirror/sync/mirror-sync.js';
import type { MirrorView } from '../mirror/view.js';

/** One request's reads, each made once. */
export interface Loaders {
  readonly view: MirrorView;
  installation(): Promise<Dated<Installation>>;
  customer(id: string): Promise<Dated<Customer>>;
  site(id: string): Promise<Dated<Site>>;
}

type Reader = Pick<MirrorView, 'installation' | 'customer' | 'site'>;

/** What a list is made from. */
export interface ListContext {
  load: Loaders;
  admin: {
    mirror: Mirror;
    sync: MirrorSync;
    directoryTtlMs: number;
  };
}

/**
 * Loaders hold what the request's other fields have read, which may be older than `notOlderThan`.
 * They serve as long as there is no such time, or the request reads everything itself anyway.
 */
export function readerFor(load: Loaders, notOlderThan: number | undefined): Reader {
  return notOlderThan !== undefined && load.view.usesMirror ? load.view : load;
}
