/**
 * While a fault lasts, the store logs at most one GAP in this time, and a last one afterwards. The GAP
 * for a lost mirror never waits.
 */
export const GAP_EVERY_MS = 60_000;
/** An event takes about this much room in the store beside its text, with its place in the index. */
export const BYTES_PER_EVENT = 250;

export interface HistoryLimits {
  /** How long the store keeps an event. 0 switches the history off. */
  ttlMs: number;
  maxBytes: number;
}

export interface NewEvent {
  customerId: string;
  /** The sealed event. */
  text: string;
}

/** This event says that changes may have been missed. The log gives it among every customer's events. */
export const GAP: NewEvent = { customerId: '', text: '' };

export interface LogEntry {
  /** The log numbers its events from 1, without holes. */
  position: number;
  /** The time on the store's clock, in milliseconds since 1970. No later event has an earlier time. */
  at: number;
  text: string;
}

export interface LogQuery {
  customerId?: string;
  /** The page lies between these two positions, and includes neither. */
  after: number;
  before: number;
  /** The page includes the events of the time `since`, but not those of the time `until`. */
  since?: number;
  until?: number;
  limit: number;
  /** Whether the log takes the entries next to `before`. It gives them oldest first either way. */
  isBackward: boolean;
}

export interface LogPage {
  /** A log that was lost starts again under another id. */
  logId: string;
  /** The positions of the oldest event that is kept, and of the newest, which was logged at `lastAt`. */
  first: number;
  last: number;
  lastAt: number;
  /** The times of the events at the query's two positions, or 0 where there is none. */
  afterAt: number;
  beforeAt: number;
  /** The time on the store's clock when it read the page. */
  now: number;
  entries: LogEntry[];
}

/**
 * The history's events. The replication adds the event of a change together with that change of the
 * mirror, so that the two never disagree.
 */
export interface EventLog {
  readEvents(query: LogQuery): Promise<LogPage>;
  /** Gives these events a new text. It skips one whose position no longer holds an event of that time. */
  replaceEvents(entries: LogEntry[]): Promise<void>;
  /** Clears the store's files of every text that was replaced or has expired, as far as the store can. */
  purge(): Promise<void>;
  /** Logs an event that changes no record. Gives false, and logs nothing, if its customer has an event after `position`. */
  appendUnlessNewer(event: NewEvent, position: number): Promise<boolean>;
}
