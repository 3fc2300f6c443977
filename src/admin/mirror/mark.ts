import { z } from 'zod';
import { WRITE_HOLD_MS } from '../../store/replication.js';
import { now } from '../dated.js';
import type { Stored } from './stored.js';

/** A write that has not ended in this time is worth a read, in case its replica has died. */
const USUAL_WRITE_MS = 1000;
/** The time that a creation has to take the lock of the record that it has just made. */
const NEW_RECORD_MS = 10_000;

export const fieldChange = z.object({
  field: z.string(),
  from: z.string().nullable(),
  to: z.string().nullable(),
});
export type FieldChange = z.infer<typeof fieldChange>;

/** Whose request a write is part of. */
export interface Author {
  caller: string;
  requestId: string;
}

/** What a write notes in its mark, so that the history can tell of it if the write itself cannot. */
export const writeNote = z.object({
  caller: z.string(),
  requestId: z.string(),
  at: z.number(),
  /** `pending` has ended, but one of its calls may still land. */
  state: z.enum(['running', 'pending', 'over']),
  isNew: z.boolean(),
  /** The readable fields that it writes. */
  fields: z.array(z.string()),
  /** Its changes that no read will show. */
  unreadable: z.array(fieldChange),
});
export type WriteNote = z.infer<typeof writeNote>;

export function noteOf({ caller, requestId }: Author, details: Partial<WriteNote>): WriteNote {
  const blank = { isNew: false, fields: [], unreadable: [] };
  return { caller, requestId, at: Date.now(), state: 'running', ...blank, ...details };
}

/** Stands in the place of a record that must be read again. */
export class Mark<Value> {
  /** When this replica learned of it. */
  readonly since = now();
  /** When the background may next read the record. */
  nextReadAt: number;
  /** Set by a replica that has found the record, and could not tell the others yet. */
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
    return write !== undefined && write.state !== 'over' && Date.now() < write.at + WRITE_HOLD_MS;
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
