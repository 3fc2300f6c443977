import type { NewEvent } from '../../store/event-log.js';
import type { Lock } from '../../store/locks.js';
import {
  ABSENT,
  type NewState,
  type Replication,
  type WriteChange,
} from '../../store/replication.js';
import { asYalstError } from '../../yalst/errors/error.js';
import type { Customer, Installation, Site } from '../../yalst/model/records.js';
import type { Collection } from './collection.js';
import type { IndexedCollection, ListedKind } from './indexed-collection.js';
import { type Author, noteOf, type WriteNote } from './mark.js';
import type { OwnCreates, Reservation } from './own-creates.js';
import { type FirstOperator, INSTALLATION_ID, type SiteList } from './stored.js';
import type { CustomerSummary, SiteSummary } from './summaries.js';

// Every write marks its records before its first call, so that they are read again if this replica
// dies. When the write ends, with success or not, what it knows of the records replaces the marks.

interface Collections {
  installation: Collection<Installation>;
  customers: IndexedCollection<Customer, CustomerSummary>;
  sites: IndexedCollection<Site, SiteSummary>;
  operators: Collection<FirstOperator>;
  siteLists: Collection<SiteList>;
  ownCreates: OwnCreates;
  stopSharingReads: () => void;
}

export type WrittenFields = Pick<WriteNote, 'fields' | 'unreadable'>;

/** What a write has left in yalst, as far as it knows. */
export interface WriteOutcome {
  state:
    | 'untouched' // No call has changed the record.
    | 'known' // A read has shown the record since the last call that changed it.
    | 'unread' // The write has ended, but no read has shown the record since.
    | 'pending' // A call may still take effect.
    | 'notNew'; // The record was taken for new, but was there before.
  /** The fields that hold a new value, or may hold one. */
  written: WrittenFields;
  record?: object;
}

export interface RecordUpdate {
  lock: Lock;
  author: Author;
  noun: ListedKind | 'operator';
  id: string;
  /** Whether the history is still to be told that the record exists. */
  isNew: boolean;
  /** The record as the writer read it under the lock. */
  before?: object;
  /** The fields that the writer is about to write. */
  planned: WrittenFields;
  /** The mirror asks this when the work has ended. */
  outcome: () => WriteOutcome;
}

export interface RecordCreate {
  lock: Lock;
  author: Author;
  noun: ListedKind;
  /** The customer of a new site. */
  customerId?: string;
  /** The mirror stores this reservation together with the create. */
  reservation: Reservation;
}

export async function trackUpdate<Result>(
  mirror: Collections,
  replication: Replication,
  { lock, author, noun, id, isNew, before, planned, outcome }: RecordUpdate,
  work: () => Promise<Result>,
): Promise<Result> {
  const collection = mirror[`${noun}s`];
  const noteOn = (fields: WrittenFields, state: WriteNote['state']): WriteNote =>
    noteOf(author, { ...fields, isNew, state });
  // The mark that a create has left is never restored. If a deleted record had this number, the
  // mark holds that record, and the history must compare with it.
  const hasMarkOfCreate = isNew && noun !== 'operator';
  const snapshot = hasMarkOfCreate ? undefined : collection.snapshot(id);
  const previous = hasMarkOfCreate ? collection.previousOf(id) : before;

  function finalChange({ state, written, record }: WriteOutcome): WriteChange {
    if (state === 'untouched' && snapshot) return snapshot;
    if (state === 'notNew') return ended(collection.markStale(id));
    if (state === 'pending') return open(collection.markStale(id, noteOn(written, state)));
    const write = noteOn(written, 'over');
    if (state === 'unread') return ended(collection.markStale(id, write));
    return ended(collection.changeTo(id, record, { before: previous, write }));
  }

  await replication.beginWrite([collection.markStale(id, noteOn(planned, 'running'))], lock);
  try {
    return await work();
  } finally {
    await replication.endWrite([finalChange(outcome())], lock);
  }
}

export async function trackCreate(
  mirror: Collections,
  replication: Replication,
  create: RecordCreate & { eventsIfLost: () => NewEvent[] },
  work: () => Promise<string>,
): Promise<string> {
  const { lock, author, noun, customerId, reservation } = create;
  const { installation, siteLists, ownCreates } = mirror;
  const owners = customerId ? [customerId] : [];
  const counts = installation.markStale(INSTALLATION_ID);
  const marks = [counts, ...owners.map((id) => siteLists.markStale(id))];
  const dropSiteList = (id: string): WriteChange => ended(siteLists.change(id, ABSENT));
  const asBefore = [
    installation.snapshot(INSTALLATION_ID) ?? ended(counts),
    ...owners.map((id) => siteLists.snapshot(id) ?? dropSiteList(id)),
  ];

  await replication.beginWrite(marks, lock);
  const collection = mirror[`${noun}s`];
  const { version } = collection.index;
  // These apply if the work fails with a bug, where nothing is known of its effect.
  let changes = marks.map(ended);
  try {
    const id = await work();
    const record = open(collection.markNew(id, noteOf(author, { isNew: true }), version));
    changes = [
      ended(counts),
      ...owners.map(dropSiteList),
      ownCreates.change(reservation, noun),
      record,
    ];
    return id;
  } catch (error) {
    const { effect } = asYalstError(error);
    const lost = marks.map((mark) => ({ ...mark, events: create.eventsIfLost() }));
    changes = effect === 'none' ? asBefore : lost.map(effect === 'pending' ? open : ended);
    throw error;
  } finally {
    await replication.endWrite(changes, lock);
    mirror.stopSharingReads();
  }
}

function open(state: NewState): WriteChange {
  return { ...state, kind: 'openWrite' };
}

function ended(state: NewState): WriteChange {
  return { ...state, kind: 'endedWrite' };
}
