import { mkdir, open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { z } from 'zod';
import { codeOf } from '../../util/code-of.js';
import { type Driver, loadLibsql, NULL_DRIVER } from './driver.js';

export const IN_MEMORY = ':memory:';

/**
 * The stored format. Each step leads from one version to the next, and a new file takes them all. A
 * later release must still open every version, so add a step and never change one.
 */
const MIGRATIONS = [
  `
  CREATE TABLE meta (name TEXT PRIMARY KEY, value TEXT NOT NULL);
  CREATE TABLE keys (key TEXT PRIMARY KEY, value TEXT NOT NULL, expires_at INTEGER NOT NULL);
  CREATE INDEX keys_by_expiry ON keys (expires_at);
  CREATE TABLE mirror (key TEXT PRIMARY KEY, value TEXT NOT NULL, held_until INTEGER NOT NULL);
  CREATE TABLE events (
    position INTEGER PRIMARY KEY, at INTEGER NOT NULL, customer TEXT NOT NULL,
    bytes_before INTEGER NOT NULL, value TEXT NOT NULL);
  CREATE INDEX events_by_customer ON events (customer, position);`,
  'CREATE TABLE registry (key TEXT PRIMARY KEY, value TEXT NOT NULL);',
];

/** Runs `work` in a transaction, and turns a failure of the database into a YalstError. */
export type Transaction = <Result>(
  work: (database: Database) => Promise<Result>,
) => Promise<Result>;

type Value = string | number;

/** One SQLite database, which this process alone holds open. */
export class Database {
  /** The version of the stored format. It is 0 while the database has no tables. */
  version = 0;
  /** Counts the transactions that have changed a row, over the whole life of the file. */
  revision = 0;
  /** Is called after each transaction that has raised `revision`. */
  onChange?: () => void;
  private readonly statements = new Map<string, ReturnType<Driver['prepare']>>();
  private latest: Promise<unknown> = Promise.resolve();
  private hasChangedRows = false;
  private isClosed = false;

  private constructor(
    readonly path: string,
    private readonly driver: Driver,
  ) {}

  /**
   * Locks the file, and writes nothing to it. Throws if the file cannot be made, is in use, is damaged,
   * or has a later format.
   */
  static async open(path: string): Promise<Database> {
    const Libsql = await loadLibsql();
    if (path !== IN_MEMORY) {
      await mkdir(dirname(path), { recursive: true, mode: 0o700 });
      // SQLite gives its other files the rights of this one.
      await (await open(path, 'wx', 0o600).catch(ignoreExisting))?.close();
    }
    const database = new Database(path, new Libsql(path, {}));
    try {
      await database.driver.exec('PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT');
      await database.driver.exec('PRAGMA synchronous = FULL; PRAGMA secure_delete = ON');
      await database.readFormat();
      await database.requireUndamaged();
      return database;
    } catch (error) {
      await database.release();
      throw error;
    }
  }

  /**
   * Reads a file that another process may hold. It takes no lock, and does not see the changes that
   * are still in the write-ahead log.
   */
  static async peek<Result>(
    path: string,
    read: (database: Database) => Promise<Result>,
  ): Promise<Result> {
    const Libsql = await loadLibsql();
    const database = new Database(path, new Libsql(`${pathToFileURL(path).href}?immutable=1`, {}));
    try {
      await database.readFormat();
      return await read(database);
    } finally {
      await database.release();
    }
  }

  /** A database that stays empty whatever is written to it. */
  static discarding(): Database {
    return new Database(IN_MEMORY, NULL_DRIVER);
  }

  /** Starts the write-ahead log, and migrates the tables. If a full disk stops it, it can be called again. */
  async upgrade(): Promise<void> {
    await this.enqueue(() => this.driver.exec('PRAGMA journal_mode = WAL'));
    if (this.version === MIGRATIONS.length) return;
    const steps = [...MIGRATIONS.slice(this.version), `PRAGMA user_version = ${MIGRATIONS.length}`];
    await this.transaction(() => this.driver.exec(steps.join('\n')));
    this.version = MIGRATIONS.length;
  }

  async requireUndamaged(): Promise<void> {
    if ((await this.value('PRAGMA quick_check(1)')) !== 'ok') throw new Error('it is damaged');
  }

  /** Runs one transaction at a time, and resolves when its result is on disk. */
  transaction<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.enqueue(async () => {
      await this.driver.exec('BEGIN');
      try {
        const result = await work();
        await this.commit();
        return result;
      } catch (error) {
        // After some failures, SQLite has rolled back by itself.
        await this.driver.exec('ROLLBACK').catch(() => undefined);
        throw error;
      } finally {
        this.hasChangedRows = false;
      }
    });
  }

  /** Gives the number of rows that changed. The caller must be in a transaction. */
  async run(sql: string, ...values: Value[]): Promise<number> {
    const { changes } = (await this.prepare(sql)).run(values);
    this.hasChangedRows ||= changes > 0;
    return changes;
  }

  /** Gives all rows of a query. The caller must be in a transaction. */
  async all<Row>(row: z.ZodType<Row>, sql: string, ...values: Value[]): Promise<Row[]> {
    return (await (await this.prepare(sql)).all(values)).map((each) => row.parse(each));
  }

  /** Gives the first column of a query's first row. The caller must be in a transaction. */
  async value(sql: string, ...values: Value[]): Promise<unknown> {
    const [row = {}] = await this.all(z.record(z.string(), z.unknown()), sql, ...values);
    return Object.values(row)[0];
  }

  /** Writes the file anew. Even with `secure_delete`, pieces of old rows stay in pages that were rearranged. */
  async vacuum(): Promise<void> {
    if (this.path === IN_MEMORY) return;
    // By default, libsql would build the whole copy in memory.
    await this.enqueue(() => this.driver.exec('PRAGMA temp_store = FILE; VACUUM'));
  }

  /** Empties the write-ahead log, which may still hold rows that were deleted. */
  checkpoint(): Promise<void> {
    return this.enqueue(() => this.driver.exec('PRAGMA wal_checkpoint(TRUNCATE)'));
  }

  /**
   * Moves the log's changes into the file, and deletes the log. SQLite deletes it by its name, so a
   * caller whose file is gone must keep it: by now that name may be another gateway's log.
   */
  close({ keepsLog = false } = {}): Promise<void> {
    return this.enqueue(async () => {
      // In WAL mode, an exclusive lock cannot be given up.
      if (!keepsLog) await this.driver.exec('PRAGMA journal_mode = DELETE').catch(() => undefined);
      await this.release();
    }).catch(() => undefined);
  }

  private async readFormat(): Promise<void> {
    this.version = Number(await this.value('PRAGMA user_version'));
    if (this.version > MIGRATIONS.length) {
      throw new Error(`it has format version ${this.version}, from a later release`);
    }
    if (this.version > 0) {
      const revision = await this.value("SELECT value FROM meta WHERE name = 'revision'");
      this.revision = Number(revision ?? 0);
    } else if (await this.value('SELECT 1 FROM sqlite_schema')) {
      throw new Error("it is another program's database");
    }
  }

  private async commit(): Promise<void> {
    if (!this.hasChangedRows) return this.driver.exec('COMMIT');
    await this.run("REPLACE INTO meta VALUES ('revision', ?)", String(this.revision + 1));
    await this.driver.exec('COMMIT');
    this.revision++;
    this.onChange?.();
  }

  /** libsql closes the file only when its statements have been collected, so the lock is given up first. */
  private async release(): Promise<void> {
    this.isClosed = true;
    await this.driver
      .exec('PRAGMA locking_mode = NORMAL; SELECT 1 FROM sqlite_schema')
      .catch(() => undefined);
    this.statements.clear();
    this.driver.close();
  }

  private async prepare(sql: string): ReturnType<Driver['prepare']> {
    const statement = this.statements.get(sql) ?? this.driver.prepare(sql);
    this.statements.set(sql, statement);
    return statement.catch((error: unknown) => {
      // A table that is missing now may exist after the next migration.
      this.statements.delete(sql);
      throw error;
    });
  }

  private enqueue<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.latest.then(() => {
      if (this.isClosed) throw new Error('the database is closed');
      return work();
    });
    this.latest = result.catch(() => undefined);
    return result;
  }
}

function ignoreExisting(error: unknown): undefined {
  if (codeOf(error) === 'EEXIST') return undefined;
  throw error;
}
