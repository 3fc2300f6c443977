import { asYalstError, errorForCode } from '../../../yalst/errors/error.js';
import { OPERATOR, type Readable } from '../../../yalst/model/fields.js';
import { idsOf, RecordConflict } from '../../errors.js';
import type { Entries } from '../../registry/entries.js';
import {
  describeChanges,
  type OperatorPart,
  type Part,
  type RecordPart,
} from '../create/request.js';
import { stillNeeded } from '../fields/plan.js';
import { dottedPath, fieldValuesOf, ruleIssues, updateIssues } from '../fields/validation.js';
import type { WriteContext } from '../writer.js';

/** These go only to a record that is new or unfinished, so that a nightly run never resets a password. */
const FIRST_TIME_FIELDS = ['password', 'mustResetPassword'];

/** A part whose record exists, with only the fields that must be written. */
export function foundPart<Values, Item extends Readable<Values> & { id: string }>(
  { yalst, registry }: WriteContext,
  part: RecordPart<Values, Item>,
  record: Item,
): RecordPart<Values, Item> {
  const { id } = record;
  const unfinished = registry.lastSeen.get(part.kind.noun, id)?.unfinished;
  const changes = stillNeeded(part.changes, record).filter(
    ({ name }) => unfinished ?? !FIRST_TIME_FIELDS.includes(String(name)),
  );
  const issues = updateIssues(yalst, part.kind.table, id, changes, record);
  return { ...part, ...describeChanges(changes), issues, found: { id, record } };
}

/** The dotted paths of the fields in which a part's input differs from its record and from what is remembered. */
export function changedPaths(part: Part, entries: Entries): string[] {
  const entry = (part.found && entries.get(part.noun, part.found.id)) ?? {};
  const externalId = part.noun === 'operator' ? undefined : part.externalId;
  const hasNewId = externalId !== undefined && externalId.value !== (entry.externalId ?? null);
  const fields: { name: string; value: unknown; path: string[] }[] = part.changes;
  const changes = fields.filter(
    ({ name, value }) => name !== 'active' || value !== entry.values?.active,
  );
  return [...changes, ...(hasNewId ? [externalId] : [])].map(dottedPath);
}

/** Finds out whether a site has an operator, and what must be written to it. A remembered one costs no call. */
export async function findOperator(
  context: WriteContext,
  part: OperatorPart,
  siteId: string,
): Promise<OperatorPart> {
  const { yalst, mirror, registry, locks } = context;
  const { input } = part;
  const entries = await registry.read();
  const { values: confirmed, sentValues } = entries.get('operator', siteId) ?? {};
  const values = confirmed ?? sentValues;
  const isUnfinished = entries.get('site', siteId)?.unfinished ?? sentValues !== undefined;
  const changes = fieldValuesOf(
    OPERATOR.fields,
    {
      name: input.name === values?.name ? undefined : input.name,
      password: isUnfinished ? input.password : undefined,
    },
    part.path,
  );
  const isOtherLogin = values?.username !== undefined && values.username !== input.username;
  const found = (toWrite: typeof changes, isOnlyOperator?: boolean): OperatorPart => ({
    ...part,
    ...describeChanges(
      part.changes.filter(({ name }) => toWrite.some((each) => each.name === name)),
    ),
    issues: toWrite.flatMap(ruleIssues),
    found: { id: siteId, isOnlyOperator, changes: toWrite },
  });

  const lastRead = mirror.operators.get(siteId);
  const wasSeenWithout = lastRead !== undefined && 'first' in lastRead && lastRead.first === null;
  if (confirmed && changes.length === 0 && !isOtherLogin && !wasSeenWithout) return found([]);

  const reading = mirror.operators.read(
    siteId,
    async () => ({ first: await yalst.readFirstOperator(siteId) }),
    await locks.take(siteId),
  );
  const answer = await reading.catch((error: unknown) => {
    if (asYalstError(error).reason !== 'OPERATORS_UNKNOWN') throw error;
  });
  // Where no read can tell, the create is sent, since yalst refuses a second operator.
  if (!answer?.first) return { ...part, isAbsent: answer !== undefined };
  // The create whose answer was lost has made this operator.
  if (sentValues)
    await registry.save([{ kind: 'operator', id: siteId, value: { values } }], locks.all);
  if (isOtherLogin) {
    const message = `Site ${siteId} has an operator with another user name, which yalst cannot change. Send the user name that \`firstOperator\` shows, or leave the operator out.`;
    throw new RecordConflict('OPERATOR_EXISTS', message, idsOf(siteId));
  }
  if (answer.first.isOnlyOperator) return found(changes, true);
  // yalst updates none of several operators. If the gateway knows none of them, it has nothing to keep in step.
  if (values?.name !== undefined && changes.length > 0) throw errorForCode(97);
  return found([], false);
}
