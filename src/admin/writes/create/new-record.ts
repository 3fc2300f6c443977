import { asYalstError, UnreadableRecord } from '../../../yalst/errors/error.js';
import type { Readable } from '../../../yalst/model/fields.js';
import { InvalidInput, refuseIfAny, StoppedWrite } from '../../errors.js';
import type { ExternalIdValue } from '../external-ids.js';
import { FieldWrite } from '../fields/field-write.js';
import type { Step } from '../fields/plan.js';
import { dottedPath, type FieldValue } from '../fields/validation.js';
import type { FilledKind } from '../kinds.js';
import { type FieldOutcome, trackWrite } from '../tracked-write.js';
import { writeFields } from '../write-fields.js';
import type { Attempt } from './attempt.js';
import {
  inStagesOfNew,
  planNewRecord,
  takeOutUnreadable,
  unreadableIssue,
  withoutTexts,
} from './new-record-plan.js';
import type { Ownership } from './ownership.js';
import { NotNew } from './record-creator.js';
import type { RecordPart } from './request.js';

/** Writes the fields of a record that the request has made. What was written stays, and a retry goes on. */
export class NewRecordWriter<Values, Item extends Readable<Values>> {
  private fields?: FieldWrite<Values, Item>;

  constructor(
    private readonly attempt: Attempt,
    private readonly part: RecordPart<Values, Item>,
    private readonly id: string,
    private readonly ownership: Ownership,
  ) {}

  async run(): Promise<Item> {
    const { attempt, part, id } = this;
    const { context, author } = attempt;
    const { noun } = part.kind;
    // The history hears of a new record once, with its fields, so the mirror is not told of it empty.
    const isNew = attempt.justMade.has(noun) && context.mirror[`${noun}s`].isUnannounced(id);
    const before = isNew ? undefined : await this.read(() => part.kind.lockAndRead(context, id));
    const entry = isNew ? {} : ((await context.registry.tryToRead())?.get(noun, id) ?? {});

    const planned = before ? this.plan(before) : part.changes;
    const externalId = this.externalId()?.value;
    const outcome = (): FieldOutcome<Values> => this.outcome();
    const write = { author, noun, id, isNew, before, entry, planned, externalId, outcome };
    return trackWrite(context, write, async () =>
      this.write(before ?? (await this.read(() => part.kind.read(context.yalst, id)))),
    );
  }

  /** The first read proves that a customer is new, and shows the values that yalst gives a new record. */
  private async read(read: () => Promise<Item>): Promise<Item> {
    const { attempt, part, id, ownership } = this;
    const { kind } = part;
    const { journal } = attempt;
    try {
      const record = await ((await this.mustBeEmpty()) ? requireEmpty(kind, id, read()) : read());
      const defaults = attempt.justMade.has(kind.noun) ? record : withoutTexts(kind, record);
      if (journal.stateOf(kind.noun).name === 'created')
        await ownership.take({ isProvedNew: true });
      journal.note(kind.noun, { type: 'read', defaults });
      return record;
    } catch (error) {
      if (!(error instanceof NotNew)) throw error;
      journal.note(kind.noun, { type: 'lost', reason: error.reason, code: null });
      await ownership.giveUp();
      throw error;
    }
  }

  /** Somebody may have edited the customer since an earlier attempt, but only if that one really made it. */
  private async mustBeEmpty(): Promise<boolean> {
    const { journal, justMade, yalst } = this.attempt;
    const state = journal.stateOf('customer');
    if (this.part.kind.noun !== 'customer' || state.name !== 'created') return false;
    return justMade.has('customer') || (await yalst.hello()).customerCount === state.countBefore;
  }

  private async write(before: Item): Promise<Item> {
    const { attempt, part, id } = this;
    const { context, journal } = attempt;
    const { kind, changes } = part;
    const earlier = this.earlierFields();
    const steps = this.plan(before);
    const externalId = this.externalId();
    const ownId = externalId?.value ? [dottedPath(externalId)] : [];
    function noteFields(written: FieldValue<Values>[], applied: string[]): void {
      const paths = [...earlier.written, ...written.map(dottedPath), ...ownId];
      journal.note(kind.noun, { type: 'wrote', written: [...new Set(paths)], applied });
    }
    function appliedWith(paths: string[]): string[] {
      const others = earlier.applied.filter((path) => !steps.map(dottedPath).includes(path));
      return [...others, ...changes.map(dottedPath).filter((path) => paths.includes(path))];
    }
    // The journal is saved first, so that a correction finds what a killed gateway may have written.
    noteFields(changes, earlier.applied);
    await journal.tryToSave();

    const entries = await (externalId ? context.registry.read() : context.registry.tryToRead());
    const fields = (this.fields = new FieldWrite(context.yalst, kind, id, before));
    let suspects: Step<Values>[] = [];
    const onFailure = (error: unknown): void => void (suspects = takeOutUnreadable(steps, error));
    try {
      const stages = inStagesOfNew(steps);
      const record = await writeFields(context, { fields, stages, entries, externalId, onFailure });
      journal.note(kind.noun, { type: 'finished', applied: appliedWith(steps.map(dottedPath)) });
      return record;
    } catch (error) {
      const report = error instanceof StoppedWrite ? error.report : undefined;
      const readable = changes.filter(({ field }) => !field.writeOnly);
      noteFields([...readable, ...fields.outcome().written], appliedWith(report?.applied ?? []));
      const cause = error instanceof StoppedWrite ? error.failure : error;
      const [first, ...rest] =
        cause instanceof UnreadableRecord ? suspects.map(unreadableIssue) : [];
      const failure = first ? new InvalidInput([first, ...rest]) : cause;
      // The values that yalst gave a new record are nobody's, so none of them counts as overwritten.
      throw report
        ? new StoppedWrite(asYalstError(failure), { ...report, applied: [], overwritten: [] })
        : failure;
    }
  }

  private plan(before: Item): Step<Values>[] {
    const { steps, issues } = planNewRecord(this.part, before, this.earlierFields());
    refuseIfAny(issues);
    return steps;
  }

  private earlierFields(): { defaults?: unknown; written: string[]; applied: string[] } {
    const state = this.attempt.journal.stateOf(this.part.kind.noun);
    return state.name === 'filling' ? state : { written: [], applied: [] };
  }

  /** A correction that leaves out the external id of an earlier attempt removes it. */
  private externalId(): ExternalIdValue | undefined {
    const { externalId, path } = this.part;
    if (externalId?.value) return externalId;
    const removal = { value: null, path: [...path, 'externalId'] };
    return this.earlierFields().written.includes(dottedPath(removal)) ? removal : undefined;
  }

  private outcome(): FieldOutcome<Values> {
    const isNotNew = this.attempt.journal.stateOf(this.part.kind.noun).name === 'unknown';
    return (
      this.fields?.outcome() ?? {
        state: isNotNew ? 'notNew' : 'unread',
        written: [],
        uncertain: [],
      }
    );
  }
}

/** Gives up a "new" customer that is somebody's. yalst may well give a new one a value in a required field. */
async function requireEmpty<Values, Item extends Readable<Values>>(
  { table }: FilledKind<Values, Item>,
  id: string,
  reading: Promise<Item>,
): Promise<Item> {
  const notNew = new NotNew(`customer ${id}`, 'already holds data');
  const record = await reading.catch((error: unknown) => {
    throw error instanceof UnreadableRecord ? notNew : error;
  });
  for (const name in table.fields) {
    if (!table.fields[name].required && typeof record[name] === 'string') throw notNew;
  }
  return record;
}
