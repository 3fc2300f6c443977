import { ABSENT, type NewState } from '../../store/replication.js';
import { now } from '../dated.js';
import { Collection, type CollectionOptions, type RecordState } from './collection.js';
import type { ListIndex } from './list-index.js';
import { StaleMark, type WriteNote } from './mark.js';
import { type Stored, Unreadable } from './stored.js';
import type { Known, Seen } from './transition.js';

export const LISTED_KINDS = ['customer', 'site'] as const;
export type ListedKind = (typeof LISTED_KINDS)[number];

/** Holds the customers or the sites, and keeps the index that their lists are made from. */
export class IndexedCollection<
  Item extends object,
  Summary extends object,
> extends Collection<Item> {
  /** The versions of indexed records that were evicted. With them, a later read still notices an edit. */
  private readonly versions = new Map<string, string>();
  private readonly versionOf: (record: Stored<Item>) => string;
  /** The indexed records that the store knows nothing of, because it was full or away. */
  private readonly unstored = new Set<string>();
  private clearedAt = 0;

  constructor(
    readonly noun: ListedKind,
    readonly index: ListIndex<Item, Summary>,
    options: CollectionOptions<Item> & { versionOf: (record: Stored<Item>) => string },
  ) {
    super(noun, options);
    this.versionOf = options.versionOf;
  }

  /** Whether a replica that starts from the store would learn of every indexed record. */
  get isStoredWhole(): boolean {
    return this.unstored.size === 0;
  }

  /**
   * Gives the change that marks a record which a create has just made. yalst reuses numbers, so an entry
   * that the index had at `versionBefore` is a deleted record, and the mark keeps it for the history.
   */
  markNew(id: string, write: WriteNote, versionBefore: number): NewState {
    const isNumberReused = (this.index.get(id)?.addedIn ?? Infinity) <= versionBefore;
    return this.change(id, new StaleMark(isNumberReused ? this.previousOf(id) : undefined, write));
  }

  /** Whether the history has yet to hear of a record that a create has just made. */
  isUnannounced(id: string): boolean {
    return this.marks.get(id)?.write?.isNew ?? !this.previousOf(id);
  }

  override apply(id: string, state: RecordState<Item>): void {
    this.unstored.delete(id);
    if (!(state instanceof StaleMark)) {
      this.versions.delete(id);
      this.updateIndex(id, state);
    } else if (state.previous) {
      // A replica that catches up late gets only this mark, so the index takes the values in it.
      const isNewer = state.previous.readAt > (this.index.get(id)?.readAt ?? 0);
      if (isNewer && state !== this.marks.get(id)) this.updateIndex(id, state.previous);
    } else if (state.write?.isNew && !this.index.get(id)) {
      // A new record counts in lists at once, though nobody has read its values yet.
      this.index.set(id, undefined, Math.min(state.write.at, now()));
    }
    super.apply(id, state);
  }

  override clear(): void {
    super.clear();
    this.index.clear();
    this.versions.clear();
    this.unstored.clear();
    this.clearedAt = now();
  }

  protected override knows(id: string): boolean {
    return this.index.get(id) !== undefined || super.knows(id);
  }

  protected override knownOf(id: string): Known<Item> {
    return { version: this.versions.get(id), ...super.knownOf(id) };
  }

  /** Puts the read into the index alone, so that lists work while Redis is away or a write is running. */
  protected override takeUnconfirmed(id: string, seen: Seen<Item>, readAt: number): void {
    if (readAt < (this.index.get(id)?.readAt ?? 0)) return;
    const { isUnknown = false, previous, version } = this.knownOf(id);
    // The record stays marked until a later read gets its events into the history.
    const hasEvents = this.eventsOf(id, seen).length > 0;
    if (hasEvents) this.invalidate(id).isUnreported = isUnknown;
    else if (readAt < this.clearedAt) this.invalidate(id);
    this.updateIndex(id, seen);
    if (isUnknown && !hasEvents) this.noteUnstored(id);
    if (seen !== ABSENT && !previous && !version && !this.marks.has(id)) this.keepVersion(id, seen);
  }

  protected override noteUnstored(id: string): void {
    if (this.index.get(id)) this.unstored.add(id);
  }

  protected override keepVersion(id: string, record: Stored<Item>): void {
    if (this.index.get(id)) this.versions.set(id, this.versionOf(record));
  }

  private updateIndex(id: string, seen: Seen<Item>): void {
    if (seen === ABSENT) this.index.delete(id);
    else this.index.set(id, seen instanceof Unreadable ? undefined : seen, seen.readAt);
  }
}
