import type {
  EventLog,
  HistoryLimits,
  LogEntry,
  LogPage,
  LogQuery,
  NewEvent,
} from '../event-log.js';
import type { Database } from './database.js';
import { appendUnlessNewer, readEvents, replaceEvents, trimEvents } from './events.js';

const TRIM_EVERY_MS = 3_600_000;

interface LogParts {
  database: Promise<Database>;
  limits: HistoryLimits;
  /** Writes the events that the replication still holds in memory. */
  flush: () => Promise<void>;
  /** Logs a failure of the database, and gives what a caller is told of it. */
  report: (error: unknown) => Error;
}

/** The history's events in the SQLite file. */
export class SqliteEventLog implements EventLog {
  private readonly trimming = setInterval(() => void this.trim(), TRIM_EVERY_MS).unref();
  private isClosed = false;

  constructor(private readonly parts: LogParts) {}

  readEvents(query: LogQuery): Promise<LogPage> {
    return this.afterFlush((database) => readEvents(database, query, this.parts.limits));
  }

  replaceEvents(entries: LogEntry[]): Promise<void> {
    return this.afterFlush((database) => replaceEvents(database, entries));
  }

  appendUnlessNewer(event: NewEvent, position: number): Promise<boolean> {
    return this.afterFlush((database) => appendUnlessNewer(database, event, position));
  }

  async purge(): Promise<void> {
    try {
      while (await this.trimOneStep());
      const database = await this.parts.database;
      await database.vacuum().finally(() => database.checkpoint());
    } catch (error) {
      throw this.parts.report(error);
    }
  }

  /**
   * Removes the events that are past a limit, from the file and from its log. It resolves after the first
   * step and goes on in the background, so that a start does not wait for it. It never rejects.
   */
  async trim(): Promise<void> {
    try {
      if (await this.trimOneStep()) void this.trim();
    } catch (error) {
      if (!this.isClosed) this.parts.report(error);
    }
  }

  close(): void {
    this.isClosed = true;
    clearInterval(this.trimming);
  }

  /** Empties SQLite's log after the step, even after one that failed, so that the next has the same room. */
  private async trimOneStep(): Promise<boolean> {
    const database = await this.parts.database;
    return database
      .transaction(() => trimEvents(database, this.parts.limits))
      .finally(() => database.checkpoint());
  }

  private async afterFlush<Result>(work: (database: Database) => Promise<Result>): Promise<Result> {
    try {
      await this.parts.flush();
      const database = await this.parts.database;
      return await database.transaction(() => work(database));
    } catch (error) {
      throw this.parts.report(error);
    }
  }
}
