import type { Site } from '../../../yalst/model/records.js';
import type { Dated } from '../../dated.js';
import type { ListContext } from '../../lists/context.js';
import { sitesOf } from '../../lists/customer-sites.js';
import { MirrorView, type ViewParts } from '../../mirror/view.js';
import { customerIdOf } from '../../../yalst/model/ids.js';
import { type Match, matchSite } from '../../registry/matching.js';
import type { SiteChanges } from '../create/request.js';
import { SITES } from '../kinds.js';
import type { WriteContext } from '../writer.js';
import { ambiguous, keepsChanging, lockIfExists, MAX_SEARCHES } from './search.js';

export type SearchParts = ViewParts & ListContext['admin'];

interface Candidate {
  id: string;
  domain?: string | null;
}

/** Finds the site that an upsert means, and gives it as it was read under its lock, which the upsert keeps. */
export async function findSite(
  context: WriteContext,
  admin: SearchParts,
  customerId: string,
  input: SiteChanges,
): Promise<Dated<Site> | undefined> {
  const { mirror, registry, locks } = context;
  async function match(sites: Candidate[]): Promise<Match<Candidate>> {
    const entries = await registry.read();
    return matchSite(
      input,
      sites.map(({ id, domain }) => ({ ...entries.get('site', id), id, domain })),
    );
  }

  /** Only a list from yalst can show that a site is missing, or has no twin. */
  async function matchKnown(): Promise<Match<Candidate> | undefined> {
    const holder = input.externalId && (await registry.read()).idOf('site', input.externalId);
    if (holder && customerIdOf(holder) === customerId) return match([{ id: holder }]);
    if (admin.sync.completeness('site').shortfall !== 0) return undefined;
    const domainOf = (id: string): Candidate => ({
      id,
      domain: mirror.sites.index.get(id)?.summary.domain,
    });
    const known = await match(mirror.siteIdsOf(customerId).map(domainOf));
    return known.result === 'found' && known.by === 'name' ? known : undefined;
  }

  for (let search = 1; search <= MAX_SEARCHES; search++) {
    const known = search === 1 ? await matchKnown() : undefined;
    const result = known ?? (await match(await readSites(admin, customerId)));
    if (result.result === 'none') return undefined;
    if (result.result === 'ambiguous')
      throw ambiguous(
        'site',
        result.records.map(({ id }) => id),
      );
    const site = await lockIfExists(context, SITES, result.record.id);
    const again = site && (await match([site]));
    if (again?.result === 'found' && again.by === result.by) return site;
    await locks.release(result.record.id);
  }
  throw keepsChanging();
}

/** Lists a customer's sites as a request would that takes nothing from the mirror. */
function readSites(admin: SearchParts, customerId: string): Promise<Dated<Site>[]> {
  const view = new MirrorView(admin, { freshness: { noCache: true } });
  const sites = new Map<string, Promise<Dated<Site>>>();
  function readOnce(id: string): Promise<Dated<Site>> {
    const site = sites.get(id) ?? view.site(id);
    sites.set(id, site);
    return site;
  }
  const installation = view.installation.bind(view);
  const load = { view, installation, customer: view.customer.bind(view), site: readOnce };
  return sitesOf({ admin, load }, customerId);
}
