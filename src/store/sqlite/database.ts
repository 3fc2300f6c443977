import { mkdir, open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { z } from 'zod';
import { codeOf } from '../../util/code-of.js';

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

/** What we use of libsql, whose own types say `any`. Only `run` works on the main thread. */
interface Driver {
  exec(sql: string): Promise<void>;
  prepare(sql: string): Promise<Statement>;
  close(): void;
}

interface Statement {
  run(values: Value[]): { changes: number };
  all(values: Value[]): Promise<unknown[]>;
}

/** One SQLite database, which this process alone holds open. */
export class Database {
  private readonly statements = new Map<string, Promise<Statement>>();
  private latest: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  private constructor(
    readonly path: string,
    private readonly driver: Driver,
  ) {}

  /** Throws if the file cannot be made, is in use, is damaged, or has a later format. */
  static async open(path: string): Promise<Database> {
    if (path !== IN_MEMORY) {
      await mkdir(dirname(path), { recursive: true, mode: 0o700 });
      // SQLite gives its other files the rights of this one.
      await (await open(path, 'wx', 0o600).catch(ignoreExisting))?.close();
    }
    const { default: Libsql } = await import('libsql/promise');
    const database = new Database(path, new Libsql(path, {}));
    try {
      await database.setUp();
      return database;
    } catch (error) {
      await database.release();
      throw error;
    }
  }

  /** Runs one at a time, and resolves when the result is on disk. */
  transaction<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.inTurn(async () => {
      await this.driver.exec('BEGIN');
      try {
        const result = await work();
        await this.driver.exec('COMMIT');
        return result;
      } catch (error) {
        // After some failures, SQLite has rolled back by itself.
        await this.driver.exec('ROLLBACK').catch(() => undefined);
        throw error;
      }
    });
  }

  /** Within a transaction. Gives the number of rows that changed. */
  async run(sql: string, ...values: Value[]): Promise<number> {
    return (await this.prepare(sql)).run(values).changes;
  }

  /** Within a transaction. */
  async all<Row>(row: z.ZodType<Row>, sql: string, ...values: Value[]): Promise<Row[]> {
    return (await (await this.prepare(sql)).all(values)).map((each) => row.parse(each));
  }

  /** Within a transaction: the first column of the first row. */
  async value(sql: string, ...values: Value[]): Promise<unknown> {
    const [row = {}] = await this.all(z.record(z.string(), z.unknown()), sql, ...values);
    return Object.values(row)[0];
  }

  /** Writes the file anew. Even with `secure_delete`, pieces of old rows stay in pages that were rearranged. */
  async vacuum(): Promise<void> {
    if (this.path === IN_MEMORY) return;
    // By default, libsql would build the whole copy in memory.
    await this.inTurn(() => this.driver.exec('PRAGMA temp_store = FILE; VACUUM'));
  }

  /** Empties the write-ahead log, which may still hold rows that were deleted. */
  checkpoint(): Promise<void> {
    return this.inTurn(() => this.driver.exec('PRAGMA wal_checkpoint(TRUNCATE)'));
  }

  close(): Promise<void> {
    return this.inTurn(async () => {
      // In WAL mode, an exclusive lock cannot be given up.
      await this.driver.exec('PRAGMA journal_mode = DELETE').catch(() => undefined);
      await this.release();
    }).catch(() => undefined);
  }

  private async setUp(): Promise<void> {
    await this.driver.exec('PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT');
    const version = Number(await this.value('PRAGMA user_version'));
    if (version > MIGRATIONS.length) {
      throw new Error(`it has format version ${version}, from a later release`);
    }
    const isForeign = version === 0 && (await this.value('SELECT 1 FROM sqlite_schema'));
    if (isForeign) throw new Error("it is another program's database");
    if ((await this.value('PRAGMA quick_check(1)')) !== 'ok') throw new Error('it is damaged');
    await this.driver.exec(
      'PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON',
    );
    if (version === MIGRATIONS.length) return;
    const steps = [...MIGRATIONS.slice(version), `PRAGMA user_version = ${MIGRATIONS.length}`];
    await this.transaction(() => this.driver.exec(steps.join('\n')));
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

  private prepare(sql: string): Promise<Statement> {
    const statement = this.statements.get(sql) ?? this.driver.prepare(sql);
    this.statements.set(sql, statement);
    return statement;
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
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
