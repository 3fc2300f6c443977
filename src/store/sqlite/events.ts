import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import {
  BYTES_PER_EVENT,
  type HistoryLimits,
  type LogEntry,
  type LogPage,
  type LogQuery,
  type NewEvent,
} from '../event-log.js';
import type { Database } from './database.js';

// The caller runs each of these functions within a transaction.

/** One step of trimming removes no more than this, but always at least one event. */
const TRIM_STEP = { events: 100, bytes: 128 * 1024 };

/** The log keeps its id and its counters apart from the events, so that they outlast them. */
const logSchema = z.object({ id: z.string(), last: z.int(), lastAt: z.int(), bytes: z.int() });
type Log = z.infer<typeof logSchema>;

const entry = z.object({ position: z.int(), at: z.int(), text: z.string() });

export async function appendEvents(database: Database, events: NewEvent[]): Promise<void> {
  const log = await openLog(database);
  log.lastAt = Math.max(log.lastAt, Date.now());
  for (const { customerId, text } of events) {
    const row = [++log.last, log.lastAt, customerId, log.bytes, text];
    await database.run('INSERT INTO events VALUES (?, ?, ?, ?, ?)', ...row);
    log.bytes += text.length + BYTES_PER_EVENT;
  }
  await saveLog(database, log);
}

/**
 * Removes some of the events that are too old or too many, and gives false if there were none. SQLite
 * copies each page that it clears to its log, so removing all at once could fill the disk.
 */
export async function trimEvents(database: Database, limits: HistoryLimits): Promise<boolean> {
  const removed = await database.run(
    `DELETE FROM events WHERE position IN (
       SELECT position FROM events WHERE position < ? ORDER BY position LIMIT ?)
     AND bytes_before < ? + (SELECT bytes_before FROM events ORDER BY position LIMIT 1)`,
    await firstKept(database, await openLog(database), limits),
    TRIM_STEP.events,
    TRIM_STEP.bytes,
  );
  return removed > 0;
}

/** Leaves out the events that are past a limit, so that a read never has to remove them first. */
export async function readEvents(
  database: Database,
  query: LogQuery,
  limits: HistoryLimits,
): Promise<LogPage> {
  const { customerId, after, before, since, until, limit, isBackward } = query;
  const log = await openLog(database);
  const first = await firstKept(database, log, limits);
  const from = since === undefined ? first : await firstFrom(database, log, since);
  const end = until === undefined ? before : await firstFrom(database, log, until);

  const select = (condition: string): string =>
    `SELECT position, at, value AS text FROM events WHERE ${condition} position >= ?1 AND position < ?2`;
  const range =
    customerId === undefined
      ? select('')
      : `${select('customer = ?4 AND')} UNION ALL ${select("customer = '' AND")}`;
  const entries = await database.all(
    entry,
    `${range} ORDER BY position ${isBackward ? 'DESC' : 'ASC'} LIMIT ?3`,
    Math.max(after + 1, first, from),
    Math.min(before, end),
    limit,
    ...(customerId === undefined ? [] : [customerId]),
  );
  const timeOf = async (position: number): Promise<number> =>
    Number((await database.value('SELECT at FROM events WHERE position = ?', position)) ?? 0);
  return {
    logId: log.id,
    first,
    last: log.last,
    lastAt: log.lastAt,
    afterAt: await timeOf(after),
    beforeAt: await timeOf(before),
    now: Date.now(),
    entries: isBackward ? entries.reverse() : entries,
  };
}

export async function replaceEvents(database: Database, entries: LogEntry[]): Promise<void> {
  const update = 'UPDATE events SET value = ? WHERE position = ? AND at = ?';
  for (const { position, at, text } of entries) await database.run(update, text, position, at);
}

export async function appendUnlessNewer(
  database: Database,
  event: NewEvent,
  position: number,
): Promise<boolean> {
  const newer = 'SELECT 1 FROM events WHERE customer = ? AND position > ? LIMIT 1';
  if (await database.value(newer, event.customerId, position)) return false;
  await appendEvents(database, [event]);
  return true;
}

function firstKept(database: Database, log: Log, limits: HistoryLimits): Promise<number> {
  const oldest = limits.ttlMs > 0 ? Date.now() - limits.ttlMs + 1 : Number.MAX_SAFE_INTEGER;
  return firstFrom(database, log, oldest, log.bytes - limits.maxBytes);
}

/**
 * Finds the first position whose event is no older than `time`, and has at least `bytes` logged before it.
 * Both grow with the position, so a binary search needs no further index.
 */
async function firstFrom(database: Database, log: Log, time: number, bytes = 0): Promise<number> {
  const position = await database.value(
    `WITH RECURSIVE search (low, high) AS (
       SELECT coalesce((SELECT min(position) FROM events), ?3), ?3
       UNION ALL
       SELECT iif(at >= ?1 AND bytes_before >= ?2, low, position + 1),
              iif(at >= ?1 AND bytes_before >= ?2, position, high)
       FROM search JOIN events ON position = (low + high) >> 1 WHERE low < high)
     SELECT max(low) FROM search`,
    time,
    bytes,
    log.last + 1,
  );
  return Number(position);
}

async function openLog(database: Database): Promise<Log> {
  const stored = await database.value("SELECT value FROM meta WHERE name = 'log'");
  if (typeof stored === 'string') return logSchema.parse(JSON.parse(stored));
  const log = { id: randomBytes(6).toString('hex'), last: 0, lastAt: 0, bytes: 0 };
  await saveLog(database, log);
  return log;
}

async function saveLog(database: Database, log: Log): Promise<void> {
  await database.run("REPLACE INTO meta VALUES ('log', ?)", JSON.stringify(log));
}
