import { z } from 'zod';
import { ABSENT } from '../../store/replication.js';
import { CUSTOMER, type FieldTable, type Readable, SITE } from '../../yalst/model/fields.js';
import type { Customer, Site } from '../../yalst/model/records.js';
import { fieldChange, type FieldChange, type WriteNote } from '../mirror/mark.js';
import type { FirstOperator, Stored } from '../mirror/stored.js';
import type { Known, Transition } from '../mirror/transition.js';
import { fieldsChangedSince, shownValue } from '../version.js';

/** The JSON inside a sealed event. To change it, raise the version in seal.ts. */
export const storedEvent = z.object({
  action: z.enum(['CREATED', 'UPDATED', 'DELETED']),
  subject: z.enum(['CUSTOMER', 'SITE', 'OPERATOR']),
  /** The customer's id, or the site's. */
  id: z.string(),
  caller: z.string().optional(),
  requestId: z.string().optional(),
  changes: z.array(fieldChange),
  exact: z.boolean(),
});
export type StoredEvent = z.infer<typeof storedEvent>;

type Happening = Omit<StoredEvent, 'subject' | 'id'>;

export const describeCustomer = (way: Transition<Customer>): Happening[] => describe(CUSTOMER, way);
export const describeSite = (way: Transition<Site>): Happening[] => describe(SITE, way);

/** No read shows an operator's fields, so only a write can tell of a change. */
export function describeOperator(way: Transition<FirstOperator>): Happening[] {
  const { write, seen, isConfirmed = false } = way;
  const isSeen = seen !== ABSENT && 'first' in seen && seen.first !== null;
  if (!write?.unreadable[0] || (write.isNew && !isConfirmed && !isSeen)) return [];
  return [ofWrite(write, [], isConfirmed)];
}

function describe<Values>(
  table: FieldTable<Values>,
  way: Transition<Readable<Values>>,
): Happening[] {
  const { previous, seen, write, isUnknown, isConfirmed = false } = way;
  const deleted: Happening = { action: 'DELETED', changes: [], exact: true };
  if (seen === ABSENT) return isUnknown ? [] : [deleted];
  const isReadable = !('unreadable' in seen);

  if (write?.isNew || isUnknown) {
    const changes = differences(table, {}, seen);
    if (!write?.isNew) return [{ action: 'CREATED', changes, exact: isReadable }];
    // yalst gives out the number of a deleted record again.
    return [...(previous ? [deleted] : []), ofWrite(write, changes, isConfirmed)];
  }

  const { changes, isExact } = compare(table, way, seen);
  const isWritten = ({ field }: FieldChange): boolean => write?.fields.includes(field) === true;
  const [own, others] = [changes.filter(isWritten), changes.filter((each) => !isWritten(each))];
  const hasTurnedUnreadable = !isReadable && previous !== undefined && !('unreadable' in previous);
  const events: Happening[] = [];
  if (others.length > 0 || (hasTurnedUnreadable && !write)) {
    events.push({ action: 'UPDATED', changes: others, exact: isExact });
  }
  if (write && (own.length + write.unreadable.length > 0 || hasTurnedUnreadable)) {
    events.push(ofWrite(write, own, isConfirmed));
  }
  return events;
}

/** The changed fields, as far as what is left of the earlier record can tell. */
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

function ofWrite(write: WriteNote, readable: FieldChange[], exact: boolean): Happening {
  const { caller, requestId, isNew, unreadable } = write;
  const changes = [...readable, ...unreadable];
  return { action: isNew ? 'CREATED' : 'UPDATED', caller, requestId, changes, exact };
}
