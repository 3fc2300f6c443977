import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Logger } from 'pino';
import { createThrottledLog } from '../../util/throttled-log.js';
import { YalstError } from '../../yalst/errors/error.js';
import type { StoreIdentity } from '../identity.js';
import { LocalLocks } from '../local-locks.js';
import { STORE_LIMITS, type StoreLimits } from '../limits.js';
import { type Store, storeFull } from '../store.js';
import { Database, IN_MEMORY } from './database.js';
import { SqliteEventLog } from './event-log.js';
import { SqliteRegistry } from './registry.js';
import { SqliteReplication } from './replication.js';

export interface DataFile {
  folder: string;
  /** Whether to run in memory if the folder cannot be used. */
  isOptional: boolean;
}

/** The store of a single gateway. Without a file, it lasts as long as the process. */
export function createSqliteStore(
  file: DataFile | undefined,
  identity: StoreIdentity,
  logger: Logger,
  limits: StoreLimits = STORE_LIMITS,
): Store {
  const database = file ? openFile(file, identity, logger) : Database.open(IN_MEMORY);
  const locks = new LocalLocks(limits);
  const logError = createThrottledLog(logger, 'error');
  let replication: SqliteReplication | undefined;
  let loaded: Promise<unknown> = database;
  const { history } = limits;
  const flush = async (): Promise<void> => replication?.flush();
  const eventLog = new SqliteEventLog({ database, limits: history, flush, report });
  /** To count them for every new key would take long. */
  let keyCount: number | undefined;
  database.catch(report);

  function report(error: unknown): YalstError {
    if (error instanceof YalstError) return error;
    logError("The gateway's database fails", { cause: messageOf(error) });
    const message = "The gateway's database cannot be used. Its disk may be full: see the log.";
    return new YalstError('STORE_UNAVAILABLE', { message });
  }

  async function transaction<Result>(work: (open: Database) => Promise<Result>): Promise<Result> {
    try {
      const open = await database;
      return await open.transaction(() => work(open));
    } catch (error) {
      keyCount = undefined;
      throw report(error);
    }
  }

  function saveKey(key: string, value: string | undefined): Promise<void> {
    return transaction(async (open) => {
      const now = Date.now();
      keyCount ??= Number(await open.value('SELECT count(*) FROM keys'));
      keyCount -= await open.run('DELETE FROM keys WHERE key = ? OR expires_at <= ?', key, now);
      if (value === undefined) return;
      if (keyCount >= limits.maxRecords) throw storeFull(limits);
      const expiresAt = now + limits.recordTtlMs;
      keyCount += await open.run('INSERT INTO keys VALUES (?, ?, ?)', key, value, expiresAt);
    });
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
      locks.run(`key:${key}`, async () => {
        const stored = await transaction((open) =>
          open.value('SELECT value FROM keys WHERE key = ? AND expires_at > ?', key, Date.now()),
        );
        const save = (value: string | undefined): Promise<void> => saveKey(key, value);
        return work({ stored: typeof stored === 'string' ? stored : undefined, save });
      }),
    withLease: (_, work) => work({ isLost: false }),
    openReplication(listener, options) {
      replication = new SqliteReplication({ database, locks, history, report }, listener, options);
      loaded = replication.loaded.then(() => eventLog.trim());
      loaded.catch(report);
      return replication;
    },
    openRegistry: (listener) => new SqliteRegistry(transaction, listener),
    async ping() {
      await transaction((open) => open.run("REPLACE INTO meta VALUES ('ping', ?)", Date.now()));
    },
    async close() {
      eventLog.close();
      await replication?.close();
      await (await database.catch(() => undefined))?.close();
    },
  };
}

async function openFile(
  { folder, isOptional }: DataFile,
  identity: StoreIdentity,
  logger: Logger,
): Promise<Database> {
  const path = resolve(folder, `${identity.id}.sqlite`);
  try {
    if (statSync(path, { throwIfNoEntry: false })?.size === 0) {
      logger.warn({ path }, 'The data file is empty, so it holds none of the earlier keys');
    }
    return await Database.open(path);
  } catch (error) {
    const problem = `The data file ${path} cannot be used: ${explain(messageOf(error))}.`;
    if (!isOptional) throw new Error(problem, { cause: error });
    logger.warn(
      `${problem} The gateway runs in memory, so a restart forgets idempotency keys and the history. Set GATEWAY_DATA_DIR to a folder of its own.`,
    );
    return Database.open(IN_MEMORY);
  }
}

function explain(cause: string): string {
  if (cause.includes('locked')) return 'another gateway holds it. Replicas need REDIS_URL';
  if (!/damaged|malformed|not a database/.test(cause)) return cause;
  return 'it is damaged. Restore it from a backup, or move it away to start without its keys';
}

function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
