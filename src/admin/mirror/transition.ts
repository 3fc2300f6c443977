import type { ABSENT } from '../../store/replication.js';
import type { Customer, Site } from '../../yalst/model/records.js';
import type { WriteNote } from './mark.js';
import type { FirstOperator, Stored } from './stored.js';

/** A read shows a record, or that there is none. */
export type Seen<Value> = Stored<Value> | typeof ABSENT;

/** What the mirror knew of a record before a read. */
export interface Known<Value> {
  previous?: Stored<Value>;
  /** The version of `previous`, if the mirror has evicted the record itself. */
  version?: string;
  /** The write that has marked the record. */
  write?: WriteNote;
  /** Whether no replica has seen the record before, as far as this one knows. */
  isUnknown?: boolean;
}

/** A record's state before and after a read. */
export interface Transition<Value> extends Known<Value> {
  seen: Seen<Value>;
  /** Whether the write itself has made the read, and so has seen its own result. */
  isConfirmed?: boolean;
}

/**
 * Says how much the scans have found, and so whether a record that the mirror does not know is new.
 * It is new after a scan that found `all`, and may be new after one that found `some`. Nobody can tell
 * before the first scan (`nothing`), or when the mirror had to leave records out (`noRoom`).
 */
export type Discovered = 'nothing' | 'all' | 'some' | 'noRoom';

export type RecordTransition = { id: string; discovered: Discovered } & (
  | ({ noun: 'customer' } & Transition<Customer>)
  | ({ noun: 'site' } & Transition<Site>)
  | ({ noun: 'operator' } & Transition<FirstOperator>)
);

/** The mirror reports these. A create whose answer was lost may have made a record whose id nobody knows. */
export type MirrorTransition = RecordTransition | { noun: 'lostCreate'; discovered: Discovered };
