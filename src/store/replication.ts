import type { NewEvent } from './event-log.js';
import type { Lock } from './locks.js';

/** The text of a record that must be read again starts with this. Its last known values may follow. */
export const STALE = '?';
/** This text says that the record does not exist. */
export const ABSENT = '-';

/**
 * From the start of a write, the replication refuses reads of that record for this long, or until the
 * write has ended. That covers a replica that died, and a call that timed out and takes effect late.
 */
export const WRITE_BLOCKS_READS_MS = 60_000;

/** The most changes that go to the store at once. */
export const MAX_BATCH = 500;

/** The new state of one record of the mirror. */
export interface NewState {
  key: string;
  /** Gives what the store keeps: the sealed record, a text that starts with STALE, or ABSENT. */
  text: () => string;
  /** Puts the state into this replica's mirror. The replication calls it, so that changes apply in order. */
  apply: () => void;
  /** These events enter the history if, and only if, the replication takes the change. */
  events: NewEvent[];
}

interface WriterLocks {
  /** The holder of one of these locks logs the record's events itself, so others' reads with events are refused. */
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

/** The replication calls `propose` just before it sends the change, so that the change fits the mirror of that moment. */
export type PublishRead = (propose: () => ReadChange | undefined) => Promise<ReadOutcome>;

export interface ReplicationListener {
  /** Another replica, or an earlier process, has changed a record. */
  changed: (key: string, text: string) => void;
  /** A write of this replica could not publish its result, so the record must be read again. */
  invalidated: (key: string) => void;
  /** This replica has missed changes, and must forget everything. All stored records follow through `changed`. */
  reset: () => void;
}

export interface ReplicationOptions {
  /** The most bytes of records that Redis keeps. */
  maxBytes: number;
  /** Names the key that seals the records. When it changes, the history logs a GAP. */
  sealId: string;
}

/**
 * Puts the changes to the mirror in one order, which every replica follows. Each record has a cutoff,
 * which is the time of its last write or event. The replication refuses a read that began before the
 * cutoff, so a slow read cannot replace a later write, and no event is logged twice.
 */
export interface Replication {
  /** Whether the store has ever had no room for a change. It stays set after the shortage. */
  readonly hasLackedRoom: boolean;
  /**
   * Applies every change made until now. Gives false if that cannot be done. If a writer passes its
   * lock, this waits for a broken connection to come back.
   */
  catchUp(lock?: Lock): Promise<boolean>;
  /** A reader calls this before it asks yalst. If a writer passes its lock, only an open write refuses the read. */
  beginRead(lock?: Lock): PublishRead;
  /** Applies the marks, and refuses reads of these records until `endWrite`. It may throw. */
  beginWrite(marks: NewState[], lock: Lock): Promise<void>;
  /**
   * Applies the changes, and takes reads again, apart from the records with an `openWrite`. It never
   * throws: if the lock is lost or the store is away, the records are only left to be read again.
   */
  endWrite(changes: WriteChange[], lock: Lock): Promise<void>;
}
