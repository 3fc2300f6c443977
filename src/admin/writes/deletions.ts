import type { Commands } from '../../yalst/commands.js';
import { asYalstError, UnreadableRecord } from '../../yalst/errors/error.js';
import { isMissing } from '../errors.js';
import type { ListedKind } from '../mirror/indexed-collection.js';
import type { Mirror } from '../mirror/mirror.js';
import type { Registry } from '../registry/registry.js';
import type { WriteContext, Writer } from './writer.js';

// Records are deleted only in yalst's own pages, and yalst may then give their numbers out again. So
// the registry forgets a record as soon as the gateway sees that it is gone.

/** Asks yalst, and throws if it gives no clear answer. */
export async function isDeleted(yalst: Commands, noun: ListedKind, id: string): Promise<boolean> {
  const reading = noun === 'site' ? yalst.readSite(id) : yalst.readCustomer(id);
  const failure = await reading.then(() => undefined, asYalstError);
  if (!failure || failure instanceof UnreadableRecord) return false;
  if (isMissing(failure, noun)) return true;
  throw failure;
}

/** The caller holds the record's lock, and has found the record missing under it. */
export async function forget(
  { registry, locks }: WriteContext,
  noun: ListedKind,
  id: string,
): Promise<void> {
  await registry.save((await registry.read()).changesToForget(noun, id), locks.all);
}

/** Gives whether the record is deleted. It waits for the record's lock only if so. */
export async function forgetIfDeleted(
  context: WriteContext,
  noun: ListedKind,
  id: string,
): Promise<boolean> {
  return (await isDeleted(context.yalst, noun, id)) && confirmAndForget(context, noun, id);
}

/** For an erasure. The registry goes on knowing that the operators exist. */
export async function forgetOperatorNames(
  { registry, locks }: WriteContext,
  customerId: string,
): Promise<void> {
  for (const id of (await registry.read()).siteIdsOf(customerId)) {
    await locks.during(id, async () => {
      const { values } = (await registry.read()).get('operator', id) ?? {};
      const value = values && { values: { password: values.password } };
      await registry.save([{ kind: 'operator', id, value }], locks.all);
    });
  }
}

/** Has the registry forget each record that any read of the mirror finds missing. */
export function followDeletions(mirror: Mirror, registry: Registry, writer: Writer): void {
  const underWay = new Set<string>();
  async function follow(noun: ListedKind, id: string, wasKnown: boolean): Promise<void> {
    // A scan finds thousands of numbers missing that never had a record, and none is worth a look at the store.
    const entries = wasKnown ? await registry.read() : registry.lastSeen;
    if (!entries.get(noun, id) && !entries.get('operator', id)) return;
    await writer.run((context) => confirmAndForget(context, noun, id));
  }

  for (const { noun, onMissing } of [mirror.customers, mirror.sites]) {
    onMissing.add((id, wasKnown) => {
      if (underWay.has(id)) return;
      underWay.add(id);
      // If this fails, the next read that misses the record tries again.
      void follow(noun, id, wasKnown)
        .catch(asYalstError)
        .finally(() => underWay.delete(id));
    });
  }
}

/** A read without the lock may be older than a create under that number, so it is made again with the lock. */
function confirmAndForget(context: WriteContext, noun: ListedKind, id: string): Promise<boolean> {
  return context.locks.during(id, async () => {
    if ((await context.registry.read()).changesToForget(noun, id).length === 0) return true;
    if (!(await isDeleted(context.yalst, noun, id))) return false;
    await forget(context, noun, id);
    return true;
  });
}
