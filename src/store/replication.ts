import type { NewEvent } from './event-log.js';
import type { Lock } from './locks.js';

/** Starts the text of a record that must be read again. What is known of it may follow. */
export const STALE = '?';
/** In place of a record's text: the record does not exist. */
export const ABSENT = '-';

/**
 * How long after the start of a write nobody's read of that record is kept, unless the write says
 * that it has ended. That covers a replica that died, and a call that timed out and lands late.
 */
export const WRITE_HOLD_MS = 60_000;

/** The most changes that go to the store at once. */
export const MAX_BATCH = 500;

/** The new state of one record of the mirror. */
export interface NewState {
  key: string;
  /** What the store keeps: the sealed record, a text that starts with STALE, or ABSENT. */
  text: () => string;
  /** Puts the state into this replica's mirror. The replication calls it, so that changes apply in order. */
  apply: () => void;
  /** They enter the history if, and only if, the replication takes the change. */
  events: NewEvent[];
}

interface WriterLocks {
  /** While a writer holds one of these locks, that writer reports the events, so other readers are refused. */
  writerLocks: string[];
}

export type ReadChange = NewState &
  (
    | ({ kind: 'read' } & WriterLocks)
    // The read has replaced the mark of a write that may still land. Later reads stay blocked.
    | ({ kind: 'readDuringWrite' } & WriterLocks)
    // The read has shown nothing new, so it need not outlast the process.
    | { kind: 'repeatedRead' }
    // A scan's result counts as taken only when it, and the finds before it, would outlast the process.
    | { kind: 'scanResult' }
  );

export type WriteChange = NewState &
  (
    | { kind: 'endedWrite' }
    // More may yet be written to the record, so the replication refuses reads of it.
    | { kind: 'openWrite' }
    // The store keeps the count of the gateway's creates even when the mirror has no room.
    | { kind: 'ownCreates' }
  );

export type Change = ReadChange | WriteChange;

export type ReadOutcome =
  | 'taken'
  // This replica has applied the change. The store had no room for it, and knows nothing of the record.
  | 'takenLocally'
  // A write came in between.
  | 'refused'
  // The store is away, so nobody can say whether a write came in between.
  | 'unconfirmed';

/** `propose` is called when the change is due to be sent, so that it sees the mirror of that moment. */
export type PublishRead = (propose: () => ReadChange | undefined) => Promise<ReadOutcome>;

export interface ReplicationListener {
  /** Another replica, or an earlier process, has changed a record. */
  changed: (key: string, text: string) => void;
  /** A write of ours has ended without a result that could be published. */
  invalidated: (key: string) => void;
  /** Changes were missed. Forget everything; all that is stored follows through `changed`. */
  reset: () => void;
}

export interface ReplicationOptions {
  /** The most bytes of records that Redis keeps. */
  maxBytes: number;
  /** Differs where records that were sealed before no longer open. */
  sealId: string;
}

/** Puts the changes to the mirror in one order, which every replica follows. */
export interface Replication {
  /** Whether the store has ever had no room for a change. It stays set after the shortage. */
  readonly hasLackedRoom: boolean;
  /**
   * Applies every change made until now. Gives false if that cannot be done. A writer passes its lock,
   * and then waits out a short break.
   */
  catchUp(lock?: Lock): Promise<boolean>;
  /** To be called before a read. A writer passes its lock, and then only a hold refuses the read. */
  beginRead(lock?: Lock): PublishRead;
  /** Applies the marks, and refuses reads of these records until `endWrite`. It may throw. */
  beginWrite(marks: NewState[], lock: Lock): Promise<void>;
  /**
   * Applies the changes, and takes reads again, apart from the records with an `openWrite`. It never
   * throws: if the lock is lost or the store is away, the records are only left to be read again.
   */
  endWrite(changes: WriteChange[], lock: Lock): Promise<void>;
}
