import type { ABSENT } from '../../store/replication.js';
import type { Customer, Site } from '../../yalst/model/records.js';
import type { WriteNote } from './mark.js';
import type { FirstOperator, Stored } from './stored.js';

/** What a read can show. */
export type Seen<Value> = Stored<Value> | typeof ABSENT;

/** What the mirror knew of a record before a read. */
export interface Known<Value> {
  previous?: Stored<Value>;
  /** Stands in for a `previous` that the mirror has dropped for room. */
  version?: string;
  /** The write that has marked the record. */
  write?: WriteNote;
  /** Set if no replica is known to have seen the record. */
  isUnknown?: boolean;
}

/** A record's state before and after a read. */
export interface Transition<Value> extends Known<Value> {
  seen: Seen<Value>;
  /** Set if the read is the write's own, so that the write has seen what came of it. */
  isConfirmed?: boolean;
}

/**
 * Says what it means that the mirror does not know a record. Before the first discovery, it means
 * nothing. After one that found `all`, the record is new, and after one that found `some`, it may be.
 * A mirror without room cannot tell.
 */
export type Discovered = 'nothing' | 'all' | 'some' | 'noRoom';

export type RecordTransition = { id: string; discovered: Discovered } & (
  | ({ noun: 'customer' } & Transition<Customer>)
  | ({ noun: 'site' } & Transition<Site>)
  | ({ noun: 'operator' } & Transition<FirstOperator>)
);

/** All that the mirror reports. A create whose answer was lost may have made a record that has no known id. */
export type MirrorTransition = RecordTransition | { noun: 'lostCreate'; discovered: Discovered };
