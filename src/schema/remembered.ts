import type { ListedKind } from '../admin/mirror/indexed-collection.js';
import type { RecordKind } from '../admin/record-kind.js';
import type { RegistryEntry } from '../admin/registry/entry.js';
import { InvalidInput } from '../admin/errors.js';
import { externalIdIssues, externalIdNotFound } from '../admin/writes/external-ids.js';
import type { Context } from './context.js';
import type { Failure } from './errors.js';
import { asFailure, asFieldError } from './results.js';

// These fields come from the gateway's registry, and not from yalst.

const MAY_FAIL = "Null, with an error, while the gateway's store cannot be read.";

export const EXTERNAL_ID = `Your own id for this record, such as its number in a billing system. ${MAY_FAIL}`;

export function externalIdInput(noun: ListedKind): { description: string } {
  return {
    description: `Your own id for this ${noun}, which no other ${noun} may have. It must have 1 to 255 characters, and is compared exactly. Null removes it. The gateway keeps it, and yalst never sees it.`,
  };
}

export function unfinishedField(byHand: string): string {
  return `True if the gateway created this record, and that request has not been carried out to its end. The next upsert or retry that succeeds clears it, and so does an update that sets ${byHand}. ${MAY_FAIL}`;
}

export const CREATED_AT = `When the gateway created this record. Null for one that was made elsewhere, or before version 0.4. ${MAY_FAIL}`;

export const LAST_WRITTEN = `yalst cannot read it, so this is what was last written through the gateway. Null if nothing was, or if the outcome of that write is unknown.`;

export const PASSWORD_WAS_SET =
  'True if a password was written through the gateway, and else null. The password itself is never kept.';

/** Resolves a field from a record's entry. A failure costs that field alone. */
export function fromEntry<Value>(
  { load }: Context,
  noun: RecordKind,
  id: string,
  pick: (entry: RegistryEntry) => Value | undefined,
): Promise<Value | null> {
  return load.entries().then((entries) => pick(entries.get(noun, id) ?? {}) ?? null, asFieldError);
}

export function dateOfCreation({ createdAt }: RegistryEntry): Date | undefined {
  return createdAt === undefined ? undefined : new Date(createdAt);
}

/** A lookup by an external id. It joins the request's other reads of the record. */
export async function lookUpExternalId<Value>(
  { load }: Context,
  noun: ListedKind,
  externalId: string,
  read: (id: string) => Promise<Value>,
): Promise<Value | Failure> {
  const [issue] = externalIdIssues({ value: externalId, path: ['externalId'] });
  if (issue) return asFailure(new InvalidInput([issue]));
  try {
    const id = (await load.entries()).idOf(noun, externalId);
    return id === undefined ? asFailure(externalIdNotFound(noun)) : await read(id);
  } catch (error) {
    return asFailure(error);
  }
}
