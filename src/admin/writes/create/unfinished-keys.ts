import { InvalidInput, refuseIfAny } from '../../errors.js';
import { keyIssues } from '../fields/validation.js';
import type { Writer } from '../writer.js';
import { decodeProgress } from './journal/codec.js';
import { storedKeyOf } from './journal/journal.js';
import { idOf } from './journal/part-state.js';
import { hasBegun } from './journal/progress.js';

export const MAX_KEYS = 100;

/** What a creating mutation has made under a key, before it stopped halfway. */
export interface UnfinishedKey {
  idempotencyKey: string;
  customerId?: string;
  siteId?: string;
}

/** Reads the caller's own keys. It waits for an attempt that is under way, and changes nothing. */
export async function findUnfinishedKeys(
  { store, unsavedKeys }: Writer,
  caller: string,
  idempotencyKeys: string[],
): Promise<UnfinishedKey[]> {
  const path = ['idempotencyKeys'];
  if (idempotencyKeys.length > MAX_KEYS) {
    const message = `idempotencyKeys must have at most ${MAX_KEYS} keys.`;
    throw new InvalidInput([{ path, code: null, reason: 'VALUE_TOO_LONG', message }]);
  }
  refuseIfAny(idempotencyKeys.flatMap((key, index) => keyIssues(key, [...path, String(index)])));

  const unfinished: UnfinishedKey[] = [];
  for (const idempotencyKey of new Set(idempotencyKeys)) {
    const key = storedKeyOf(caller, idempotencyKey);
    const text = await store.withKey(key, (record) =>
      Promise.resolve(unsavedKeys.recall(key, record).stored),
    );
    const progress = text === undefined ? undefined : decodeProgress(text);
    if (!progress || progress.isFinished || !hasBegun(progress)) continue;
    const { customer, site } = progress.parts;
    unfinished.push({ idempotencyKey, customerId: idOf(customer), siteId: idOf(site) });
  }
  return unfinished;
}
