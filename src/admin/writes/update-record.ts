import type { Readable } from '../../yalst/model/fields.js';
import type { WriteReport } from '../errors.js';
import type { Author } from '../mirror/mark.js';
import type { Entries } from '../registry/entries.js';
import type { ExternalIdValue } from './external-ids.js';
import { FieldWrite } from './fields/field-write.js';
import { textsOf } from './fields/firewall.js';
import { inStages, withUndo } from './fields/plan.js';
import { Preflight } from './fields/preflight.js';
import type { FieldValue } from './fields/validation.js';
import type { Kind } from './kinds.js';
import { trackWrite } from './tracked-write.js';
import { writeFields } from './write-fields.js';
import type { WriteContext } from './writer.js';

export interface UpdatePlan<Values, Item extends Readable<Values>> {
  author: Author;
  kind: Kind<Values, Item>;
  id: string;
  /** The record as it was read under its lock. */
  before: Item;
  /** Only the fields that have to be written. */
  changes: FieldValue<Values>[];
  externalId?: ExternalIdValue;
  entries: Entries | undefined;
  /** The checks that the caller has made for these changes already. */
  passed?: Preflight;
  omitsRepeats?: boolean;
}

/** Changes a record that existed before the request. The report says what was written, if anything was. */
export async function updateRecord<Values, Item extends Readable<Values>>(
  context: WriteContext,
  plan: UpdatePlan<Values, Item>,
): Promise<{ record: Item; report?: WriteReport }> {
  const { yalst } = context;
  const { author, kind, id, before, changes, externalId, entries, passed, omitsRepeats } = plan;
  const preflight = passed ?? new Preflight(yalst);
  if (!passed) {
    // A single write that a firewall refuses has changed nothing, and needs no check beforehand.
    const texts = changes.length > 1 ? textsOf(changes) : [];
    if (texts.length > 0) await preflight.requireFirewallPass(texts);
    await preflight.require(changes);
  }
  const planned = await withUndo(changes, { table: kind.table, id, before }, yalst, preflight);

  const { noun } = kind;
  const entry = entries?.get(noun, id) ?? {};
  const fields = new FieldWrite(yalst, kind, id, before);
  const write = (): Promise<Item> =>
    writeFields(context, { fields, stages: inStages(planned), entries, externalId });
  const hasNewId = externalId && externalId.value !== (entry.externalId ?? null);
  // An input that only repeats the external id confirms the record, which is no event.
  if (planned.length === 0 && !hasNewId) return { record: await write() };

  const tracked = { author, noun, id, before, entry, planned, omitsRepeats };
  const outcome = fields.outcome.bind(fields);
  const record = await trackWrite(
    context,
    { ...tracked, externalId: externalId?.value, outcome },
    write,
  );
  return { record, report: fields.report() };
}
