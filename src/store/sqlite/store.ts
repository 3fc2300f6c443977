import type { Logger } from 'pino';
import { createThrottledLog } from '../../util/throttled-log.js';
import { YalstError } from '../../yalst/errors/error.js';
import type { StoreIdentity } from '../identity.js';
import { STORE_LIMITS, type StoreLimits } from '../limits.js';
import { LocalLocks } from '../local-locks.js';
import { type Store, storeFull } from '../store.js';
import { readSqliteState } from './backup.js';
import { Database } from './database.js';
import { SqliteEventLog } from './event-log.js';
import { SqliteRegistry } from './registry.js';
import { SqliteReplication } from './replication.js';
import { type DataFolder, Storage, type Use } from './storage.js';

/** The store of a single gateway. Without a folder, it lasts as long as the process. */
export function createSqliteStore(
  folder: DataFolder | undefined,
  identity: StoreIdentity,
  logger: Logger,
  limits: StoreLimits = STORE_LIMITS,
): Store {
  const storage = folder
    ? Storage.inFolder(folder, identity, logger)
    : Storage.inMemory(identity, logger);
  return storeOn(storage, identity, logger, limits);
}

/** A store that orders the mirror's changes and keeps nothing. `check` reads yalst through it. */
export function createDiscardingStore(identity: StoreIdentity, logger: Logger): Store {
  const storage = new Storage(Database.discarding(), identity, logger);
  return storeOn(Promise.resolve(storage), identity, logger, STORE_LIMITS);
}

function storeOn(
  storage: Promise<Storage>,
  identity: StoreIdentity,
  logger: Logger,
  limits: StoreLimits,
): Store {
  const database = storage.then((opened) => opened.database);
  const locks = new LocalLocks(limits);
  const logError = createThrottledLog(logger, 'error');
  let replication: SqliteReplication | undefined;
  let loaded: Promise<unknown> = database;
  const { history } = limits;
  const flush = async (): Promise<void> => replication?.flush();
  const eventLog = new SqliteEventLog({ database, limits: history, flush, report });
  /** The store remembers this number, because counting the keys at every save would take long. */
  let keyCount: number | undefined;
  database.catch(report);

  function report(error: unknown): YalstError {
    if (error instanceof YalstError) return error;
    const cause = error instanceof Error ? error.message : String(error);
    logError("The gateway's database fails", { cause });
    const message = "The gateway's database cannot be used. Its disk may be full: see the log.";
    return new YalstError('STORE_UNAVAILABLE', { message });
  }

  async function requireFitFor(use: Use): Promise<void> {
    const opened = await storage.catch((error: unknown) => Promise.reject(report(error)));
    opened.requireFitFor(use);
  }

  async function transaction<Result>(work: (open: Database) => Promise<Result>): Promise<Result> {
    try {
      const opened = await storage;
      // If the disk is still too full for the upgrade, work that only reads can succeed without it.
      await opened.upgrade().catch(report);
      return await opened.database.transaction(() => work(opened.database));
    } catch (error) {
      keyCount = undefined;
      throw report(error);
    }
  }

  async function loadKey(key: string): Promise<string | undefined> {
    await requireFitFor('keys');
    const stored = await transaction((open) =>
      open.value('SELECT value FROM keys WHERE key = ? AND expires_at > ?', key, Date.now()),
    );
    return typeof stored === 'string' ? stored : undefined;
  }

  async function saveKey(key: string, value: string | undefined): Promise<void> {
    await transaction(async (open) => {
      const now = Date.now();
      keyCount ??= Number(await open.value('SELECT count(*) FROM keys'));
      keyCount -= await open.run('DELETE FROM keys WHERE key = ? OR expires_at <= ?', key, now);
      if (value === undefined) return;
      if (keyCount >= limits.maxRecords) throw storeFull(limits);
      const expiresAt = now + limits.recordTtlMs;
      keyCount += await open.run('INSERT INTO keys VALUES (?, ?, ?)', key, value, expiresAt);
    });
    // The file may have been deleted since the key was read.
    await requireFitFor('keys');
  }

  return {
    identity,
    get ready() {
      return loaded.then(() => undefined);
    },
    eventLog,
    withLock: (name, work) =>
      locks.run(name, () => work({ name, owner: '', confirm: () => Promise.resolve() })),
    withKey: (key, work) =>
      locks.run(`key:${key}`, async () =>
        work({ stored: await loadKey(key), save: (value) => saveKey(key, value) }),
      ),
    withLease: (_, work) => work({ isLost: false }),
    openReplication(listener, options) {
      replication = new SqliteReplication({ database, locks, history, report }, listener, options);
      loaded = replication.loaded.then(() => eventLog.trim());
      loaded.catch(report);
      return replication;
    },
    openRegistry: (listener) =>
      new SqliteRegistry({ transaction, requireFit: () => requireFitFor('registry') }, listener),
    async readState() {
      await requireFitFor('backup');
      await flush().catch(report);
      return readSqliteState(transaction);
    },
    async ping() {
      await requireFitFor('keys');
      await transaction((open) => open.run("REPLACE INTO meta VALUES ('ping', ?)", Date.now()));
    },
    async close() {
      eventLog.close();
      await replication?.close();
      await (await storage.catch(() => undefined))?.close();
    },
  };
}
