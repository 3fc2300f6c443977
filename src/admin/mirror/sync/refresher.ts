import { setTimeout as sleep } from 'node:timers/promises';
import { WRITE_BLOCKS_READS_MS } from '../../../store/replication.js';
import { asYalstError, YalstError } from '../../../yalst/errors/error.js';
import { now } from '../../dated.js';
import type { Collection } from '../collection.js';
import { INSTALLATION_ID } from '../stored.js';
import { BackgroundReader, type SyncParts } from './background-reader.js';
import type { Discovery } from './discovery.js';
import { LeasedJob } from './leased-job.js';

/** The refresher waits this long after a pass that failed, or that another replica is running. */
const TRY_AGAIN_AFTER_MS = 1000;
/** A pass ends after this long, so that a large mirror's counts are read again too. */
const MAX_PASS_SECONDS = 300;
const READ_MARK_EVERY_MS = 2000;
const MAX_MARKS_AT_ONCE = 200;

export interface RefreshOptions {
  directoryTtlMs: number;
  refreshPerSecond: number;
}

/** Reads old records again at a steady pace, so that edits made elsewhere reach the mirror. */
export class Refresher {
  /** Its result says whether every read succeeded. */
  readonly job: LeasedJob<boolean>;
  private notBefore = 0;

  constructor(
    private readonly parts: SyncParts<RefreshOptions>,
    private readonly discovery: Discovery,
  ) {
    this.job = new LeasedJob(parts, {
      lease: 'refresh',
      work: (isCancelled) => this.refresh(isCancelled),
      retries: false,
      fallback: false,
      failureMessage: 'Refresh failed',
    });
  }

  /** Starts a pass in the background if one is due. A gateway that nobody asks makes no call. */
  start(): void {
    if (this.job.isRunning || performance.now() < this.notBefore || !this.isDue()) return;
    void this.job.run().then((succeeded) => {
      if (!succeeded) this.notBefore = performance.now() + TRY_AGAIN_AFTER_MS;
    });
  }

  /** Reads the records that are marked as stale, but none more often than READ_MARK_EVERY_MS. */
  async readMarked(): Promise<void> {
    const reader = new BackgroundReader(this.parts, () => this.job.isClosed);
    for (const noun of ['customer', 'site', 'operator'] as const) {
      const due: string[] = [];
      for (const [id, mark] of this.parts.mirror[`${noun}s`].marks) {
        if (due.length === MAX_MARKS_AT_ONCE) break;
        if (mark.nextReadAt > Date.now() || mark.isBeingCreated) continue;
        if (noun === 'operator' && !mark.write) continue;
        mark.nextReadAt = Date.now() + READ_MARK_EVERY_MS;
        due.push(id);
      }
      await reader.readAll(noun, due);
    }
  }

  private get oldestAllowed(): number {
    return Date.now() - this.parts.settings.directoryTtlMs;
  }

  private isDue(): boolean {
    const { customers, sites, installation } = this.parts.mirror;
    const countedAt = installation.previousOf(INSTALLATION_ID)?.readAt ?? Infinity;
    const oldest = Math.min(countedAt, customers.index.oldestReadAt, sites.index.oldestReadAt);
    return oldest < this.oldestAllowed;
  }

  private async refresh(isCancelled: () => boolean): Promise<boolean> {
    const { mirror, settings } = this.parts;
    if (!this.isDue()) return true;
    const countedAt = now();
    const counts = await this.discovery.count().catch(asYalstError);
    if (counts instanceof YalstError) return this.reportFailure(counts);
    const { discovery, oldestAllowed } = this;
    const scanning =
      discovery.lastScan && !discovery.isCurrent(counts) ? discovery.scan() : undefined;
    await this.readMarked();
    await this.forget(mirror.operators, oldestAllowed, countedAt - 2 * WRITE_BLOCKS_READS_MS);

    const reader = new BackgroundReader(this.parts, isCancelled);
    const due = await reader.oldestFirst({ customer: oldestAllowed, site: oldestAllowed });
    let nextReadAt = 0;
    await reader.readAgain(due.slice(0, MAX_PASS_SECONDS * settings.refreshPerSecond), () => {
      nextReadAt = Math.max(nextReadAt + 1000 / settings.refreshPerSecond, performance.now());
      return sleep(nextReadAt - performance.now());
    });
    // A marked list of sites means that a create may have made a site, so it stays until a scan has looked.
    const hasLooked = !(await scanning)?.failure;
    await this.forget(mirror.siteLists, oldestAllowed, hasLooked ? countedAt : 0);
    return reader.failure ? this.reportFailure(reader.failure) : true;
  }

  /** Forgets old records that cost several calls each. They are read again when a request needs them. */
  private async forget<Value extends object>(
    collection: Collection<Value>,
    readBefore: number,
    markedBefore: number,
  ): Promise<void> {
    if (this.job.isClosed) return;
    const marked = [...collection.marks].filter(([, { since }]) => since < markedBefore);
    const ids = collection.idsReadBefore(readBefore).concat(marked.map(([id]) => id));
    await collection.forget(ids);
  }

  private reportFailure({ message }: YalstError): false {
    if (!this.job.isClosed) this.parts.logger.warn({ cause: message }, 'Refresh fell short');
    return false;
  }
}
