import { errorForCode, expected } from '../../yalst/error.js';
import type { CustomerValues, OperatorValues, SiteValues } from '../../yalst/fields.js';
import type { Customer, Operator, Site } from '../../yalst/records.js';
import type { Dated } from '../dated.js';
import { idsOf, refuseIfAny, UnfinishedWrite } from '../errors.js';
import { FieldWrite } from './field-write.js';
import { CUSTOMERS, type Input, type Kind, OPERATORS, type Readable, SITES } from './kinds.js';
import { stillNeeded, withUndo } from './plan.js';
import { Preflight } from './preflight.js';
import { changesOf, idIssues, updateIssues } from './validation.js';
import type { Writer } from './writer.js';

export function updateCustomer(
  writer: Writer,
  { id, input }: { id: string; input: Input<CustomerValues> },
): Promise<Dated<Customer>> {
  return update(writer, CUSTOMERS, { argument: 'id', id, input });
}

export function updateSite(
  writer: Writer,
  { id, input }: { id: string; input: Input<SiteValues> },
): Promise<Dated<Site>> {
  return update(writer, SITES, { argument: 'id', id, input });
}

export async function updateFirstOperator(
  writer: Writer,
  { siteId: id, input }: { siteId: string; input: Input<OperatorValues> },
): Promise<Operator> {
  await update(writer, OPERATORS, { argument: 'siteId', id, input });
  const siteId = OPERATORS.table.id.require(id);
  if (input.name === undefined && input.password === undefined) {
    // No write has shown that there is exactly one operator, so ask.
    const operator = await writer.yalst.readFirstOperator(siteId);
    if (!operator?.isOnlyOperator) throw errorForCode(operator ? 97 : 96);
  }
  return { siteId, isOnlyOperator: true, name: input.name };
}

/** Writes all of the input or none of it, or says exactly what is left. */
async function update<Values, Held extends Readable<Values>>(
  writer: Writer,
  kind: Kind<Values, Held>,
  request: { argument: string; id: string; input: Input<Values> },
): Promise<Held> {
  const { yalst } = writer;
  const { table } = kind;
  const changes = changesOf(table.fields, request.input, ['input']);
  refuseIfAny([
    ...idIssues(table.id, request.id, request.argument),
    ...updateIssues(yalst, table, request.id, changes),
  ]);
  const id = table.id.require(request.id);

  async function write(): Promise<Held> {
    const before = await kind.read(yalst, id);
    refuseIfAny(updateIssues(yalst, table, id, changes, before));
    const needed = stillNeeded(changes, before);
    const preflight = new Preflight(yalst);
    await preflight.require(needed);
    const steps = await withUndo(needed, { table, id, before }, yalst, preflight);

    const fields = new FieldWrite(yalst, kind, id, before);
    try {
      return await fields.apply(steps);
    } catch (error) {
      const aftermath = await fields.rollBack();
      if (!aftermath) throw error;
      const advice = aftermath.isUnknown
        ? 'It is not known whether the fields in `uncertain` were written. Read the record before you write again.'
        : 'The update could not be undone in full: see `applied` and `overwritten`.';
      throw new UnfinishedWrite(expected(error), aftermath, idsOf(id), { advice, canResend: true });
    }
  }

  return writer.run(() => writer.withRecordLock(kind, id, write));
}
