import { z } from 'zod';
import type { RecordIds } from '../errors.js';
import { fieldChange } from '../mirror/mark.js';

/**
 * The JSON inside a sealed event. Earlier releases ignore a key that they do not know, so an optional key
 * may be added. Any other change needs a new version of the sealed format.
 */
export const storedEvent = z.object({
  action: z.enum(['CREATED', 'UPDATED', 'DELETED']),
  subject: z.enum(['CUSTOMER', 'SITE', 'OPERATOR']),
  /** The customer's id, or the site's. An operator has the id of its site. */
  id: z.string(),
  caller: z.string().optional(),
  requestId: z.string().optional(),
  changes: z.array(fieldChange),
  exact: z.boolean(),
  /** An erasure has removed the values in `changes`. */
  erased: z.boolean().optional(),
  /** The event reports an erasure. It has no action of its own, since earlier releases would not know one. */
  isErasure: z.boolean().optional(),
});
export type StoredEvent = z.infer<typeof storedEvent>;

/** An event as callers get it. */
export interface ChangeEvent extends RecordIds, Omit<StoredEvent, 'action' | 'subject' | 'id'> {
  cursor: string;
  position: number;
  at: number;
  action: StoredEvent['action'] | 'GAP';
  subject?: StoredEvent['subject'];
}
