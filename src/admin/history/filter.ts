import { CUSTOMER_ID, SITE_ID } from '../../yalst/model/ids.js';
import type { ChangeEvent } from './events.js';

export interface EventFilterInput {
  customerId?: string | null;
  siteId?: string | null;
  caller?: string | null;
  requestId?: string | null;
  since?: Date | null;
  until?: Date | null;
}

export interface EventFilter {
  customerId?: string;
  siteId?: string;
  caller?: string;
  requestId?: string;
  /** Both times are in milliseconds since 1970. */
  since?: number;
  until?: number;
}

/** Throws if an id is malformed. */
export function parseEventFilter(input?: EventFilterInput | null): EventFilter {
  const { customerId, siteId, caller, requestId, since, until } = input ?? {};
  return {
    customerId: customerId ? CUSTOMER_ID.require(customerId) : undefined,
    siteId: siteId ? SITE_ID.require(siteId) : undefined,
    caller: caller ?? undefined,
    requestId: requestId ?? undefined,
    since: since?.getTime(),
    until: until?.getTime(),
  };
}

/** A GAP may stand for a change of any record by any caller, so only its time can keep it out. */
export function passesEventFilter(event: ChangeEvent, filter: EventFilter): boolean {
  const { since = -Infinity, until = Infinity } = filter;
  if (event.at < since || event.at >= until) return false;
  if (event.action === 'GAP') return true;
  return (['customerId', 'siteId', 'caller', 'requestId'] as const).every(
    (name) => filter[name] === undefined || filter[name] === event[name],
  );
}
