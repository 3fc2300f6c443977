import { existsSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { z } from 'zod';
import { GAP, GAP_EVERY_MS, type HistoryLimits, type NewEvent } from '../event-log.js';
import { ABSENT, type Change, MAX_BATCH } from '../replication.js';
import { filesOf } from './data-file.js';
import { type Database, IN_MEMORY } from './database.js';
import { appendEvents, trimEvents } from './events.js';

const FLUSH_AFTER_MS = 100;

interface PendingChange {
  change: Change;
  /** In milliseconds since 1970. It is 0 if no write blocks reads of the record. */
  blocksReadsUntil: number;
}

const row = z.object({ key: z.string(), value: z.string(), held_until: z.int() });

/**
 * Copies the mirror's changes to the database a moment after they have applied, each in one
 * transaction with its events.
 *
 * A write to yalst goes on when the disk is full, and the stored mirror then lacks it. The next process
 * must learn that, so an empty marker file says that the stored mirror is whole. The gateway deletes the
 * marker after a failure, which works even on a full disk.
 */
export class WriteBehind {
  private pending = new Map<string, PendingChange>();
  private events: NewEvent[] = [];
  private readonly isOnDisk: boolean;
  private readonly marker: string;
  private isMarkedWhole = false;
  private isGapDue = false;
  private gapAt = -Infinity;
  private timer?: NodeJS.Timeout;
  /** Drops a mirror that cannot be trusted. Each flush runs it first, until one has succeeded. */
  private firstWrite?: () => Promise<void>;

  constructor(
    private readonly database: Database,
    private readonly options: { sealId: string; history: HistoryLimits },
    private readonly onFailure: (error: unknown) => void,
  ) {
    this.isOnDisk = database.path !== IN_MEMORY;
    this.marker = filesOf(database.path).whole;
  }

  /** Gives `receive` each record that an earlier process has stored. It works on a full disk too. */
  async load(
    receive: (key: string, text: string, blocksReadsUntil: number) => void,
  ): Promise<void> {
    const { database, options } = this;
    // Under another secret, or with the history switched off, the earlier process may have missed events.
    const writer = `${options.sealId} ${options.history.ttlMs > 0 ? 'with' : 'without'} history`;
    const earlier = await database.transaction(() =>
      database.value("SELECT value FROM meta WHERE name = 'writer'"),
    );
    const isWhole = (this.isMarkedWhole = this.isOnDisk && existsSync(this.marker));
    this.isGapDue =
      earlier !== undefined && (!isWhole || earlier !== writer) && options.history.ttlMs > 0;
    this.firstWrite = async () => {
      if (!isWhole) await database.run('DELETE FROM mirror');
      if (earlier !== writer) await database.run("REPLACE INTO meta VALUES ('writer', ?)", writer);
    };

    for (let last = isWhole ? '' : undefined; last !== undefined;) {
      const from: string = last;
      const page = 'SELECT * FROM mirror WHERE key > ? ORDER BY key LIMIT ?';
      const rows = await database.transaction(() => database.all(row, page, from, MAX_BATCH));
      for (const { key, value, held_until } of rows) receive(key, value, held_until);
      last = rows.at(-1)?.key;
    }
    await this.flush();
  }

  add(change: Change, blocksReadsUntil: number): void {
    if (this.isOnDisk) this.pending.set(change.key, { change, blocksReadsUntil });
    for (const event of change.events) {
      if (event === GAP) this.isGapDue = true;
      else this.events.push(event);
    }
    if (this.pending.size + this.events.length === 0) return;
    this.timer ??= setTimeout(() => void this.flush(), FLUSH_AFTER_MS).unref();
  }

  /** Resolves when all that was added is on disk, or has failed to get there. It never rejects. */
  async flush(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    let saved = new Map<string, PendingChange>();
    let events: NewEvent[] = [];
    try {
      await this.database.transaction(async () => {
        events = this.takeEvents();
        // A cleared Map stays linked to its next table, so V8 would keep every batch until a full collection.
        [saved, this.pending] = [this.pending, new Map<string, PendingChange>()];
        await this.firstWrite?.();
        await this.save([...saved.values()], events);
      });
      this.firstWrite = undefined;
      if (!this.isMarkedWhole) await this.markWhole(true);
    } catch (error) {
      for (const [key, state] of saved) if (!this.pending.has(key)) this.pending.set(key, state);
      if (events.length > 0) [this.isGapDue, this.gapAt] = [true, -Infinity];
      this.onFailure(error);
      if (saved.size > 0) await this.markWhole(false).catch(this.onFailure);
    }
  }

  private takeEvents(): NewEvent[] {
    const events = this.events.splice(0);
    if (!this.isGapDue || performance.now() - this.gapAt < GAP_EVERY_MS) return events;
    [this.isGapDue, this.gapAt] = [false, performance.now()];
    return [GAP].concat(events);
  }

  private async save(states: PendingChange[], events: NewEvent[]): Promise<void> {
    const { database } = this;
    for (const [index, { change, blocksReadsUntil }] of states.entries()) {
      if (index % MAX_BATCH === MAX_BATCH - 1) await new Promise(setImmediate);
      const text = change.text();
      if (text === ABSENT) await database.run('DELETE FROM mirror WHERE key = ?', change.key);
      else
        await database.run(
          'REPLACE INTO mirror VALUES (?, ?, ?)',
          change.key,
          text,
          blocksReadsUntil,
        );
    }
    if (events.length === 0) return;
    await appendEvents(database, events);
    await trimEvents(database, this.options.history);
  }

  private async markWhole(isWhole: boolean): Promise<void> {
    this.isMarkedWhole = isWhole;
    if (!this.isOnDisk) return;
    await (isWhole
      ? writeFile(this.marker, '', { mode: 0o600 })
      : rm(this.marker, { force: true }));
  }
}
