import type { EventLog, HistoryLimits, LogPage, LogQuery } from '../event-log.js';
import type { Database } from './database.js';
import { readEvents, trimEvents } from './events.js';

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

  constructor(private readonly parts: LogParts) {}

  async readEvents(query: LogQuery): Promise<LogPage> {
    const { limits, flush, report } = this.parts;
    try {
      await flush();
      const database = await this.parts.database;
      return await database.transaction(async () => {
        await trimEvents(database, limits);
        return readEvents(database, query);
      });
    } catch (error) {
      throw report(error);
    }
  }

  /** Removes the events that are past a limit, from the file and from its log. It never rejects. */
  async trim(): Promise<void> {
    try {
      const database = await this.parts.database;
      await database.transaction(() => trimEvents(database, this.parts.limits));
      await database.checkpoint();
    } catch (error) {
      this.parts.report(error);
    }
  }

  close(): void {
    clearInterval(this.trimming);
  }
}
