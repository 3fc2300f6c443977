import type { RegistryChange } from '../../registry/entries.js';
import type { PendingCreate } from '../../registry/entry.js';
import type { CustomerName } from '../../registry/matching.js';
import { digestOfName, isSameName } from '../../registry/names.js';
import type { CustomerChanges, SiteChanges } from '../create/request.js';
import { blockedBy } from '../lost-creates.js';
import type { WriteContext } from '../writer.js';

// A lost create blocks the next create for its name. Once a person has given that name to a record,
// the upsert finds the record, takes it for the one that the lost create made, and finishes it.

export async function settleLostCustomer(
  context: WriteContext,
  input: CustomerChanges,
  found: (CustomerName & { id: string }) | undefined,
): Promise<void> {
  const entries = await context.registry.read();
  const externalId = input.externalId ?? (found && entries.get('customer', found.id)?.externalId);
  const name = digestOfName(found ?? input);
  const hasName = name.company !== '' || name.email !== '';
  const lost = entries.findPending((pending) => {
    if (!pending.name) return false;
    if (externalId && pending.externalId) return pending.externalId === externalId;
    return hasName && isSameName(pending.name, name);
  });
  await settle(context, lost, found?.id);
}

export async function settleLostSite(
  context: WriteContext,
  { customerId, input }: { customerId: string; input: SiteChanges },
  foundId: string | undefined,
): Promise<void> {
  const entries = await context.registry.read();
  const externalId = input.externalId ?? (foundId && entries.get('site', foundId)?.externalId);
  // Corrected input may name the site in another way, so a lost site blocks every new one of its customer.
  const lost = entries.findPending(
    (pending) =>
      pending.customerId === customerId &&
      (foundId === undefined ||
        (!pending.earlierSiteIds?.includes(foundId) &&
          (pending.externalId ?? externalId) === externalId)),
  );
  await settle(context, lost, foundId);
}

async function settle(
  { registry, locks }: WriteContext,
  lost: PendingCreate[],
  foundId: string | undefined,
): Promise<void> {
  const [first] = lost;
  if (!first) return;
  if (foundId === undefined) throw blockedBy(first);
  const value = { ...registry.lastSeen.get(first.noun, foundId), unfinished: true as const };
  const removals = lost.map(({ id }): RegistryChange => ({ kind: 'pending', id }));
  await registry.save([{ kind: first.noun, id: foundId, value }, ...removals], locks.all);
}
