import type { Dated } from '../dated.js';
import { expected } from '../../yalst/error.js';
import type { Customer, Site } from '../../yalst/records.js';
import { isMissing } from '../errors.js';
import type { DatedInstallation } from '../reads.js';
import { within } from '../within.js';
import { now } from './catalog.js';
import type { Directory } from './directory.js';
import { type Catalogs, SITE_GAP } from './discovery.js';
import { createPage, type Page, type PageRequest, parseSlice } from './pages.js';
import { matchingFilter, matchingSearch, type SiteFilter } from './search.js';

const WAIT_FOR_SCAN_MS = 10_000;
// Keeps the probes of 500 customers within the queue's default length.
const SITE_PROBES_AT_ONCE = 3;

/** One request's reads, each made once. */
export interface Loaders {
  installation(): Promise<DatedInstallation>;
  customer(id: string): Promise<Dated<Customer>>;
  site(id: string): Promise<Dated<Site>>;
}

export async function listCustomers(
  directory: Directory,
  load: Loaders,
  request: PageRequest & { search?: string | null },
): Promise<Page<Dated<Customer>>> {
  const slice = parseSlice('customer', request);
  const catalog = directory.customers;
  return createPage(slice, {
    ...(await catchUp(directory, load, catalog)),
    catalog,
    matches: matchingSearch(request.search),
    load: (id) => load.customer(id),
  });
}

export async function listSites(
  directory: Directory,
  load: Loaders,
  request: PageRequest & { filter?: SiteFilter | null },
): Promise<Page<Dated<Site>>> {
  const slice = parseSlice('site', request);
  const catalog = directory.sites;
  return createPage(slice, {
    ...(await catchUp(directory, load, catalog)),
    catalog,
    matches: matchingFilter(request.filter ?? {}),
    load: (id) => load.site(id),
  });
}

/** Brings the directory up to yalst's counts, or waits for that as long as a list may. */
async function catchUp(
  directory: Directory,
  load: Loaders,
  catalog: Catalogs[keyof Catalogs],
): Promise<{ count: number; countedAt: number }> {
  const installation = await load.installation();
  const counted = `${catalog.noun}Count` as const;
  const countedAt = installation.readAt;
  directory.refresh();
  if (directory.isCurrent(catalog, installation[counted])) {
    return { count: installation[counted], countedAt };
  }

  const scan = await within(WAIT_FOR_SCAN_MS, directory.scan(installation));
  if (scan?.failure && catalog.size === 0 && scan.counts[counted] > 0) throw scan.failure;
  return { count: scan?.counts[counted] ?? Infinity, countedAt };
}

/** A customer's sites: from the directory if that is current, or else by probing. Never a scan. */
export async function sitesOf(
  directory: Directory,
  load: Loaders,
  customerId: string,
): Promise<Dated<Site>[]> {
  const number = Number(customerId);
  const counts = directory.isKnown ? await load.installation() : undefined;
  const known = directory.sites.between([number, 0], [number, Infinity]);

  async function find(id: string): Promise<Dated<Site>[]> {
    const readAt = now();
    try {
      return [await load.site(id)];
    } catch (error) {
      if (!isMissing(expected(error), 'site')) throw error;
      directory.sites.observe(id, undefined, readAt);
      return [];
    }
  }

  const wasSearched = directory.sites.shortfall === 0 || directory.customers.get(customerId);
  if (counts && wasSearched && directory.isCurrent(directory.sites, counts.siteCount)) {
    return (await Promise.all(known.map(({ id }) => find(id)))).flat();
  }

  const sites: Dated<Site>[] = [];
  let highest = known.at(-1)?.position[1] ?? 0;
  for (let next = 1; next <= highest + SITE_GAP;) {
    const length = Math.min(SITE_PROBES_AT_ONCE, highest + SITE_GAP - next + 1);
    const numbers = Array.from({ length }, (_, offset) => next + offset);
    const found = await Promise.all(numbers.map((n) => find(`${customerId}-${n}`)));
    sites.push(...found.flat());
    highest = Math.max(highest, ...numbers.filter((_, index) => found[index]?.length));
    next += length;
  }
  return sites;
}
