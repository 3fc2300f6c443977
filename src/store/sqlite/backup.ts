import { z } from 'zod';
import { BACKUP_PAGE_SIZE, type BackupEntry, type EntryOf } from '../backup/format.js';
import type { Database, Transaction } from './database.js';
import { readRegistryPages } from './registry.js';

const keyRow = z.object({ key: z.string(), value: z.string(), expiresAt: z.int() });
const eventRow = z.object({
  position: z.int(),
  at: z.int(),
  customerId: z.string(),
  value: z.string(),
});
const storedLog = z.object({ id: z.string(), last: z.int(), lastAt: z.int() });

/** Reads what yalst cannot give back. Writes go on between two pages. */
export async function* readSqliteState(transaction: Transaction): AsyncIterable<BackupEntry[]> {
  const log = await transaction(readLog);
  // One transaction reads the whole registry, since a write may move an external id between two entries.
  yield* await transaction(readRegistry);
  yield* readKeys(transaction);
  if (!log) return;
  yield [log];
  yield* readEvents(transaction, log.last);
}

async function readLog(database: Database): Promise<EntryOf<'log'> | undefined> {
  const stored = await database.value("SELECT value FROM meta WHERE name = 'log'");
  if (typeof stored !== 'string') return undefined;
  return { type: 'log', ...storedLog.parse(JSON.parse(stored)) };
}

async function readRegistry(database: Database): Promise<BackupEntry[][]> {
  const pages: BackupEntry[][] = [];
  // A full disk can keep a file at version 1, which has no registry.
  if (database.version === 1) return pages;
  for await (const page of readRegistryPages((work) => work(database))) {
    pages.push(page.map(([key, value]) => ({ type: 'registry', key, value })));
  }
  return pages;
}

async function* readKeys(transaction: Transaction): AsyncIterable<BackupEntry[]> {
  const select = `SELECT key, value, expires_at AS expiresAt FROM keys
    WHERE key > ? AND expires_at > ? ORDER BY key LIMIT ${BACKUP_PAGE_SIZE}`;
  for (let last: string | undefined = ''; last !== undefined;) {
    const after: string = last;
    const rows = await transaction((database) => database.all(keyRow, select, after, Date.now()));
    yield rows.map((row) => ({ type: 'key', ...row }));
    last = rows.at(-1)?.key;
  }
}

async function* readEvents(transaction: Transaction, upTo: number): AsyncIterable<BackupEntry[]> {
  const select = `SELECT position, at, customer AS customerId, value FROM events
    WHERE position > ? AND position <= ? ORDER BY position LIMIT ${BACKUP_PAGE_SIZE}`;
  for (let last: number | undefined = 0; last !== undefined;) {
    const after: number = last;
    const rows = await transaction((database) => database.all(eventRow, select, after, upTo));
    yield rows.map((row) => ({ type: 'event', ...row }));
    last = rows.at(-1)?.position;
  }
}
