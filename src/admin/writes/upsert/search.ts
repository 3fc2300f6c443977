import { asYalstError, YalstError } from '../../../yalst/errors/error.js';
import type { Readable } from '../../../yalst/model/fields.js';
import { isMissing } from '../../errors.js';
import type { ListedKind } from '../../mirror/indexed-collection.js';
import { forget } from '../deletions.js';
import type { FilledKind } from '../kinds.js';
import type { WriteContext } from '../writer.js';

// A search first matches against what the gateway knows, which costs no call. It then locks and reads
// the record that it has found, and searches again if that record no longer matches.

export const MAX_SEARCHES = 5;
const MAX_NAMED_RECORDS = 10;

/** Takes a record's lock, and reads the record. If it has been deleted, the registry forgets it. */
export async function lockIfExists<Values, Item extends Readable<Values>>(
  context: WriteContext,
  kind: FilledKind<Values, Item>,
  id: string,
): Promise<Item | undefined> {
  try {
    return await kind.lockAndRead(context, id);
  } catch (error) {
    if (!isMissing(asYalstError(error), kind.noun)) throw error;
    await forget(context, kind.noun, id);
    return undefined;
  }
}

export function ambiguous(noun: ListedKind, ids: string[]): YalstError {
  const named =
    ids.slice(0, MAX_NAMED_RECORDS).join(', ') +
    (ids.length > MAX_NAMED_RECORDS ? ' and more' : '');
  const [update, create] =
    noun === 'site' ? ['updateSite', 'createSite'] : ['updateCustomer', 'createCustomer'];
  const problem =
    ids.length > 1
      ? `The input fits the ${noun}s ${named}.`
      : `Site ${named} has this domain, but another external id.`;
  const message = `${problem} Give the one that you mean its external id with ${update}, and name that id in the upsert. For a further ${noun}, use ${create}.`;
  return new YalstError('AMBIGUOUS_MATCH', { message });
}

export function keepsChanging(): YalstError {
  const message = 'Other writes keep changing the records that this input fits. Try again shortly.';
  return new YalstError('OVERLOADED', { message });
}
