import { severalAtATime } from '../../util/several-at-a-time.js';
import { type GatewayClient, REQUESTS_AT_A_TIME } from '../client/gateway-client.js';
import { hasOperator } from '../client/snapshot.js';
import { firstFew } from '../print.js';
import { COLUMNS_OF } from '../table/columns.js';
import { adoptCustomers, adoptSites, mayBeHalfMade } from './adopt.js';
import type { Directory } from './directory.js';
import { leftByRelease } from './released-keys.js';
import { hasCell, isFree, type Target } from './row.js';

const isNew = ({ held }: Target): boolean => !held;

/**
 * Finds out how far earlier runs have come with the customers of a file, and gives rows the records
 * that those runs left half made. It returns a warning of those that no row takes.
 */
export async function findLeftovers(
  gateway: GatewayClient,
  customers: Target[],
  directory: Directory,
  dismissesLostCreates: boolean,
): Promise<string[]> {
  const { sitesOf } = directory;
  const isNameless = (customer: Target): boolean =>
    !Object.values(customer.name).some(Boolean) && !directory.hasHeldSite(customer);
  const nameless = [...directory.customersById.values()].filter(isFree).filter(isNameless);
  const growing = customers.filter((one) => one.held && sitesOf.get(one).some(isNew));
  const spareSites = growing.flatMap((one) => sitesOf.get(one).filter(isFree));
  const withLogin = [...directory.sitesById.values()].filter((site) =>
    hasCell(site, COLUMNS_OF.operator),
  );
  await severalAtATime([...spareSites, ...withLogin], REQUESTS_AT_A_TIME, async (site) => {
    const { held } = site;
    site.hasOperator =
      held && (held.hasKnownOperator === true || (await hasOperator(gateway, held.id)));
  });

  const mayLackPassword = (customer: Target): boolean =>
    hasCell(customer, ['password']) &&
    !customer.held?.passwordWasSet &&
    !directory.hasHeldSite(customer);
  const owners = new Set(spareSites.filter(mayBeHalfMade).map(({ customer }) => customer));
  const released = await leftByRelease(gateway, [
    ...customers.filter((one) => (one.held ? mayLackPassword(one) : nameless.length > 0)),
    ...[...owners].flatMap((owner) => sitesOf.get(owner).filter(isNew)),
  ]);
  const leftovers = { directory, nameless, released, dismissesLostCreates };
  adoptCustomers(customers.filter(isNew), leftovers);
  for (const customer of growing)
    adoptSites(customer, sitesOf.get(customer).filter(isNew), leftovers);

  for (const customer of customers) {
    const { held, isAdopted = false, rows } = customer;
    // Release 0.3 set the password before it made the first site.
    const getsFirstSite = !directory.hasHeldSite(customer) && rows.some(({ site }) => site);
    const looksHalfMade =
      isAdopted || isNameless(customer) || getsFirstSite || released.get(customer) === held?.id;
    customer.takesPassword = !held || held.unfinished || (looksHalfMade && !held.passwordWasSet);
  }

  const taken = new Set(customers.map(({ held }) => held));
  const ids = nameless.flatMap(({ held }) => (held && !taken.has(held) ? held.id : []));
  if (ids.length === 0 || !customers.some(isNew)) return [];
  return [
    `Customers with no company and no e-mail: ${firstFew(ids)}. If a failed run made one for a row that is new here, give that row its customerId.`,
  ];
}
