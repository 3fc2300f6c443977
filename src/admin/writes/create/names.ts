import { asYalstError } from '../../../yalst/errors/error.js';
import type { ListedKind } from '../../mirror/indexed-collection.js';
import type { PendingCreate } from '../../registry/entry.js';
import { hasName } from '../../registry/matching.js';
import { digestOfName } from '../../registry/names.js';
import { lockExternalId, requireFreeExternalId } from '../external-ids.js';
import { blockedBy } from '../lost-creates.js';
import type { Attempt } from './attempt.js';
import { idOf } from './journal/part-state.js';
import type { CustomerPart, SitePart } from './request.js';

// A record's name is its external id, or in an upsert whatever else finds it. No two records may be
// created for one name, so a request locks its names, and notes each create in the registry before
// it sends it.

type NamedPart = CustomerPart | SitePart;

export function namedParts({ parts, request }: Attempt): NamedPart[] {
  return parts
    .filter((part) => part.noun !== 'operator')
    .filter((part) => request.find ?? part.externalId?.value);
}

export async function lockNames(attempt: Attempt): Promise<void> {
  const { context } = attempt;
  for (const { noun, externalId, name } of namedParts(attempt)) {
    if (externalId?.value) await lockExternalId(context, noun, externalId.value);
    if (name && hasName(name))
      await context.locks.takeName(context.digest(JSON.stringify(digestOfName(name))));
  }
}

/** Throws if another record has one of the request's external ids, or a lost create may have been meant to. */
export async function requireFreeNames(attempt: Attempt): Promise<void> {
  const { context, journal } = attempt;
  for (const { noun, externalId } of namedParts(attempt)) {
    const state = journal.stateOf(noun);
    if (!externalId?.value || state.name === 'done') continue;
    await requireFreeExternalId(context, noun, externalId.value, idOf(state));
    // To give the id to a record that exists settles the lost create.
    if (state.name === 'found') continue;
    const [lost] = context.registry.lastSeen.findPending(
      (pending) =>
        pending.noun === noun &&
        pending.externalId === externalId.value &&
        pending.id !== pendingIdOf(attempt, noun),
    );
    if (lost) throw blockedBy(lost);
  }
}

/** It is the same for all attempts under one idempotency key, so that a retry knows its own. */
export function pendingIdOf({ context, journal }: Attempt, noun: ListedKind): string {
  return context.digest(`${noun} of ${journal.id}`).slice(0, 16);
}

/** Sends a create while the registry notes it as pending. The note stays unless the create has made nothing. */
export async function whilePending(
  attempt: Attempt,
  part: NamedPart,
  send: () => Promise<string>,
): Promise<string> {
  if (!namedParts(attempt).includes(part)) return send();
  const { registry, locks } = attempt.context;
  const value = pendingCreateOf(attempt, part);
  try {
    await registry.save([{ kind: 'pending', id: value.id, value }], locks.all);
    return await send();
  } catch (error) {
    // The note is this request's own, so it is removed even after a lock was lost.
    if (asYalstError(error).effect === 'none')
      await registry.tryToSave([{ kind: 'pending', id: value.id }], []);
    throw error;
  }
}

export function pendingCreateOf(
  attempt: Attempt,
  { noun, externalId, name }: NamedPart,
): PendingCreate {
  const pending = {
    id: pendingIdOf(attempt, noun),
    noun,
    sentAt: Date.now(),
    externalId: externalId?.value ?? undefined,
  };
  if (name) return { ...pending, name: digestOfName(name) };
  const { customerId = '' } = attempt.ids;
  return { ...pending, customerId, earlierSiteIds: attempt.context.mirror.siteIdsOf(customerId) };
}
