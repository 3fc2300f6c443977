import { LRUCache } from 'lru-cache';
import type { HistoryLimits } from '../event-log.js';
import type { LocalLocks } from '../local-locks.js';
import {
  type Change,
  type NewState,
  type PublishRead,
  type ReadChange,
  type Replication,
  type ReplicationListener,
  type ReplicationOptions,
  WRITE_BLOCKS_READS_MS,
  type WriteChange,
} from '../replication.js';
import type { Lock } from '../locks.js';
import type { Database } from './database.js';
import { WriteBehind } from './write-behind.js';

/** This is far more records than can be written while one read is under way. */
const MAX_CUTOFFS = 100_000;

export interface SqliteParts {
  database: Promise<Database>;
  locks: LocalLocks;
  history: HistoryLimits;
  /** Logs a failure of the database, and gives what a caller is told of it. */
  report: (error: unknown) => Error;
}

/** Orders the reads and writes of a single gateway in memory, and copies the changes to SQLite. */
export class SqliteReplication implements Replication {
  readonly hasLackedRoom = false;
  readonly loaded: Promise<WriteBehind>;
  /** For each changed record, a read that began before this time is refused. */
  private readonly cutoffs = new LRUCache<string, number>({
    maxSize: MAX_CUTOFFS,
    sizeCalculation: () => 1,
  });
  private disk?: WriteBehind;

  constructor(
    private readonly parts: SqliteParts,
    listener: ReplicationListener,
    { sealId }: ReplicationOptions,
  ) {
    this.loaded = parts.database.then(async (database) => {
      const disk = new WriteBehind(database, { sealId, history: parts.history }, parts.report);
      await disk.load((key, text, blockedUntil) => {
        const blockedMs = Math.min(blockedUntil - Date.now(), WRITE_BLOCKS_READS_MS);
        if (blockedMs > 0) this.cutoffs.set(key, performance.now() + blockedMs);
        listener.changed(key, text);
      });
      return (this.disk = disk);
    });
  }

  catchUp(): Promise<boolean> {
    return this.loaded.then(
      () => true,
      () => false,
    );
  }

  beginRead(lock?: Lock): PublishRead {
    const { disk } = this;
    const begunAt = performance.now();
    return async (propose) => {
      if (!disk) return 'unconfirmed';
      const change = propose();
      if (!change || !this.mayTake(change, begunAt, lock)) return 'refused';
      const cutoff = this.cutoffs.peek(change.key) ?? 0;
      const newCutoff = change.events.length > 0 ? Math.max(cutoff, performance.now()) : cutoff;
      if (change.kind === 'repeatedRead') change.apply();
      else this.apply(disk, change, newCutoff);
      if (change.kind === 'scanResult') await disk.flush();
      return 'taken';
    };
  }

  async beginWrite(marks: NewState[]): Promise<void> {
    await this.loaded.catch((error: unknown) => Promise.reject(this.parts.report(error)));
    await this.endWrite(marks.map((mark) => ({ ...mark, kind: 'openWrite' })));
  }

  async endWrite(changes: WriteChange[]): Promise<void> {
    const { disk } = this;
    if (!disk) return;
    for (const change of changes) {
      this.apply(
        disk,
        change,
        performance.now() + (change.kind === 'openWrite' ? WRITE_BLOCKS_READS_MS : 0),
      );
    }
    await disk.flush();
  }

  /** Resolves when every change until now is on disk, or has failed to get there. */
  async flush(): Promise<void> {
    await (await this.loaded).flush();
  }

  async close(): Promise<void> {
    await this.catchUp();
    const { disk } = this;
    this.disk = undefined;
    await disk?.flush();
  }

  /** `take` in redis/exchange-script.ts has the same rule, and the stores' contract suite holds them equal. */
  private mayTake(change: ReadChange, begunAt: number, lock?: Lock): boolean {
    const writerLocks = 'writerLocks' in change && !lock ? change.writerLocks : [];
    const isLocked = writerLocks.some((name) => this.parts.locks.isHeld(name));
    if (isLocked && change.events.length > 0) return false;
    if (change.kind === 'readDuringWrite') return true;
    return (lock ? performance.now() : begunAt) > (this.cutoffs.peek(change.key) ?? 0);
  }

  private apply(disk: WriteBehind, change: Change, cutoff: number): void {
    if (cutoff > 0) this.cutoffs.set(change.key, cutoff);
    change.apply();
    const blockedMs = Math.ceil(cutoff - performance.now());
    disk.add(change, blockedMs > 0 ? Date.now() + blockedMs : 0);
  }
}
