import { inSlices } from '../../util/time-slices.js';
import { asYalstError, YalstError } from '../../yalst/errors/error.js';
import { isMissing } from '../errors.js';
import type { ListIndex } from '../mirror/list-index.js';
import type { Coverage } from './coverage.js';
import { type ListPage, type PageRequest, slicePage } from './page.js';
import type { Matcher } from './search.js';

/** A busy mirror changes all the time, so edits make a page be cut again at most this often. */
const MAX_RETRIES_FOR_EDITS = 2;

export interface Edge<Item> {
  cursor: string;
  node: Item | YalstError;
}

interface ConnectionInfo extends ListPage {
  complete: boolean;
  asOf: Date;
}

/** A page whose records are loaded only if somebody asks for them. */
export interface Connection<Item> {
  edges(): Promise<Edge<Item>[]>;
  info(): Promise<ConnectionInfo>;
}

interface ListSource<Item, Summary extends object> {
  index: ListIndex<never, Summary>;
  matches: Matcher<Summary> | undefined;
  coverage: Coverage;
  load: (id: string) => Promise<Item>;
}

export async function createConnection<Item, Summary extends object>(
  request: PageRequest<Summary>,
  { index, matches, coverage, load }: ListSource<Item, Summary>,
): Promise<Connection<Item>> {
  const deleted = new Set<string>();
  let version: number;

  /** Cuts the page from the index as it is at this call, even if the index changes between time slices. */
  async function cutPage(): Promise<ConnectionInfo> {
    version = index.version;
    let complete = coverage.isComplete();
    const asOf = coverage.asOf();
    const sorted = await index.sortedBy(request.order.compare);

    const passes: Matcher<Summary> | undefined =
      deleted.size === 0
        ? matches
        : (entry) => !deleted.has(entry.id) && (matches?.(entry) ?? true);
    // A filter may look into the other index, which can be emptied and filled again meanwhile.
    const beforeStep = (): boolean => (complete &&= coverage.isComplete());
    const slice = await inSlices(slicePage(sorted, request, passes && { passes, beforeStep }));
    return { complete, asOf, ...slice };
  }

  let page = await cutPage();
  let loading: Promise<Edge<Item>[]> | undefined;

  /** Loads the page's records. If that shows a deletion or an edit, it cuts the page again. */
  async function loadEdges(retries = 0): Promise<Edge<Item>[]> {
    const edges = await Promise.all(
      page.edges.map(async ({ id, cursor }) => ({
        id,
        cursor,
        node: await load(id).catch(asYalstError),
      })),
    );
    const gone = edges.filter(
      ({ node }) => node instanceof YalstError && isMissing(node, request.noun),
    );
    for (const { id } of gone) deleted.add(id);
    const canKeepPage = index.version === version || retries >= MAX_RETRIES_FOR_EDITS;
    if (gone.length === 0 && canKeepPage) return edges;
    page = await cutPage();
    return loadEdges(retries + 1);
  }

  return {
    edges: () => (loading ??= loadEdges()),
    async info() {
      // A sibling field may be about to load the records, which can change the page.
      await Promise.resolve();
      await loading;
      return page;
    },
  };
}
