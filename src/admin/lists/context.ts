import type { Customer, Installation, Site } from '../../yalst/model/records.js';
import type { Dated } from '../dated.js';
import type { Mirror } from '../mirror/mirror.js';
import type { MirrorSync } from '../mirror/sync/mirror-sync.js';
import type { MirrorView } from '../mirror/view.js';

/** Reads records for one request, and reads each only once. */
export interface Loaders {
  readonly view: MirrorView;
  installation(): Promise<Dated<Installation>>;
  customer(id: string): Promise<Dated<Customer>>;
  site(id: string): Promise<Dated<Site>>;
}

type Reader = Pick<MirrorView, 'installation' | 'customer' | 'site'>;

/** A list needs these parts of the request and of the gateway. */
export interface ListContext {
  load: Loaders;
  admin: {
    mirror: Mirror;
    sync: MirrorSync;
    directoryTtlMs: number;
  };
}

/**
 * The loaders cache what the request's other fields have read, which may be older than `notOlderThan`.
 * So a list with that argument reads past them, unless the request reads everything from yalst anyway.
 */
export function readerFor(load: Loaders, notOlderThan: number | undefined): Reader {
  return notOlderThan !== undefined && load.view.usesMirror ? load.view : load;
}
