/** A customer's number, or a site's two. Lists are in this order. */
export type Position = readonly [customer: number, site: number];

export function positionOf(id: string): Position {
  const [customer, site = '0'] = id.split('-');
  return [Number(customer), Number(site)];
}

export function comparePositions(a: Position, b: Position): number {
  return a[0] - b[0] || a[1] - b[1];
}

export interface Entry<Summary> {
  id: string;
  position: Position;
  /** When the read that it rests on began. */
  readAt: number;
  summary: Summary;
}

/** The known customers or sites: their ids, and what the filters need. */
export class Catalog<Item extends { id: string }, Summary> {
  /** Records to read again before a list is given, each with the time that the doubt arose. */
  readonly doubts = new Map<string, number>();
  /** How many of the records that yalst counts the last whole search could not find. */
  shortfall = 0;
  private readonly entries = new Map<string, Entry<Summary>>();
  private sorted?: Entry<Summary>[];

  constructor(
    readonly noun: 'customer' | 'site',
    readonly read: (id: string) => Promise<Item>,
    private readonly summarise: (item: Item) => Summary,
  ) {}

  get size(): number {
    return this.entries.size;
  }

  get(id: string): Entry<Summary> | undefined {
    return this.entries.get(id);
  }

  /** How many records are still to be found, or with a minus, to be found deleted. */
  missing(count: number): number {
    return count - this.shortfall - this.size;
  }

  inOrder(): readonly Entry<Summary>[] {
    return (this.sorted ??= [...this.entries.values()].sort((a, b) =>
      comparePositions(a.position, b.position),
    ));
  }

  /** The entries from a position on, as far as `last`. */
  between(first: Position, last: Position): Entry<Summary>[] {
    return this.inOrder().slice(this.indexOf(first), this.indexOf([last[0], last[1] + 1]));
  }

  /** Takes in what a read found. A slow read never replaces what a later one, or a write, found. */
  observe(id: string, item: Item | undefined, readAt: number): void {
    if ((this.doubts.get(id) ?? Infinity) <= readAt) this.doubts.delete(id);
    const entry = this.entries.get(id);
    if (entry && entry.readAt > readAt) return;
    if (entry && item) {
      Object.assign(entry, { readAt, summary: this.summarise(item) });
    } else if (item) {
      this.entries.set(id, { id, position: positionOf(id), readAt, summary: this.summarise(item) });
      this.sorted = undefined;
    } else if (this.entries.delete(id)) {
      this.sorted = undefined;
    }
  }

  private indexOf(position: Position): number {
    const entries = this.inOrder();
    let [low, high] = [0, entries.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      const entry = entries[middle];
      if (entry && comparePositions(entry.position, position) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

export { now } from '../dated.js';
