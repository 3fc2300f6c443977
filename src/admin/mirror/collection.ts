import { LRUCache } from 'lru-cache';
import type { z } from 'zod';
import type { NewEvent } from '../../store/event-log.js';
import {
  ABSENT,
  type NewState,
  type ReadChange,
  type Replication,
  STALE,
  type WriteChange,
} from '../../store/replication.js';
import { CREATE_LOCK, type Lock } from '../../store/locks.js';
import { asYalstError, UnreadableRecord } from '../../yalst/errors/error.js';
import type { Reason } from '../../yalst/errors/reasons.js';
import { type Dated, now } from '../dated.js';
import type { Sealer } from '../seal.js';
import { StaleMark, withoutLoggedChanges, type WriteNote, writeNote } from './mark.js';
import { SharedReads } from './shared-reads.js';
import { openStored, parseStored, isRepeatedRead, type Stored, Unreadable } from './stored.js';
import type { Known, Seen, Transition } from './transition.js';

/** A record is taken to cost this much beside its texts. */
const BYTES_PER_RECORD = 250;

/** The mirror holds a record, knows that there is none, or has a mark in its place. */
export type RecordState<Value> = Seen<Value> | StaleMark<Value>;

export interface CollectionOptions<Value> {
  replication: () => Replication;
  sealer: Sealer;
  schema: z.ZodType<Value>;
  maxBytes: number;
  /** yalst fails with this reason when there is no such record. */
  missing?: Reason;
  /** Gives the history's events for what a read has shown. */
  eventsOf?: (id: string, transition: Transition<Value>) => NewEvent[];
}

/** Holds the mirror's records of one kind, each with the time of its read. It evicts the least used. */
export class Collection<Value extends object> {
  /** The records that must be read again before they are served, by id. */
  readonly marks = new Map<string, StaleMark<Value>>();
  readonly sharedReads = new SharedReads<Dated<Value>>();
  /** Each read that finds no record calls these, and says whether the mirror knew one by that id. */
  readonly onMissing = new Set<(id: string, wasKnown: boolean) => void>();
  private readonly records: LRUCache<string, Stored<Value>>;

  constructor(
    readonly name: string,
    private readonly options: CollectionOptions<Value>,
  ) {
    this.records = new LRUCache<string, Stored<Value>>({
      maxSize: options.maxBytes,
      sizeCalculation: estimateBytes,
      dispose: (record, id, reason) => reason === 'evict' && this.keepVersion?.(id, record),
    });
  }

  get(id: string): Stored<Value> | undefined {
    return this.records.get(id);
  }

  /** Gives the last values that the replication has taken, even if the record is marked as stale. */
  previousOf(id: string): Stored<Value> | undefined {
    return this.records.peek(id) ?? this.marks.get(id)?.previous;
  }

  idsReadBefore(time: number): string[] {
    return [...this.records].filter(([, { readAt }]) => readAt < time).map(([id]) => id);
  }

  /**
   * Reads a record from yalst, and keeps the result unless a write came in between. A writer passes
   * its lock, so that the lock does not count against its own read.
   */
  async read(id: string, fetch: () => Promise<Value>, lock?: Lock): Promise<Dated<Value>> {
    const readAt = now();
    const keptBefore = this.records.peek(id);
    const publish = this.options.replication().beginRead(lock);
    const keep = async (seen: Seen<Value>): Promise<void> => {
      const outcome = await publish(() => this.changeFor(id, seen, readAt, lock));
      if (outcome === 'takenLocally') this.noteUnstored?.(id);
      if (['taken', 'takenLocally'].includes(outcome) && !this.marks.has(id)) return;
      // If another record was stored meanwhile, it shows every write that this read shows.
      const kept = this.records.peek(id);
      if (!kept || kept === keptBefore) this.takeUnconfirmed?.(id, seen, readAt);
    };

    try {
      const record = Object.assign(await fetch(), { readAt });
      await keep(record);
      return record;
    } catch (error) {
      const isMissing = asYalstError(error).reason === this.options.missing;
      if (isMissing) for (const listener of this.onMissing) listener(id, this.knows(id));
      if (error instanceof UnreadableRecord && error.id === id) await keep(new Unreadable(readAt));
      else if (isMissing && this.knows(id)) await keep(ABSENT);
      throw error;
    }
  }

  /** Describes a new state for the replication, which decides whether and when it applies. */
  change(id: string, state: RecordState<Value>, events: NewEvent[] = []): NewState {
    const key = `${this.name}:${id}`;
    const seal = (value: object): string => this.options.sealer.seal(key, value);
    function text(): string {
      if (!(state instanceof StaleMark)) return state === ABSENT ? state : seal(state);
      const { previous, write } = state;
      return STALE + ((previous ?? write) ? seal(Object.assign({ write }, previous)) : '');
    }
    return { key, text, apply: () => this.apply(id, state), events };
  }

  /** Gives the change that marks a record as stale. The mark keeps the record's last values. */
  markStale(id: string, write?: WriteNote): NewState {
    return this.change(id, new StaleMark(this.previousOf(id), write));
  }

  /** Forgets these records on every replica, unless a write comes in between. */
  async forget(ids: string[]): Promise<void> {
    const publish = this.options.replication().beginRead();
    const drop = (id: string): ReadChange => ({ kind: 'read', writerLocks: [], ...this.drop(id) });
    await Promise.all(ids.map((id) => publish(() => drop(id))));
  }

  /**
   * Logs the event of an earlier write that has left its mark, and forgets the record. The caller
   * holds the record's lock, so that write cannot still be running.
   */
  async settleEarlierWrite(id: string, lock: Lock): Promise<void> {
    if (!this.marks.get(id)?.write) return;
    await this.options.replication().endWrite([{ kind: 'endedWrite', ...this.drop(id) }], lock);
  }

  /** Gives the change to what a write has read back. If that is no whole record, it forgets the record. */
  changeTo(id: string, record: unknown, earlier: { before: unknown; write: WriteNote }): NewState {
    const { schema, eventsOf } = this.options;
    const seen: Seen<Value> = parseStored(schema, record) ?? ABSENT;
    const previous = parseStored(schema, earlier.before);
    const transition = { previous, seen, write: earlier.write, isConfirmed: true };
    return this.change(id, seen, eventsOf?.(id, transition));
  }

  /** Gives the change that restores the present state, for a write that turns out to change nothing. */
  snapshot(id: string): WriteChange | undefined {
    const mark = this.marks.get(id);
    const state = mark ?? this.records.peek(id);
    const kind = mark?.blocksReads ? 'openWrite' : 'endedWrite';
    return state && { kind, ...this.change(id, state) };
  }

  /** Applies a change that comes from the store. A text that cannot be decrypted marks the record as stale. */
  receive(id: string, text: string): void {
    if (text === ABSENT) return this.apply(id, text);
    const { record, json, isStale } = openStored(this.options, `${this.name}:${id}`, text);
    if (record && !isStale) return this.apply(id, record);
    const write: unknown = json && Reflect.get(json, 'write');
    this.apply(id, new StaleMark(record, writeNote.safeParse(write).data));
  }

  /** Marks a record as stale on this replica alone. */
  invalidate(id: string): StaleMark<Value> {
    const mark = this.marks.get(id) ?? new StaleMark(this.previousOf(id));
    this.apply(id, mark);
    return mark;
  }

  apply(id: string, state: RecordState<Value>): void {
    this.sharedReads.stop(id);
    if (state === ABSENT || state instanceof StaleMark) this.records.delete(id);
    else this.records.set(id, state);
    if (state instanceof StaleMark) this.marks.set(id, state);
    else this.marks.delete(id);
  }

  clear(): void {
    this.records.clear();
    this.marks.clear();
    this.sharedReads.stopAll();
  }

  protected knows(id: string): boolean {
    return this.records.has(id) || this.marks.has(id);
  }

  protected knownOf(id: string): Known<Value> {
    const mark = this.marks.get(id);
    const isUnknown = mark?.isUnreported ?? !this.knows(id);
    return { previous: this.previousOf(id), write: mark?.write, isUnknown };
  }

  protected eventsOf(id: string, seen: Seen<Value>): NewEvent[] {
    return this.options.eventsOf?.(id, { seen, ...this.knownOf(id) }) ?? [];
  }

  /** This is called for a read that the replication did not take. It may predate a write, so it is never served. */
  protected takeUnconfirmed?(id: string, seen: Seen<Value>, readAt: number): void;

  /** This is called for a record that this replica knows, and the store does not. */
  protected noteUnstored?(id: string): void;

  /** This is called for a record that the collection evicts. */
  protected keepVersion?(id: string, record: Stored<Value>): void;

  /** Gives the change that forgets a record. A write that has left its mark still gets its event. */
  private drop(id: string): NewState {
    return this.change(id, ABSENT, this.eventsOf(id, ABSENT));
  }

  /** Gives the change for what a read has shown, or undefined if the mirror has no use for it. */
  private changeFor(
    id: string,
    seen: Seen<Value>,
    readAt: number,
    lock?: Lock,
  ): ReadChange | undefined {
    const mark = this.marks.get(id);
    const isOutdated = readAt < (this.records.peek(id)?.readAt ?? (mark?.write ? mark.since : 0));
    if (!lock && (isOutdated || mark?.isBeingCreated)) return undefined;
    if (seen !== ABSENT && isRepeatedRead(seen, this.records.peek(id)))
      return { kind: 'repeatedRead', ...this.change(id, seen) };
    const events = this.eventsOf(id, seen);
    // An unknown record may be one that a create is making just now, and then its writer logs the event.
    const writerLocks = this.knownOf(id).isUnknown ? [id, CREATE_LOCK] : [id];
    if (!mark?.write || !mark.blocksReads)
      return { kind: 'read', writerLocks, ...this.change(id, seen, events) };

    // The write may still land, so its mark stays. The history gets what the read shows at once.
    if (events.length === 0 || seen === ABSENT) return undefined;
    const write = withoutLoggedChanges(mark.write);
    const state = this.change(id, new StaleMark(seen, write), events);
    return { kind: 'readDuringWrite', writerLocks, ...state };
  }
}

function estimateBytes(record: object): number {
  return Object.values(record).reduce<number>(
    (bytes, field) => bytes + (typeof field === 'string' ? 2 * field.length : 0),
    BYTES_PER_RECORD,
  );
}
