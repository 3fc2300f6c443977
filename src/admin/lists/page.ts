import { firstPassing } from '../../util/sorting.js';
import { STEP_SIZE, type Steps } from '../../util/time-slices.js';
import { YalstError } from '../../yalst/errors/error.js';
import type { Entry } from '../mirror/list-index.js';
import type { ListedKind } from '../mirror/indexed-collection.js';
import { decodeListCursor, encodeListCursor } from './cursors.js';
import type { Order, SortKey } from './orders.js';

export const DEFAULT_PAGE_SIZE = 50;
export const MAX_PAGE_SIZE = 200;

export interface PageArguments {
  first?: number | null;
  after?: string | null;
  last?: number | null;
  before?: string | null;
}

export interface PageRequest<Summary> {
  noun: ListedKind;
  order: Order<Summary>;
  size: number;
  isBackward: boolean;
  after: SortKey | undefined;
  before: SortKey | undefined;
}

export interface PageInfo {
  hasNextPage: boolean;
  hasPreviousPage: boolean;
  startCursor: string | null;
  endCursor: string | null;
}

interface EntryFilter<Summary> {
  passes: (entry: Entry<Summary>) => boolean;
  /** This is called before each step, because other work may have run since the last one. */
  beforeStep: () => void;
}

export interface ListPage {
  edges: { id: string; cursor: string }[];
  pageInfo: PageInfo;
  totalCount: number;
}

export function pageSizeOf({ first, last }: PageArguments): { size: number; isBackward: boolean } {
  for (const [name, size] of Object.entries({ first, last })) {
    if (typeof size === 'number' && (size < 0 || size > MAX_PAGE_SIZE)) {
      const message = `\`${name}\` must be from 0 to ${MAX_PAGE_SIZE}.`;
      throw new YalstError('INVALID_PAGE_SIZE', { message });
    }
  }
  // `first` has a default, so it cannot be told from one that the caller gave.
  return { size: last ?? first ?? DEFAULT_PAGE_SIZE, isBackward: typeof last === 'number' };
}

export function parsePageRequest<Summary>(
  noun: ListedKind,
  order: Order<Summary>,
  { after, before, ...size }: PageArguments,
): PageRequest<Summary> {
  return {
    noun,
    order,
    ...pageSizeOf(size),
    after: after ? decodeListCursor(noun, order.name, 'after', after) : undefined,
    before: before ? decodeListCursor(noun, order.name, 'before', before) : undefined,
  };
}

/**
 * Cuts a page from a sorted list, as Relay's connection specification says. With a filter, it takes and
 * counts only the entries that pass.
 */
export function* slicePage<Summary>(
  entries: readonly Entry<Summary>[],
  request: PageRequest<Summary>,
  filter?: EntryFilter<Summary>,
): Steps<ListPage> {
  const { noun, order, size, isBackward, after, before } = request;
  const compareTo = (key: SortKey, entry: Entry<Summary>): number =>
    order.compareKeys(order.keyOf(entry), key);
  const start = after ? firstPassing(entries, (entry) => compareTo(after, entry) > 0) : 0;
  const end = before
    ? firstPassing(entries, (entry) => compareTo(before, entry) >= 0)
    : entries.length;

  const [low, high] = [Math.min(start, end), Math.max(start, end)];
  const earlier = yield* select(entries, [0, low], request, filter);
  const between = yield* select(entries, [low, high], request, filter);
  const later = yield* select(entries, [high, entries.length], request, filter);
  // If `before` lies ahead of `after`, the entries between them are both too early and too late.
  const crossed = end < start ? between.count : 0;
  const hasMore = between.count - crossed > size;

  const edges = (crossed > 0 ? [] : between.page).map((entry) => ({
    id: entry.id,
    cursor: encodeListCursor(noun, order.name, order.keyOf(entry)),
  }));
  return {
    edges,
    pageInfo: {
      hasNextPage: isBackward ? later.count + crossed > 0 : hasMore,
      hasPreviousPage: isBackward ? hasMore : earlier.count + crossed > 0,
      startCursor: edges[0]?.cursor ?? null,
      endCursor: edges.at(-1)?.cursor ?? null,
    },
    totalCount: earlier.count + between.count + later.count,
  };
}

/** Counts the entries of a range that pass the filter, and keeps only as many as fit on the page. */
function* select<Summary>(
  entries: readonly Entry<Summary>[],
  [from, to]: [number, number],
  { size, isBackward }: PageRequest<Summary>,
  filter?: EntryFilter<Summary>,
): Steps<{ count: number; page: Entry<Summary>[] }> {
  if (!filter) {
    const page = isBackward
      ? entries.slice(Math.max(from, to - size), to)
      : entries.slice(from, Math.min(to, from + size));
    return { count: to - from, page };
  }
  const page: Entry<Summary>[] = [];
  let count = 0;
  for (let done = 0; done < to - from; done++) {
    if (done % STEP_SIZE === 0) {
      yield;
      filter.beforeStep();
    }
    const entry = entries[isBackward ? to - 1 - done : from + done];
    if (entry && filter.passes(entry) && ++count <= size) page.push(entry);
  }
  return { count, page: isBackward ? page.reverse() : page };
}
