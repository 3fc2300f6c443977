import { ABSENT } from '../../store/replication.js';
import { CUSTOMER, type FieldTable, type Readable, SITE } from '../../yalst/model/fields.js';
import type { FieldChange, WriteNote } from '../mirror/mark.js';
import type { FirstOperator, Stored } from '../mirror/stored.js';
import type { Known, RecordTransition, Transition } from '../mirror/transition.js';
import { fieldsChangedSince, shownValue } from '../version.js';
import type { StoredEvent } from './events.js';

/** All of an event but the record that it is about. */
type EventDetails = Omit<StoredEvent, 'subject' | 'id'>;

/** Gives the events that lead from a record's earlier state to the one that a read has shown, oldest first. */
export function describeTransition(transition: RecordTransition): EventDetails[] {
  if (transition.noun === 'operator') return describeOperator(transition);
  return transition.noun === 'site'
    ? describeRecord(SITE, transition)
    : describeRecord(CUSTOMER, transition);
}

/** No read shows an operator's fields, so only a write can tell of a change. */
function describeOperator(transition: Transition<FirstOperator>): EventDetails[] {
  const { write, seen, isConfirmed = false } = transition;
  const exists = seen !== ABSENT && 'first' in seen && seen.first !== null;
  if (!write?.unreadable[0] || (write.isNew && !isConfirmed && !exists)) return [];
  return [eventOfWrite(write, [], isConfirmed)];
}

function describeRecord<Values>(
  table: FieldTable<Values>,
  transition: Transition<Readable<Values>>,
): EventDetails[] {
  const { previous, seen, write, isUnknown, isConfirmed = false } = transition;
  const deleted: EventDetails = { action: 'DELETED', changes: [], exact: true };
  if (seen === ABSENT) return isUnknown ? [] : [deleted];
  const isReadable = !('unreadable' in seen);

  if (write?.isNew || isUnknown) {
    const changes = differences(table, {}, seen);
    if (!write?.isNew) return [{ action: 'CREATED', changes, exact: isReadable }];
    // yalst gives out a deleted record's number again, so the record that had this one must be gone.
    return [...(previous ? [deleted] : []), eventOfWrite(write, changes, isConfirmed)];
  }

  const { changes, isExact } = compare(table, transition, seen);
  // The write answers for the fields that it wrote. Somebody else has changed the others.
  const isWritten = ({ field }: FieldChange): boolean => write?.fields.includes(field) === true;
  const [own, others] = [changes.filter(isWritten), changes.filter((each) => !isWritten(each))];
  const hasTurnedUnreadable = !isReadable && previous !== undefined && !('unreadable' in previous);
  const events: EventDetails[] = [];
  if (others.length > 0 || (hasTurnedUnreadable && !write)) {
    events.push({ action: 'UPDATED', changes: others, exact: isExact });
  }
  if (write && (own.length + write.unreadable.length > 0 || hasTurnedUnreadable)) {
    events.push(eventOfWrite(write, own, isConfirmed));
  }
  return events;
}

/** Finds the changed fields. Without the earlier record, its version or the write can still name them. */
function compare<Values>(
  table: FieldTable<Values>,
  { previous, version, write }: Known<Readable<Values>>,
  seen: Stored<Readable<Values>>,
): { changes: FieldChange[]; isExact: boolean } {
  if ('unreadable' in seen) return { changes: [], isExact: false };
  if (previous) {
    return { changes: differences(table, previous, seen), isExact: !('unreadable' in previous) };
  }
  const names = (version ? fieldsChangedSince(table, seen, version) : write?.fields) ?? [];
  const changes = names.map((field) => ({ field, from: null, to: shownIn(seen, field) }));
  return { changes, isExact: false };
}

function differences<Values>(
  { fields }: FieldTable<Values>,
  from: object,
  to: object,
): FieldChange[] {
  return Object.keys(fields)
    .map((field) => ({ field, from: shownIn(from, field), to: shownIn(to, field) }))
    .filter((change) => change.from !== change.to);
}

function shownIn(record: object, field: string): string | null {
  return shownValue(Reflect.get(record, field));
}

function eventOfWrite(write: WriteNote, readable: FieldChange[], exact: boolean): EventDetails {
  const { caller, requestId, isNew, unreadable } = write;
  const changes = [...readable, ...unreadable];
  return { action: isNew ? 'CREATED' : 'UPDATED', caller, requestId, changes, exact };
}
