import { asYalstError } from '../../yalst/errors/error.js';
import type { Customer, Site } from '../../yalst/model/records.js';
import type { Dated } from '../dated.js';
import type { ListedKind } from '../mirror/indexed-collection.js';
import type { ListIndex } from '../mirror/list-index.js';
import type { Entries } from '../registry/entries.js';
import { type Connection, createConnection } from './connection.js';
import { type ListContext, readerFor } from './context.js';
import { prepareList } from './coverage.js';
import {
  type CustomerFilter,
  customerFilter,
  type Filter,
  type SiteFilter,
  siteFilter,
} from './filters.js';
import { CUSTOMER_ORDERS, type Direction, type Order, SITE_ORDERS } from './orders.js';
import { type PageArguments, parsePageRequest } from './page.js';

interface ListArguments<Field> extends PageArguments {
  notOlderThan?: Date | null;
  orderBy?: { field: Field; direction?: Direction | null } | null;
}

interface WithEntries {
  load: { entries(): Promise<Entries> };
}

/** What sets the list of customers apart from the list of sites. */
interface ListOf<Item, Summary extends object, Field extends string> {
  noun: ListedKind;
  index: ListIndex<never, Summary>;
  orders: Record<Field | 'ID', Record<Direction, Order<Summary>>>;
  filter: Filter<Summary>;
  /** Set if a search cannot look at the external ids, so that its list may lack records. */
  lacksExternalIds: boolean;
  read: (id: string, notOlderThan?: number) => Promise<Item>;
}

export async function listCustomers(
  context: ListContext & WithEntries,
  args: ListArguments<keyof typeof CUSTOMER_ORDERS> & {
    search?: string | null;
    filter?: CustomerFilter | null;
  },
): Promise<Connection<Dated<Customer>>> {
  const { mirror } = context.admin;
  const filter = args.filter ?? {};
  const { entries, lacksExternalIds } = await entriesFor(context, args.search, [
    filter.lastKnownActive,
    filter.unfinished,
  ]);
  return list(context, args, {
    lacksExternalIds,
    noun: 'customer',
    index: mirror.customers.index,
    orders: CUSTOMER_ORDERS,
    filter: customerFilter({ mirror, entries }, args.search, filter),
    read: (id, time) => readerFor(context.load, time).customer(id, time),
  });
}

export async function listSites(
  context: ListContext & WithEntries,
  args: ListArguments<keyof typeof SITE_ORDERS> & { filter?: SiteFilter | null },
): Promise<Connection<Dated<Site>>> {
  const { mirror } = context.admin;
  const filter = args.filter ?? {};
  const { entries, lacksExternalIds } = await entriesFor(context, filter.search, [
    filter.unfinished,
  ]);
  return list(context, args, {
    lacksExternalIds,
    noun: 'site',
    index: mirror.sites.index,
    orders: SITE_ORDERS,
    filter: siteFilter({ mirror, entries }, filter),
    read: (id, time) => readerFor(context.load, time).site(id, time),
  });
}

/** A condition on a remembered field fails without the registry. A search goes on without the external ids. */
async function entriesFor(
  { load }: WithEntries,
  search: string | null | undefined,
  conditions: (boolean | null | undefined)[],
): Promise<{ entries?: Entries; lacksExternalIds: boolean }> {
  const isNeeded = conditions.some((condition) => typeof condition === 'boolean');
  if (!isNeeded && !search?.trim()) return { lacksExternalIds: false };
  const entries = await load.entries().catch((error: unknown) => {
    if (isNeeded) throw error;
    return void asYalstError(error);
  });
  return { entries, lacksExternalIds: !entries };
}

async function list<Item, Summary extends object, Field extends string>(
  context: ListContext,
  args: ListArguments<Field>,
  {
    noun,
    index,
    orders,
    filter: { matches, joins },
    lacksExternalIds,
    read,
  }: ListOf<Item, Summary, Field>,
): Promise<Connection<Item>> {
  const field = args.orderBy?.field ?? 'ID';
  const request = parsePageRequest(noun, orders[field][args.orderBy?.direction ?? 'ASC'], args);
  const notOlderThan = args.notOlderThan
    ? Math.min(args.notOlderThan.getTime(), context.load.view.createdAt)
    : undefined;
  const coverage = await prepareList(context, {
    nouns: joins ? [noun, noun === 'site' ? 'customer' : 'site'] : [noun],
    notOlderThan,
    usesValues: matches !== undefined || field !== 'ID',
  });
  return createConnection(request, {
    index,
    matches,
    coverage: lacksExternalIds ? { ...coverage, isComplete: () => false } : coverage,
    load: (id) => read(id, notOlderThan),
  });
}
