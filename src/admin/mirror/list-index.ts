import { type Comparator, firstPassing, mergeInSteps, sortInSteps } from '../../util/sorting.js';
import { filterInSteps, inSlices, type Steps } from '../../util/time-slices.js';

/** Holds the numbers in an id. A customer has the site number 0. */
export interface Position {
  customer: number;
  site: number;
}

export interface Entry<Summary> extends Position {
  id: string;
  summary: Summary;
  readAt: number;
  /** The first version of the index that holds this entry. A changed summary is a new entry. */
  addedIn: number;
  /** The first version that no longer holds it, or `NEVER`. */
  removedIn: number;
  /** The first search that needs this text makes it, from the summary and from `searchedWith`. */
  searchText: string;
  /** The same customer's entries in the other index when `searchText` was made. If they change, it is made anew. */
  searchedWith: readonly object[] | undefined;
}

/** The entries of one version of the index, in one order. */
interface Snapshot<Summary> {
  version: number;
  entries: Promise<readonly Entry<Summary>[]>;
}

const NONE: readonly never[] = [];
const NEVER = 0;
/**
 * Changes are sorted in when there are this many, or this share of all entries if that is more. Each
 * time copies the whole order, so a fixed number would make garbage with the square of the size.
 */
const MAX_UNSORTED = { count: 2000, share: 0.1 };

export const byId: Comparator<Position> = (a, b) => a.customer - b.customer || a.site - b.site;

export function positionOf(id: string): Position {
  const [customer, site = '0'] = id.split('-');
  return { customer: Number(customer), site: Number(site) };
}

/** Holds a summary of every known customer or site, in each order that a list has asked for. */
export class ListIndex<Item, Summary extends object> {
  /** This rises whenever a list could come out differently. */
  version = 0;
  private readonly entries = new Map<string, Entry<Summary>>();
  /** A filter looks here for every entry, and an object with numeric keys is faster than a Map. */
  private byCustomer: Record<number, Entry<Summary>[]> = {};
  private inIdOrder: readonly Entry<Summary>[] = [];
  /** The entries that were added or removed since `inIdOrder` was made. */
  private unsorted: Entry<Summary>[] = [];
  private readonly orders = new Map<Comparator<Entry<Summary>>, Snapshot<Summary>>();
  private oldest?: number;

  constructor(
    private readonly summarise: (item?: Item) => Summary,
    private readonly maxSize: number,
  ) {}

  get size(): number {
    return this.entries.size;
  }

  get isFull(): boolean {
    return this.size >= this.maxSize;
  }

  /** Gives the time of the oldest read, or Infinity while there is no entry. */
  get oldestReadAt(): number {
    if (this.oldest !== undefined) return this.oldest;
    let oldest = Infinity;
    for (const { readAt } of this.entries.values()) oldest = Math.min(oldest, readAt);
    return (this.oldest = oldest);
  }

  get(id: string): Entry<Summary> | undefined {
    return this.entries.get(id);
  }

  /** Gives the customer's own entry, or its sites in no order. It is the same array until one of them changes. */
  ofCustomer(customer: number): readonly Entry<Summary>[] {
    return this.byCustomer[customer] ?? NONE;
  }

  /** Gives all entries in the order of their ids. Later changes to the index leave the array as it is. */
  sorted(): readonly Entry<Summary>[] {
    if (this.unsorted.length === 0) return this.inIdOrder;
    // Runs of unchanged entries are copied whole, because comparing each would cost many times more.
    const old = this.inIdOrder;
    const parts: Entry<Summary>[][] = [];
    let from = 0;
    for (const changed of this.unsorted.splice(0).sort(byId)) {
      const place = firstPassing(old, (entry) => byId(entry, changed) >= 0, from);
      parts.push(old.slice(from, place), changed.removedIn === NEVER ? [changed] : []);
      from = old[place]?.id === changed.id ? place + 1 : place;
    }
    return (this.inIdOrder = new Array<Entry<Summary>>().concat(...parts, old.slice(from)));
  }

  /** Gives the entries as they are at this call. It sorts an order once, and later merges the changes in. */
  async sortedBy(compare: Comparator<Entry<Summary>>): Promise<readonly Entry<Summary>[]> {
    if (compare === byId) return this.sorted();
    const { version } = this;
    const last = this.orders.get(compare) ?? { version: -1, entries: Promise.resolve(NONE) };
    if (last.version === version) return last.entries;

    const now = { version, all: this.sorted() };
    const lastVersion = last.version;
    const entries = last.entries.then((old) =>
      inSlices(mergeChanges(old, lastVersion, now, compare)),
    );
    this.orders.set(compare, { version, entries });
    return entries;
  }

  /** Adds or updates an entry. Without an item, it notes a record whose values are not known. */
  set(id: string, item: Item | undefined, readAt: number): void {
    const summary = this.summarise(item);
    const known = this.entries.get(id);
    if (known && areEqual(known.summary, summary)) {
      if (known.readAt === this.oldest) this.oldest = undefined;
      known.readAt = readAt;
    } else if (known ?? !this.isFull) {
      this.delete(id);
      this.add(id, summary, readAt);
    }
    if (this.oldest !== undefined && readAt < this.oldest) this.oldest = undefined;
  }

  delete(id: string): void {
    const entry = this.entries.get(id);
    if (!entry) return;
    entry.removedIn = ++this.version;
    this.entries.delete(id);
    const others = this.ofCustomer(entry.customer).filter((other) => other !== entry);
    this.byCustomer[entry.customer] = others;
    this.noteChange(entry);
    if (entry.readAt === this.oldest) this.oldest = undefined;
  }

  clear(): void {
    this.version++;
    this.entries.clear();
    this.orders.clear();
    this.inIdOrder = [];
    this.unsorted = [];
    this.byCustomer = {};
    this.oldest = undefined;
  }

  private add(id: string, summary: Summary, readAt: number): void {
    const { customer, site } = positionOf(id);
    const entry: Entry<Summary> = {
      id,
      customer,
      site,
      summary,
      readAt,
      addedIn: ++this.version,
      removedIn: NEVER,
      searchText: '',
      searchedWith: undefined,
    };
    this.entries.set(id, entry);
    this.byCustomer[customer] = this.ofCustomer(customer).concat(entry);
    this.noteChange(entry);
  }

  private noteChange(entry: Entry<Summary>): void {
    const limit = Math.max(MAX_UNSORTED.count, MAX_UNSORTED.share * this.size);
    if (this.unsorted.push(entry) >= limit) this.sorted();
  }
}

/** Brings an order from an earlier version of the index up to a later one. */
function* mergeChanges<Summary>(
  old: readonly Entry<Summary>[],
  oldVersion: number,
  { version, all }: { version: number; all: readonly Entry<Summary>[] },
  compare: Comparator<Entry<Summary>>,
): Steps<Entry<Summary>[]> {
  const kept = yield* filterInSteps(
    old,
    ({ removedIn }) => removedIn === NEVER || removedIn > version,
  );
  const added = yield* filterInSteps(all, ({ addedIn }) => addedIn > oldVersion);
  return yield* mergeInSteps(kept, yield* sortInSteps(added, compare), compare);
}

function areEqual<Summary extends object>(a: Summary, b: Summary): boolean {
  for (const name in a) if (a[name] !== b[name]) return false;
  return true;
}
