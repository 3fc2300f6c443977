import { randomBytes } from 'node:crypto';
import { BYTES_PER_EVENT, GAP, type HistoryLimits } from '../event-log.js';
import type { BackupEntry, EntryOf } from './format.js';
import { type BackupCounts, type BackupReader, isCallersKey } from './reader.js';

/** An event as a store keeps it, with the bytes that the log has taken before it. */
type RestoredEvent = EntryOf<'event'> & { bytesBefore: number };

export type RestoredEntry = EntryOf<'key' | 'registry'> | RestoredEvent;

export interface RestoredLog {
  id: string;
  first: number;
  last: number;
  lastAt: number;
  bytes: number;
}

/** Says why a store does not take the backup, and what to do. */
export class RestoreRefused extends Error {}

export const STORE_NOT_EMPTY =
  'It holds idempotency keys, external ids or events already. Give --replace to give them up.';

/** A store that takes a backup. Between `begin` and `finish`, no gateway trusts it. */
export interface RestoreTarget {
  /** Names the store for people. */
  readonly name: string;
  /** Throws a RestoreRefused if the store holds state and may not be replaced, or is in use. */
  begin(options: { replaces: boolean; logId: string }): Promise<void>;
  add(entries: RestoredEntry[]): Promise<void>;
  finish(log: RestoredLog): Promise<void>;
  close(): Promise<void>;
}

interface RestoreOptions {
  /** The log of the same backup, as the check has found it. */
  log: EntryOf<'log'> | undefined;
  replaces: boolean;
  history: HistoryLimits;
  onProgress: (counts: BackupCounts) => void;
}

/** Copies a backup that has been checked into a store, and gives how much of it had expired. */
export async function restoreBackup(
  backup: BackupReader,
  target: RestoreTarget,
  { log: saved, replaces, history, onProgress }: RestoreOptions,
): Promise<BackupCounts> {
  const log = new LogBuilder(saved ?? { id: randomBytes(6).toString('hex'), last: 0, lastAt: 0 });
  const expired = { keys: 0, registryEntries: 0, events: 0 };
  const now = Date.now();

  function toRestored(entry: BackupEntry): RestoredEntry[] {
    if (entry.type === 'log') return [];
    if (entry.type === 'event') {
      if (entry.at > now - history.ttlMs) return log.add(entry);
      expired.events++;
      return [];
    }
    if (entry.type === 'registry' || entry.expiresAt > now) return [entry];
    if (isCallersKey(entry)) expired.keys++;
    return [];
  }

  await target.begin({ replaces, logId: log.id });
  for await (const page of backup.pages()) {
    await target.add(page.flatMap(toRestored));
    onProgress(backup.counts);
  }
  await target.add(log.addFinalGap());
  await target.finish(log.summary());
  return expired;
}

/** Makes a log without holes from a backup's events, which keep their positions and times. */
class LogBuilder {
  readonly id: string;
  private first?: number;
  private last = 0;
  private lastAt = 0;
  private bytes = 0;

  constructor(private readonly saved: Omit<EntryOf<'log'>, 'type'>) {
    this.id = saved.id;
  }

  /** An event that the store dropped while the backup was being taken becomes a GAP. */
  add(event: EntryOf<'event'>): RestoredEvent[] {
    const holes = this.first === undefined ? 0 : event.position - this.last - 1;
    this.first ??= event.position;
    const gaps = Array.from({ length: holes }, (_, n) => gapAt(this.last + 1 + n, this.lastAt));
    return [...gaps, event].map((each) => {
      const bytesBefore = this.bytes;
      this.bytes += each.value.length + BYTES_PER_EVENT;
      [this.last, this.lastAt] = [each.position, each.at];
      return { ...each, bytesBefore };
    });
  }

  /** Its time is new, so a cursor of the event that had this position before the restore expires. */
  addFinalGap(): RestoredEvent[] {
    const { last, lastAt } = this.saved;
    return this.add(gapAt(last + 1, Math.max(Date.now(), lastAt + 1)));
  }

  summary(): RestoredLog {
    const { id, first = 1, last, lastAt, bytes } = this;
    return { id, first, last, lastAt, bytes };
  }
}

function gapAt(position: number, at: number): EntryOf<'event'> {
  return { type: 'event', position, at, customerId: GAP.customerId, value: GAP.text };
}
