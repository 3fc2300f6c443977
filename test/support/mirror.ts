import { expect } from 'vitest';

export const ANY_AGE = { 'cache-control': 'max-stale' };
export const FRESH = { 'cache-control': 'no-cache' };

export const PAGE_WITH_SITES = `query ($after: String) { customers(after: $after) {
  complete pageInfo { hasNextPage endCursor } nodes { id company sites { id domain } } } }`;
export const SITES_OF = `query ($id: ID!) { customer(id: $id) { ... on Customer { sites { id } } } }`;
export const ENTITIES = `query ($representations: [_Any!]!, $sites: Boolean = false) {
  _entities(representations: $representations) { ... on Customer { id sites @include(if: $sites) { id } } } }`;

export const customerReferences = (count, from = 1) =>
  Array.from({ length: count }, (_, n) => ({ __typename: 'Customer', id: from + n }));

/** Adds customers with a site each. */
export function addCustomers(database, count) {
  const last = database.customers.size;
  for (let n = last + 1; n <= last + count; n++) {
    database.addCustomer({ company: `Firm ${n}` }, n);
    database.addSite(n, { domain: `firm-${n}.example` }, 1);
  }
  database.license.licenses = 0;
}

export const whenComplete = ({ run }, headers) =>
  expect
    .poll(async () => (await run('{ sites(first: 0) { complete } }', {}, headers)).complete, {
      timeout: 50_000,
    })
    .toBe(true);

/** The calls that reach yalst while some work runs. */
export async function callsOf(yalst, work) {
  const before = yalst.calls.length;
  await work();
  return yalst.calls.slice(before);
}
