import { z } from 'zod';
import { WRITE_BLOCKS_READS_MS } from '../../store/replication.js';
import { now } from '../dated.js';
import type { Stored } from './stored.js';

/** If a write has not ended after this long, its record is read in case its replica has died. */
const USUAL_WRITE_MS = 1000;
/** A creation has this long to take the lock of the record that it has just made. */
const NEW_RECORD_MS = 10_000;

export const fieldChange = z.object({
  field: z.string(),
  from: z.string().nullable(),
  to: z.string().nullable(),
});
export type FieldChange = z.infer<typeof fieldChange>;

/** Names the caller and the request behind a write. */
export interface Author {
  caller: string;
  requestId: string;
}

/** A write notes this in its mark, so that a later read can log the write's event if the write dies. */
export const writeNote = z.object({
  caller: z.string(),
  requestId: z.string(),
  at: z.number(),
  /** A `pending` write has ended, but one of its calls may still take effect. */
  state: z.enum(['running', 'pending', 'over']),
  /** Whether the write creates the record. */
  isNew: z.boolean(),
  /** The write changes these fields, which a read can show. */
  fields: z.array(z.string()),
  /** No read will show these changes, such as that of a password. */
  unreadable: z.array(fieldChange),
});
export type WriteNote = z.infer<typeof writeNote>;

export function noteOf({ caller, requestId }: Author, details: Partial<WriteNote>): WriteNote {
  const blank = { isNew: false, fields: [], unreadable: [] };
  return { caller, requestId, at: Date.now(), state: 'running', ...blank, ...details };
}

/** Gives the note that remains once a read has logged the write's creation and its unreadable changes. */
export function withoutLoggedChanges(write: WriteNote): WriteNote {
  return { ...write, isNew: false, unreadable: [] };
}

/** Takes the place of a record that must be read again. It keeps the last values, and the write if there is one. */
export class StaleMark<Value> {
  /** When this replica learned of the mark. */
  readonly since = now();
  /** The refresher does not read the record before this time. */
  nextReadAt: number;
  /** Whether this replica has found the record, and could not yet tell the store of it. */
  isUnreported = false;

  constructor(
    readonly previous?: Stored<Value>,
    readonly write?: WriteNote,
  ) {
    this.nextReadAt = write?.state === 'running' ? write.at + USUAL_WRITE_MS : 0;
  }

  /** Whether the store still refuses reads of the record. */
  get blocksReads(): boolean {
    const { write } = this;
    return (
      write !== undefined && write.state !== 'over' && Date.now() < write.at + WRITE_BLOCKS_READS_MS
    );
  }

  /** Whether a write of the record is running, as far as this replica can tell. */
  get isBeingWritten(): boolean {
    return this.write?.state === 'running' && this.blocksReads;
  }

  /** Whether the record is so new that its creation is about to fill it. */
  get isBeingCreated(): boolean {
    const { write } = this;
    return write?.state === 'running' && write.isNew && Date.now() < write.at + NEW_RECORD_MS;
  }
}
