import type { Comparator } from '../../util/sorting.js';
import { EDITIONS } from '../../yalst/model/values.js';
import { byId, type Entry, type Position } from '../mirror/list-index.js';
import type { CustomerSummary, SiteSummary } from '../mirror/summaries.js';

export type Direction = 'ASC' | 'DESC';

/** Says where a record lies in an order. The value decides first, and then the id. */
export interface SortKey extends Position {
  value: string | null;
}

export interface Order<Summary> {
  /** Cursors hold this name, such as "COMPANY ASC". The default order has none. */
  name: string | undefined;
  keyOf: (entry: Entry<Summary>) => SortKey;
  compareKeys: Comparator<SortKey>;
  compare: Comparator<Entry<Summary>>;
}

// The locale is fixed, so that every replica agrees. It puts "Ä" among the A's, and "2" before "10".
const collator = new Intl.Collator('en', { numeric: true, sensitivity: 'accent' });

export const CUSTOMER_ORDERS = {
  ID: byIdOrders<CustomerSummary>(),
  COMPANY: ordersBy<CustomerSummary>('COMPANY', ({ company }) => company),
  CONTACT_PERSON: ordersBy<CustomerSummary>('CONTACT_PERSON', ({ contactPerson }) => contactPerson),
  CITY: ordersBy<CustomerSummary>('CITY', ({ city }) => city),
  COUNTRY: ordersBy<CustomerSummary>('COUNTRY', ({ country }) => country),
};

export const SITE_ORDERS = {
  ID: byIdOrders<SiteSummary>(),
  DOMAIN: ordersBy<SiteSummary>('DOMAIN', ({ domain }) => domain),
  EDITION: ordersBy<SiteSummary>(
    'EDITION',
    ({ edition }) => edition && String(EDITIONS.indexOf(edition)),
  ),
  EXPIRES_ON: ordersBy<SiteSummary>('EXPIRES_ON', ({ expiresOn }) => expiresOn),
};

function byIdOrders<Summary>(): Record<Direction, Order<Summary>> {
  const keyOf = ({ customer, site }: Position): SortKey => ({ customer, site, value: null });
  const descending: Comparator<Position> = (a, b) => byId(b, a);
  return {
    ASC: { name: undefined, keyOf, compareKeys: byId, compare: byId },
    DESC: { name: 'ID DESC', keyOf, compareKeys: descending, compare: descending },
  };
}

/** In both directions, empty values come last and ties go by rising id. */
function ordersBy<Summary>(
  field: string,
  valueOf: (summary: Summary) => string | null | undefined,
): Record<Direction, Order<Summary>> {
  function keyOf({ customer, site, summary }: Entry<Summary>): SortKey {
    const value = valueOf(summary)?.trim() ?? '';
    return { customer, site, value: value === '' ? null : value };
  }

  function order(direction: Direction): Order<Summary> {
    const sign = direction === 'ASC' ? 1 : -1;
    const compareKeys: Comparator<SortKey> = (a, b) =>
      (a.value === null || b.value === null
        ? Number(a.value === null) - Number(b.value === null)
        : sign * collator.compare(a.value, b.value)) || byId(a, b);
    const compare: Comparator<Entry<Summary>> = (a, b) => compareKeys(keyOf(a), keyOf(b));
    return { name: `${field} ${direction}`, keyOf, compareKeys, compare };
  }

  return { ASC: order('ASC'), DESC: order('DESC') };
}
