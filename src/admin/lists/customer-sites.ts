import { asYalstError, YalstError } from '../../yalst/errors/error.js';
import type { Site } from '../../yalst/model/records.js';
import type { Dated } from '../dated.js';
import { isMissing } from '../errors.js';
import type { Counts } from '../mirror/sync/counts.js';
import type { ListedKind } from '../mirror/indexed-collection.js';
import { byId, positionOf } from '../mirror/list-index.js';
import { probeNumbers, SITE_GAP } from '../mirror/sync/probe-numbers.js';
import { Unreadable } from '../mirror/stored.js';
import { readMarked, readCounts } from './coverage.js';
import type { ListContext } from './context.js';

/** Gives a customer's sites in the order of their numbers. It never waits for a scan. If one read fails, it throws. */
export async function sitesOf(context: ListContext, customerId: string): Promise<Dated<Site>[]> {
  await context.load.view.catchUp();
  const ids = await siteIdsOf(context, customerId);
  const sites = await Promise.all(ids.map((id) => findSite(context, id)));
  return sites.filter((site) => site !== undefined);
}

async function siteIdsOf(context: ListContext, customerId: string): Promise<string[]> {
  const { sync } = context.admin;
  const isScanned = sync.completeness('site').shortfall !== undefined;
  const needsCounts = isScanned || sync.areProbesFrequent;
  const counted = needsCounts ? await readCounts(context).catch(asYalstError) : undefined;
  const counts = counted instanceof YalstError ? undefined : counted;
  if (isScanned && (await hasAllSites(context, customerId, counts))) {
    return knownSiteIds(context, customerId);
  }
  return lastProbe(context, customerId, counts) ?? probe(context, customerId, counts);
}

/** Whether the index can be taken to have every site of this customer. */
async function hasAllSites(
  context: ListContext,
  customerId: string,
  counts?: Counts,
): Promise<boolean> {
  const { view } = context.load;
  const { mirror, sync } = context.admin;
  const foundAll = (noun: ListedKind): boolean => sync.completeness(noun).shortfall === 0;
  const wasSearched =
    foundAll('site') || (foundAll('customer') && mirror.customers.index.get(customerId));
  if (mirror.sites.index.isFull || !wasSearched) return false;
  if (counts) {
    if (!sync.completeness('site', counts).isCurrent) await readMarked(context, 'site');
    if (sync.completeness('site', counts).isCurrent) return true;
    if (view.allowsStale) void sync.scan();
  }
  const { currentAt } = sync.completeness('site');
  // A marked list of sites means that a site may have been created whose id nobody knows.
  if (!view.allowsStale || !currentAt || mirror.siteLists.marks.has(customerId)) return false;
  return view.isRecentEnough(currentAt);
}

function knownSiteIds({ admin }: ListContext, customerId: string): string[] {
  return admin.mirror.siteIdsOf(customerId).sort((a, b) => byId(positionOf(a), positionOf(b)));
}

/** Gives what the last probe of this customer found, if that is recent or yalst's count of sites is unchanged. */
function lastProbe(
  { admin, load: { view } }: ListContext,
  customerId: string,
  counts?: Counts,
): string[] | undefined {
  const { mirror, directoryTtlMs } = admin;
  const list = mirror.siteLists.get(customerId);
  if (!list || list instanceof Unreadable || !view.usesMirror) return undefined;
  const isCountUnchanged =
    counts && list.siteCount === counts.siteCount && list.readAt > Date.now() - directoryTtlMs;
  return isCountUnchanged || view.isRecentEnough(list.readAt) ? list.ids : undefined;
}

/** Tries this customer's site numbers one by one, and keeps the ids that it finds. */
async function probe(context: ListContext, customerId: string, counts?: Counts): Promise<string[]> {
  const { mirror, sync } = context.admin;
  sync.noteProbe(counts);
  const { ids } = await mirror.siteLists.read(customerId, async () => {
    const found: number[] = [];
    await probeNumbers({
      from: 1,
      gap: SITE_GAP,
      known: knownSiteIds(context, customerId).map((id) => positionOf(id).site),
      batchSize: () => SITE_GAP,
      exists: async (number) => {
        const exists = (await findSite(context, `${customerId}-${number}`)) !== undefined;
        if (exists) found.push(number);
        return exists;
      },
    });
    const ids = found.sort((a, b) => a - b).map((number) => `${customerId}-${number}`);
    return { ids, siteCount: counts?.siteCount };
  });
  return ids;
}

function findSite(context: ListContext, id: string): Promise<Dated<Site> | undefined> {
  return context.load.site(id).catch((error: unknown) => {
    if (isMissing(asYalstError(error), 'site')) return undefined;
    throw error;
  });
}
