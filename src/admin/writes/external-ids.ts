import { YalstError } from '../../yalst/errors/error.js';
import { idsOf, type Issue, RecordConflict } from '../errors.js';
import type { ListedKind } from '../mirror/indexed-collection.js';
import { forgetIfDeleted } from './deletions.js';
import { keyIssues } from './fields/validation.js';
import type { WriteContext } from './writer.js';

/** An input that may give its record an external id, or remove it with null. */
export type WithExternalId<Input> = Input & { externalId?: string | null };

export interface ExternalIdValue {
  value: string | null;
  path: string[];
}

export function externalIdIn(
  input: WithExternalId<object> | null | undefined,
  inputPath: string[],
): ExternalIdValue | undefined {
  const value = input?.externalId;
  return value === undefined ? undefined : { value, path: [...inputPath, 'externalId'] };
}

export function externalIdIssues(externalId: ExternalIdValue | undefined): Issue[] {
  return externalId ? keyIssues(externalId.value, externalId.path) : [];
}

/** Only the holder of this lock gives a record the external id, on any replica. */
export async function lockExternalId(
  { locks, digest }: WriteContext,
  noun: ListedKind,
  externalId: string,
): Promise<void> {
  await locks.takeName(digest(JSON.stringify([noun, externalId])));
}

/** Throws if a record other than `ownId` has the external id, whose lock the caller holds. */
export async function requireFreeExternalId(
  context: WriteContext,
  noun: ListedKind,
  externalId: string,
  ownId: string | undefined,
): Promise<void> {
  const holder = (await context.registry.read()).idOf(noun, externalId);
  if (holder === undefined || holder === ownId) return;
  if (await forgetIfDeleted(context, noun, holder)) return;
  const update = noun === 'site' ? 'updateSite' : 'updateCustomer';
  const message = `This external id belongs to ${noun} ${holder}. To move it, first set it to null there with ${update}.`;
  throw new RecordConflict('EXTERNAL_ID_TAKEN', message, idsOf(holder));
}

export function externalIdNotFound(noun: ListedKind): YalstError {
  const message = `No ${noun} has this external id.`;
  return noun === 'site'
    ? new YalstError('SITE_NOT_FOUND', { code: 46, message })
    : new YalstError('CUSTOMER_NOT_FOUND', { code: 38, message });
}
