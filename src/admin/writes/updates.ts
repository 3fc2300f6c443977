import { errorForCode, UnreadableRecord, YalstError } from '../../yalst/errors/error.js';
import type {
  CustomerValues,
  Input,
  OperatorValues,
  Readable,
  SiteValues,
} from '../../yalst/model/fields.js';
import type { Operator, Site } from '../../yalst/model/records.js';
import type { Dated } from '../dated.js';
import { idsOf, refuseIfAny, StoppedWrite, UnfinishedWrite } from '../errors.js';
import { finished } from '../registry/remembering.js';
import { fieldsChangedSince, versionOf } from '../version.js';
import {
  externalIdIn,
  externalIdIssues,
  lockExternalId,
  requireFreeExternalId,
  type WithExternalId,
} from './external-ids.js';
import { stillNeeded } from './fields/plan.js';
import {
  dottedPath,
  type FieldValue,
  fieldValuesOf,
  idIssues,
  updateIssues,
} from './fields/validation.js';
import { type CustomerRecord, CUSTOMERS, type Kind, OPERATORS, SITES } from './kinds.js';
import { updateRecord } from './update-record.js';
import type { WriteContext, WriteRequest, Writer } from './writer.js';

/** Whoever writes one of these fields has finished the record by hand, so no upsert may take it over. */
const FINISHING_FIELDS = ['password', 'domain'];

interface UpdateArguments<Values> {
  id: string;
  input: WithExternalId<Input<Values>>;
  ifVersion?: string | null;
}

export function updateCustomer(
  { writer }: { writer: Writer },
  args: UpdateArguments<CustomerValues>,
  request: WriteRequest,
): Promise<CustomerRecord> {
  return update(writer, CUSTOMERS, { ...args, argument: 'id' }, request);
}

export function updateSite(
  { writer }: { writer: Writer },
  args: UpdateArguments<SiteValues>,
  request: WriteRequest,
): Promise<Dated<Site>> {
  return update(writer, SITES, { ...args, argument: 'id' }, request);
}

export async function updateFirstOperator(
  { writer }: { writer: Writer },
  { siteId: id, input }: { siteId: string; input: Input<OperatorValues> },
  request: WriteRequest,
): Promise<Operator> {
  await update(writer, OPERATORS, { argument: 'siteId', id, input }, request);
  const siteId = OPERATORS.table.id.require(id);
  if (input.name === undefined && input.password === undefined) {
    // No write has shown that there is exactly one operator, so yalst is asked.
    const operator = await writer.yalst.readFirstOperator(siteId);
    if (!operator?.isOnlyOperator) throw errorForCode(operator ? 97 : 96);
  }
  return { siteId, isOnlyOperator: true, name: input.name };
}

/** Writes all of the input or none of it, or says exactly what is left. */
async function update<Values, Item extends Readable<Values>>(
  writer: Writer,
  kind: Kind<Values, Item>,
  args: UpdateArguments<Values> & { argument: string },
  author: WriteRequest,
): Promise<Item> {
  const { table, noun } = kind;
  const changes = fieldValuesOf(table.fields, args.input, ['input']);
  const externalId = externalIdIn(args.input, ['input']);
  const faultsOfIds = [
    ...idIssues(table.id, args.id, args.argument),
    ...externalIdIssues(externalId),
  ];
  // A readable field may hold its faulty value already, so its faults wait for the read.
  let faults = [...faultsOfIds, ...updateIssues(writer.yalst, table, args.id, changes)];
  const needsRead = changes.some(({ field }) => !field.writeOnly);
  if (faultsOfIds.length > 0 || !needsRead) refuseIfAny(faults);
  const id = table.id.require(args.id);
  const wanted = noun !== 'operator' && externalId?.value && { noun, value: externalId.value };

  async function readAndWrite(context: WriteContext): Promise<Item> {
    if (wanted) await lockExternalId(context, wanted.noun, wanted.value);
    // Writes to one record run one at a time, so that a rollback never undoes a neighbour's.
    const before = await kind.lockAndRead(context, id).catch((error: unknown) => {
      const canGoOn = !needsRead && (changes.length > 0 || externalId);
      if (error instanceof UnreadableRecord && canGoOn && kind.unreadable)
        return kind.unreadable(id);
      throw error;
    });
    faults = [];

    const { registry } = context;
    const entries = await (externalId ? registry.read() : registry.tryToRead());
    const hasNewId =
      externalId && externalId.value !== (entries?.get(noun, id)?.externalId ?? null);
    const needed = stillNeeded(changes, before);
    author.onPlan([...needed, ...(hasNewId ? [externalId] : [])].map(dottedPath));
    const isNeeded = needed.length > 0 || hasNewId;
    if (isNeeded && isStale(args.ifVersion, kind, before, changes))
      throw new YalstError('STALE_VERSION');
    refuseIfAny(updateIssues(writer.yalst, table, id, needed, before));
    if (wanted) await requireFreeExternalId(context, wanted.noun, wanted.value, id);
    if (needed.length === 0 && !externalId) return before;

    const plan = { author, kind, id, before, changes: needed, externalId, entries };
    const { record } = await updateRecord(context, plan);
    if (entries && needed.some(({ name }) => FINISHING_FIELDS.includes(String(name)))) {
      const owner = noun === 'customer' ? noun : 'site';
      const value = finished(registry.lastSeen.get(owner, id));
      await registry.tryToSave([{ kind: owner, id, value }], context.locks.all);
    }
    return record;
  }

  try {
    return await writer.run(readAndWrite);
  } catch (error) {
    if (error instanceof YalstError) refuseIfAny(faults);
    if (!(error instanceof StoppedWrite)) throw error;
    throw unfinishedUpdate(error, { noun, id, hasVersion: typeof args.ifVersion === 'string' });
  }
}

/** A version that no longer matches is let through only for the repeat of an update that has worked. */
function isStale<Values, Item extends Readable<Values>>(
  version: string | null | undefined,
  { table }: Kind<Values, Item>,
  record: Item,
  changes: FieldValue<Values>[],
): boolean {
  if (typeof version !== 'string' || version === versionOf(table, record)) return false;
  // No read shows whether a password or a flag was written. They are sent again if nobody else has edited.
  const isRestUnreadable = stillNeeded(changes, record).every(({ field }) => field.writeOnly);
  const isOwn = (name: string): boolean => changes.some((change) => change.name === name);
  return !(isRestUnreadable && fieldsChangedSince(table, record, version)?.every(isOwn));
}

function unfinishedUpdate(
  { failure, report }: StoppedWrite,
  { noun, id, hasVersion }: { noun: string; id: string; hasVersion: boolean },
): UnfinishedWrite {
  const advice = report.isUnknown
    ? {
        whatExists: `It is not known whether ${noun} ${id} holds the fields in \`uncertain\`.`,
        whatToDo: 'Read the record before you write again.',
      }
    : {
        whatExists: `The update of ${noun} ${id} could not be undone in full: see \`applied\`.`,
        whatToDo: 'Write the rest, or put back the values in `overwritten`.',
      };
  // What is left has changed the version, so a request that names the old one would be refused.
  const canResend = !report.isUnknown && (!hasVersion || report.overwritten.length === 0);
  return new UnfinishedWrite(failure, report, idsOf(id), { ...advice, canResend });
}
