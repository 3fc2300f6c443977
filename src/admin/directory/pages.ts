import { expected, YalstError } from '../../yalst/error.js';
import { CUSTOMER_ID, SITE_ID } from '../../yalst/ids.js';
import { isMissing } from '../errors.js';
import { type Catalog, comparePositions, type Entry, now, positionOf } from './catalog.js';

export const DEFAULT_PAGE_SIZE = 50;
export const MAX_PAGE_SIZE = 200;

type Noun = 'customer' | 'site';

export interface PageRequest {
  first?: number | null;
  after?: string | null;
}

export interface PageInfo {
  hasNextPage: boolean;
  hasPreviousPage: boolean;
  startCursor: string | null;
  endCursor: string | null;
}

export interface Edge<Item> {
  cursor: string;
  node: Item | YalstError;
}

interface Outline {
  ids: string[];
  pageInfo: PageInfo;
  totalCount: number;
  complete: boolean;
  asOf: Date;
}

/** A page whose records are read only if somebody asks for them. */
export interface Page<Item> {
  edges(): Promise<Edge<Item>[]>;
  outline(): Promise<Outline>;
}

/** A cursor is a position, not an index, so it stays valid when records come and go. */
function cursorOf(noun: Noun, id: string): string {
  return Buffer.from(`${noun}:${id}`).toString('base64url');
}

export interface Slice {
  size: number;
  afterId: string | undefined;
}

export function parseSlice(noun: Noun, { first, after }: PageRequest): Slice {
  const size = first ?? DEFAULT_PAGE_SIZE;
  if (size < 0 || size > MAX_PAGE_SIZE) {
    const message = `\`first\` must be from 0 to ${MAX_PAGE_SIZE}.`;
    throw new YalstError('INVALID_PAGE_SIZE', { message });
  }
  if (typeof after !== 'string') return { size, afterId: undefined };

  const text = Buffer.from(after, 'base64url').toString().slice(`${noun}:`.length);
  const afterId = (noun === 'customer' ? CUSTOMER_ID : SITE_ID).parse(text);
  if (afterId !== undefined && cursorOf(noun, afterId) === after) return { size, afterId };
  const message = `\`after\` is not a cursor of the list of ${noun}s. Pass an \`endCursor\` of that list.`;
  throw new YalstError('INVALID_CURSOR', { message });
}

interface PageSource<Item extends { id: string }, Summary> {
  catalog: Catalog<Item, Summary>;
  matches: (entry: Entry<Summary>) => boolean;
  load: (id: string) => Promise<Item>;
  /** How many records yalst counts, or Infinity while the scan is still running. */
  count: number;
  countedAt: number;
}

export function createPage<Item extends { id: string }, Summary>(
  { size, afterId }: Slice,
  { catalog, matches, load, count, countedAt }: PageSource<Item, Summary>,
): Page<Item> {
  const { noun } = catalog;
  const after = afterId === undefined ? undefined : positionOf(afterId);
  const deleted = new Set<string>();

  function draw(): Outline {
    const all = catalog.inOrder();
    const matching = all.filter((entry) => matches(entry) && !deleted.has(entry.id));
    const rest = after
      ? matching.filter((entry) => comparePositions(entry.position, after) > 0)
      : matching;
    const ids = rest.slice(0, size).map(({ id }) => id);
    const cursor = (id: string | undefined): string | null => (id ? cursorOf(noun, id) : null);
    return {
      ids,
      pageInfo: {
        hasNextPage: rest.length > size,
        hasPreviousPage: rest.length < matching.length,
        startCursor: cursor(ids[0]),
        endCursor: cursor(ids.at(-1)),
      },
      totalCount: matching.length,
      complete: catalog.size >= count,
      asOf: new Date(all.reduce((oldest, { readAt }) => Math.min(oldest, readAt), countedAt)),
    };
  }

  let outline = draw();
  let loading: Promise<Edge<Item>[]> | undefined;

  async function loadEdges(): Promise<Edge<Item>[]> {
    const readAt = now();
    const edges = await Promise.all(
      outline.ids.map(async (id) => ({
        id,
        cursor: cursorOf(noun, id),
        node: await load(id).catch(expected),
      })),
    );
    const gone = edges.filter(({ node }) => node instanceof YalstError && isMissing(node, noun));
    if (gone.length === 0) return edges;
    for (const { id } of gone) {
      deleted.add(id);
      catalog.observe(id, undefined, readAt);
    }
    outline = draw();
    return loadEdges();
  }

  return {
    edges: () => (loading ??= loadEdges()),
    async outline() {
      // Loading may find records deleted. Let a sibling field start it, and then wait for it.
      await Promise.resolve();
      await loading;
      return outline;
    },
  };
}
