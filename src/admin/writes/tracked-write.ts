import type { Author, FieldChange } from '../mirror/mark.js';
import type { WriteOutcome, WrittenFields } from '../mirror/writes.js';
import type { RecordKind } from '../record-kind.js';
import type { RegistryEntry } from '../registry/entry.js';
import { shownValue } from '../version.js';
import type { FieldValue } from './fields/validation.js';
import type { WriteContext } from './writer.js';

/** What a write has left in yalst, as far as it knows. */
export interface FieldOutcome<Values> extends Omit<WriteOutcome, 'written'> {
  /** The values that yalst holds now, or may hold. */
  written: FieldValue<Values>[];
  /** Those of them that no answer and no read has confirmed. */
  uncertain: FieldValue<Values>[];
}

interface TrackedWrite<Values> {
  author: Author;
  noun: RecordKind;
  id: string;
  /** Whether the history is still to be told that the record exists. */
  isNew?: boolean;
  before?: object;
  /** What the registry held before the write, from which the history takes the earlier values. */
  entry: RegistryEntry;
  planned: FieldValue<Values>[];
  /** The external id that the record is to have, if the write may change it. */
  externalId?: string | null;
  /** Set where a value that equals the remembered one is sent only to be sure, and is no change. */
  omitsRepeats?: boolean;
  /** This is asked when the work has ended, however it did. */
  outcome: () => FieldOutcome<Values>;
}

/** Runs a write to one record through the mirror, which marks the record and tells the history. */
export async function trackWrite<Values, Result>(
  { mirror, registry, locks }: WriteContext,
  write: TrackedWrite<Values>,
  work: () => Promise<Result>,
): Promise<Result> {
  const { author, noun, id, isNew = false, before, entry, externalId } = write;

  function describe(values: FieldValue<Values>[], idAfterwards?: string | null): WrittenFields {
    const changes = values
      .filter(({ field }) => field.writeOnly)
      .map((each) => changeOf(entry, each));
    const isChange = ({ from, to }: FieldChange): boolean => to === null || from !== to;
    const from = entry.externalId ?? null;
    const to = externalId === undefined ? from : (idAfterwards ?? null);
    return {
      fields: values.flatMap(({ name, field }) => (field.writeOnly ? [] : String(name))),
      unreadable: [
        ...(write.omitsRepeats ? changes.filter(isChange) : changes),
        ...(from === to ? [] : [{ field: 'externalId', from, to }]),
      ],
    };
  }

  function outcome(): WriteOutcome {
    const { state, written: values, record } = write.outcome();
    const written = describe(values, registry.lastSeen.get(noun, id)?.externalId);
    // A new external id is an event, even though yalst is untouched.
    const hasNewId = state === 'untouched' && written.unreadable.length > 0;
    return { state: hasNewId ? 'known' : state, written, record };
  }

  const planned = describe(write.planned, externalId);
  const lock = await locks.take(id);
  return mirror.update({ lock, author, noun, id, isNew, before, planned, outcome }, work);
}

/** The history never holds a password, only the fact that one was written. */
function changeOf<Values>(
  { values = {} }: RegistryEntry,
  { name, field, value }: FieldValue<Values>,
): FieldChange {
  if (field.writeOnly === 'password') return { field: String(name), from: null, to: null };
  return {
    field: String(name),
    from: shownValue(Reflect.get(values, name)),
    to: shownValue(value),
  };
}
