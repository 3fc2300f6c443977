import type { WriteOutcome, WrittenFields } from '../mirror/writes.js';
import { shownValue } from '../version.js';
import type { FieldValue } from './fields/validation.js';
import type { RecordKind } from './kinds.js';
import type { Locked } from './writer.js';

/** What a write has left in yalst, as far as it knows. */
export interface Aftermath<Values> {
  /** `unread` has ended, but no read has shown the record since. `pending` may not have ended. */
  state: WriteOutcome['state'];
  /** The values that yalst holds now, or may hold. */
  written: FieldValue<Values>[];
  record?: object;
}

interface RecordWrite<Values, Result> {
  noun: RecordKind;
  id: string;
  /** Whether the history is still to be told that the record exists. */
  isNew?: boolean;
  before?: object;
  planned: FieldValue<Values>[];
  run: () => Promise<Result>;
  /** Is asked when `run` has ended, however it did. */
  aftermath: () => Aftermath<Values>;
}

/**
 * Runs a write to one record, and tells the mirror and the history of it. The record is marked first, so
 * that it is read again if this replica dies.
 */
export async function writeAndPublish<Values, Result>(
  { lock, mirror, author }: Locked,
  { noun, id, isNew = false, before, planned, run, aftermath }: RecordWrite<Values, Result>,
): Promise<Result> {
  const outcome = (): WriteOutcome => {
    const { written, ...rest } = aftermath();
    return { ...rest, written: describe(written) };
  };
  const update = { lock, author, noun, id, isNew, before, planned: describe(planned), outcome };
  return mirror.update(update, run);
}

function describe<Values>(values: FieldValue<Values>[]): WrittenFields {
  return {
    fields: values.flatMap(({ name, field }) => (field.writeOnly ? [] : String(name))),
    unreadable: values
      .filter(({ field }) => field.writeOnly)
      .map(({ name, field, value }) => ({
        field: String(name),
        from: null,
        to: field.writeOnly === 'password' ? null : shownValue(value),
      })),
  };
}
