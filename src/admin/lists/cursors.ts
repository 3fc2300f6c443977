import { YalstError } from '../../yalst/errors/error.js';
import { CUSTOMER_ID, SITE_ID } from '../../yalst/model/ids.js';
import { positionOf } from '../mirror/list-index.js';
import type { ListedKind } from '../mirror/indexed-collection.js';
import type { SortKey } from './orders.js';

/**
 * A cursor holds a place in an order, not a record, so it stays valid when its record is edited or
 * deleted. It is "customer:7" in the default order, and "customer:7:CITY ASC:Ulm" in another.
 */
export function encodeListCursor(
  noun: ListedKind,
  order: string | undefined,
  key: SortKey,
): string {
  const id = noun === 'customer' ? key.customer : `${key.customer}-${key.site}`;
  const place = order === undefined ? '' : `:${order}:${key.value?.toWellFormed() ?? ''}`;
  return Buffer.from(`${noun}:${id}${place}`).toString('base64url');
}

export function decodeListCursor(
  noun: ListedKind,
  order: string | undefined,
  argument: 'after' | 'before',
  cursor: string,
): SortKey {
  const [, given, , ...parts] = Buffer.from(cursor, 'base64url').toString().split(':');
  const id = (noun === 'customer' ? CUSTOMER_ID : SITE_ID).parse(given);
  const value = parts.join(':');
  const key = id && { ...positionOf(id), value: value === '' ? null : value };
  if (key && encodeListCursor(noun, order, key) === cursor) return key;
  const message = `\`${argument}\` is not a cursor of the list of ${noun}s in this order. Pass one from a page with the same \`orderBy\`, or none to start again.`;
  throw new YalstError('INVALID_CURSOR', { message });
}
