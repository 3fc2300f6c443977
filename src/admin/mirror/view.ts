import type { Commands } from '../../yalst/commands.js';
import { UnreadableRecord } from '../../yalst/errors/error.js';
import type { Requester } from '../../yalst/http/queue.js';
import type { Customer, Installation, Operator, Site } from '../../yalst/model/records.js';
import type { Dated } from '../dated.js';
import type { Collection } from './collection.js';
import type { Mirror } from './mirror.js';
import { NO_CREATES } from './own-creates.js';
import type { MirrorSync } from './sync/mirror-sync.js';
import { INSTALLATION_ID, Unreadable } from './stored.js';

export interface ReadOptions extends Requester {
  /** What the caller's Cache-Control asks for. `maxStaleMs` may be Infinity. */
  freshness: { noCache: boolean; maxStaleMs?: number };
}

export interface ViewParts {
  yalst: Commands;
  mirror: Mirror;
  sync: MirrorSync;
  cacheTtlMs: number;
}

/** Reads records for one request: from the mirror if they are recent enough for it, and else from yalst. */
export class MirrorView {
  /** When the request came. None of its own reads has begun earlier. */
  readonly createdAt = Date.now();
  /** Whether the caller would rather have an older answer than wait. */
  readonly allowsStale: boolean;
  /** The gateway's own creates when the request caught up, which is before it asks yalst for any count. */
  ownCreates = NO_CREATES;
  private readonly oldestAllowed: number;
  private catchingUp?: Promise<void>;
  private hasCaughtUp = false;

  constructor(
    private readonly parts: ViewParts,
    private readonly request: ReadOptions,
  ) {
    const { noCache, maxStaleMs } = request.freshness;
    const maxAgeMs = noCache ? 0 : parts.cacheTtlMs + (maxStaleMs ?? 0);
    this.allowsStale = !noCache && maxStaleMs !== undefined;
    this.oldestAllowed = maxAgeMs > 0 ? this.createdAt - maxAgeMs : Infinity;
  }

  /** Applies what other replicas have changed. It asks the store once for each request. */
  catchUp(): Promise<void> {
    return (this.catchingUp ??= this.parts.mirror.catchUp().then((hasCaughtUp) => {
      this.hasCaughtUp = hasCaughtUp;
      this.ownCreates = this.parts.mirror.ownCreates.counts;
      if (this.allowsStale) this.parts.sync.startRefresh();
    }));
  }

  /** Whether the mirror is known to hold every write that had answered when the request came. */
  get hasAllWrites(): boolean {
    return this.hasCaughtUp;
  }

  /** Whether the request may be answered with anything that was read before it came. */
  get usesMirror(): boolean {
    return this.hasCaughtUp && !this.request.freshness.noCache;
  }

  /** A list's `notOlderThan` replaces the default limit on age. If `max-stale` sets a limit, both apply. */
  isRecentEnough(readAt: number, notOlderThan?: number): boolean {
    if (!this.usesMirror || readAt < (notOlderThan ?? 0)) return false;
    return readAt >= this.oldestAllowed || (notOlderThan !== undefined && !this.allowsStale);
  }

  installation(notOlderThan?: number): Promise<Dated<Installation>> {
    const { installation } = this.parts.mirror;
    return this.read(installation, INSTALLATION_ID, (yalst) => yalst.hello(), notOlderThan);
  }

  customer(id: string, notOlderThan?: number): Promise<Dated<Customer>> {
    const { customers } = this.parts.mirror;
    return this.read(customers, id, (yalst) => yalst.readCustomer(id), notOlderThan);
  }

  site(id: string, notOlderThan?: number): Promise<Dated<Site>> {
    return this.read(this.parts.mirror.sites, id, (yalst) => yalst.readSite(id), notOlderThan);
  }

  async firstOperator(siteId: string): Promise<Operator | null> {
    const { first } = await this.read(this.parts.mirror.operators, siteId, async (yalst) => ({
      first: await yalst.readFirstOperator(siteId),
    }));
    return first;
  }

  private async read<Value extends object>(
    collection: Collection<Value>,
    id: string,
    fetch: (yalst: Commands) => Promise<Value>,
    notOlderThan?: number,
  ): Promise<Dated<Value>> {
    const { mirror, yalst } = this.parts;
    await this.catchUp();
    const cached = collection.get(id);
    if (cached && this.isRecentEnough(cached.readAt, notOlderThan)) {
      mirror.reads.hit++;
      if (cached instanceof Unreadable) throw new UnreadableRecord(id);
      return cached;
    }
    mirror.reads.miss++;
    const { sharedReads } = collection;
    const start = (): Promise<Dated<Value>> =>
      sharedReads.start(id, this.request, (requesters) =>
        collection.read(id, () => fetch(yalst.for(requesters))),
      );
    const joinOrStart = (): Promise<Dated<Value>> => sharedReads.join(id, this.request) ?? start();
    if (!this.usesMirror) return start();
    const record = await joinOrStart();
    // The read that was joined may have begun too early. The next one cannot have.
    return record.readAt < (notOlderThan ?? 0) ? joinOrStart() : record;
  }
}
