import { asYalstError } from '../../../yalst/errors/error.js';
import type { ListedKind } from '../../mirror/indexed-collection.js';
import type { RegistryChange } from '../../registry/entries.js';
import { digestOfName } from '../../registry/names.js';
import { isDeleted } from '../deletions.js';
import type { Attempt } from './attempt.js';
import { idOf } from './journal/part-state.js';
import { namedParts, pendingCreateOf, pendingIdOf } from './names.js';
import type { CustomerPart, SitePart } from './request.js';

/**
 * Notes in the store and the registry that a new record is this request's. The caller holds its lock.
 *
 * A cache may have answered the create with somebody else's number. So until the record is proved new,
 * the request takes only what nobody has. After that, it replaces what a deleted record has left.
 */
export class Ownership {
  private isRegistered = false;

  constructor(
    private readonly attempt: Attempt,
    private readonly part: CustomerPart | SitePart,
    private readonly id: string,
  ) {}

  async take({ isProvedNew }: { isProvedNew: boolean }): Promise<void> {
    await this.claim(isProvedNew);
    if (!this.isRegistered) await this.register(isProvedNew);
  }

  /** The record has turned out to be somebody else's, so the create is in doubt again. */
  async giveUp(): Promise<void> {
    const { attempt, part, id } = this;
    if (!this.isRegistered) return;
    const { registry, locks } = attempt.context;
    const value = pendingCreateOf(attempt, part);
    const pending: RegistryChange[] = this.isNamed
      ? [{ kind: 'pending', id: value.id, value }]
      : [];
    await registry.tryToSave([{ kind: part.noun, id }, ...pending], [await locks.take(id)]);
  }

  private get isNamed(): boolean {
    return namedParts(this.attempt).includes(this.part);
  }

  /** If the store fails, a retry trusts the number alone. */
  private async claim(isProvedNew: boolean): Promise<void> {
    const { writer, journal } = this.attempt;
    const state = journal.stateOf(this.part.noun);
    if ('isClaimed' in state && state.isClaimed) return;
    const claiming = writer.store.withKey(ownerKey(this.id), async ({ stored, save }) => {
      if (stored !== undefined && !isProvedNew) return;
      await save(journal.id);
      journal.note(this.part.noun, { type: 'claimed' });
    });
    await claiming.catch(asYalstError);
  }

  private async register(isProvedNew: boolean): Promise<void> {
    const { attempt, part, id, isNamed } = this;
    const { noun, name } = part;
    const { registry, locks } = attempt.context;
    const entries = await (isNamed ? registry.read() : registry.tryToRead());
    if (!entries) return;
    const pendingId = pendingIdOf(attempt, noun);
    // On a retry, the entry is the one that an earlier attempt made, unless that one never came so far.
    const isOutdated = attempt.justMade.has(noun) || entries.pendingCreates.has(pendingId);
    if (entries.get(noun, id) && !(isProvedNew && isOutdated)) return;

    const wanted = part.externalId?.value ?? undefined;
    const externalId = wanted && (entries.idOf(noun, wanted) ?? id) === id ? wanted : undefined;
    const value = {
      externalId,
      createdAt: Date.now(),
      unfinished: true as const,
      names: name && externalId ? [digestOfName({})] : undefined,
      requestedName: name && attempt.request.find && digestOfName(name),
    };
    const changes: RegistryChange[] = [
      ...entries.changesToForget(noun, id).filter((each) => each.kind !== noun),
      { kind: noun, id, value },
      { kind: 'pending', id: pendingId },
    ];
    // The id must not be lost with the lock of a name, so only the record's own lock is needed here.
    await registry[isNamed ? 'save' : 'tryToSave'](changes, [await locks.take(id)]);
    this.isRegistered = true;
  }
}

/** Whether a later request has made a record with the same number, after this one was deleted. */
export async function isAnothers({ writer, journal }: Attempt, noun: ListedKind): Promise<boolean> {
  const state = journal.stateOf(noun);
  if (!('isClaimed' in state) || !state.isClaimed) return false;
  const owner = await writer.store.withKey(ownerKey(state.id), ({ stored }) =>
    Promise.resolve(stored),
  );
  return owner !== undefined && owner !== journal.id;
}

/** Has the records made again that were deleted since an earlier attempt, with those that belonged to them. */
export async function restartDeletedParts(attempt: Attempt): Promise<void> {
  const { journal, parts } = attempt;
  let isGone = false;
  for (const { noun } of parts) {
    const id = idOf(journal.stateOf(noun));
    if (id && noun !== 'operator') {
      isGone ||= (await isAnothers(attempt, noun)) || (await isDeleted(attempt.yalst, noun, id));
    }
    if (isGone) journal.note(noun, { type: 'deleted' });
  }
}

function ownerKey(id: string): string {
  return `owner:${id}`;
}
