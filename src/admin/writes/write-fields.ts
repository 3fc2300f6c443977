import { asYalstError } from '../../yalst/errors/error.js';
import type { Readable } from '../../yalst/model/fields.js';
import { StoppedWrite } from '../errors.js';
import type { Entries, RegistryChange } from '../registry/entries.js';
import type { NameDigest, RegistryEntry } from '../registry/entry.js';
import { type CustomerName, hasName } from '../registry/matching.js';
import { digestOfName, isRecognised } from '../registry/names.js';
import { afterWriting, whileWriting } from '../registry/remembering.js';
import type { ExternalIdValue } from './external-ids.js';
import type { FieldWrite } from './fields/field-write.js';
import type { Step } from './fields/plan.js';
import { dottedPath, valuesByName } from './fields/validation.js';
import type { WriteContext } from './writer.js';

interface FieldsToWrite<Values, Item extends Readable<Values>> {
  fields: FieldWrite<Values, Item>;
  stages: Step<Values>[][];
  /** Undefined if the registry cannot be read. The write then goes on without it. */
  entries: Entries | undefined;
  /** The caller has made sure that no other record has it. */
  externalId?: ExternalIdValue;
  /** This is called after a failure, before the rollback. */
  onFailure?: (error: unknown) => void;
}

/**
 * Writes a record's fields, rolls them back after a failure, and keeps the record's entry in the
 * registry true at every moment. The external id is saved last, so a failed write leaves it as it was.
 * It throws a StoppedWrite if yalst is not as before.
 */
export async function writeFields<Values, Item extends Readable<Values>>(
  { registry, locks }: WriteContext,
  { fields, stages, entries, externalId, onFailure }: FieldsToWrite<Values, Item>,
): Promise<Item> {
  const { id, before, kind } = fields;
  const { noun } = kind;
  const entry = entries?.get(noun, id) ?? {};
  const planned = valuesByName(stages.flat());
  // A write to what may be a stranger must not confirm it, unless the caller names the external id.
  const notesName =
    noun === 'customer' &&
    !('unreadable' in before) &&
    (externalId?.value
      ? true
      : entry.externalId !== undefined && isRecognised(entry, nameIn(before)));
  const namesOf = (...records: object[]): NameDigest[] | undefined =>
    notesName ? records.map((record) => digestOfName(nameIn(record))) : undefined;
  const isRenamed = 'company' in planned || 'email' in planned;
  const possibleNames = isRenamed ? namesOf(before, { ...before, ...planned }) : namesOf(before);

  function entryAfterwards(): RegistryEntry {
    const { written, uncertain, record } = fields.outcome();
    return afterWriting(entry, {
      applied: valuesByName(written.filter((each) => !uncertain.includes(each))),
      uncertain: valuesByName(uncertain),
      names: record ? namesOf(record) : possibleNames,
    });
  }
  async function remember(value: RegistryEntry): Promise<void> {
    if (entries) await registry.tryToSave([{ kind: noun, id, value }], locks.all);
  }

  await remember(whileWriting(entry, { planned, names: possibleNames }));
  const record = await fields.apply(stages).catch(async (error: unknown) => {
    onFailure?.(error);
    const report = await fields.rollBack();
    await remember(entryAfterwards());
    throw report ? new StoppedWrite(asYalstError(error), report) : error;
  });
  if (!entries || !externalId || noun === 'operator') {
    await remember(entryAfterwards());
    return record;
  }

  const isEmpty = noun === 'customer' && !hasName(nameIn(before));
  const changes = withExternalId(
    entries,
    { noun, id, isEmpty },
    entryAfterwards(),
    externalId.value,
  );
  const failure = await registry.save(changes, locks.all).catch(asYalstError);
  if (!failure) return record;
  await remember(entryAfterwards());
  const report = fields.report();
  if (!report) throw failure;
  throw new StoppedWrite(failure, { ...report, uncertain: [dottedPath(externalId)] });
}

/** To give a record the external id of a lost create settles that create. An empty record is the one that it made. */
function withExternalId(
  entries: Entries,
  { noun, id, isEmpty }: { noun: 'customer' | 'site'; id: string; isEmpty: boolean },
  entry: RegistryEntry,
  externalId: string | null,
): RegistryChange[] {
  if (externalId === null) {
    return [{ kind: noun, id, value: { ...entry, externalId: undefined, names: undefined } }];
  }
  const settled = entries.findPending(
    (each) => each.noun === noun && each.externalId === externalId,
  );
  const isLostRecord = settled.some(
    ({ earlierSiteIds }) => isEmpty || earlierSiteIds?.includes(id) === false,
  );
  const unfinished = isLostRecord || entry.unfinished;
  return [
    { kind: noun, id, value: { ...entry, externalId, unfinished } },
    ...settled.map((pending): RegistryChange => ({ kind: 'pending', id: pending.id })),
  ];
}

function nameIn(record: object): CustomerName {
  const textOf = (field: string): string => {
    const value: unknown = Reflect.get(record, field);
    return typeof value === 'string' ? value : '';
  };
  return { company: textOf('company'), email: textOf('email') };
}
