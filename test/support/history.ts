const EVENT = `cursor at action subject customerId siteId caller requestId exact changes { field from to }`;
export const EVENTS = `query ($first: Int, $after: String, $last: Int, $before: String, $filter: ChangeEventFilter) {
  changeEvents(first: $first, after: $after, last: $last, before: $before, filter: $filter) {
    resumeCursor pageInfo { hasNextPage hasPreviousPage startCursor endCursor } nodes { ${EVENT} } } }`;

/** An event as one line, such as "UPDATED SITE 1-1 by anonymous: email ∅→a@b.example". */
export function lineOf({ action, subject, customerId, siteId, caller, exact, changes }) {
  if (action === 'GAP') return action;
  const fields = changes.map(({ field, from, to }) => ` ${field} ${from ?? '∅'}→${to ?? '∅'}`);
  return `${action} ${subject} ${siteId ?? customerId}${caller ? ` by ${caller}` : ''}${exact ? '' : ', inexact'}:${fields.join(',')}`;
}

export const changesIn = async ({ run }, filter) =>
  (await run(EVENTS, { first: 200, filter })).nodes.map(lineOf);

export const ERASE = `mutation ($id: ID!) { eraseCustomerHistory(customerId: $id) {
  ... on HistoryErased { customerId erasedEvents } ... on YalstError { __typename reason retryable message } } }`;
