import type { Commands } from '../../../yalst/commands.js';
import { UnreadableRecord } from '../../../yalst/errors/error.js';
import type { Readable } from '../../../yalst/model/fields.js';
import { UnknownValue } from '../../../yalst/model/values.js';
import { InvalidInput, type Issue, refuseIfAny, type WriteReport } from '../../errors.js';
import { heldText, heldValue } from '../../version.js';
import { FieldWrite } from '../fields/field-write.js';
import { inStages, type Step, stillNeeded } from '../fields/plan.js';
import { dottedPath, type FieldValue, textOf } from '../fields/validation.js';
import type { FilledKind } from '../kinds.js';
import { type Aftermath, writeAndPublish } from '../publish.js';
import type { Locked } from '../writer.js';
import type { Journal } from './journal.js';
import type { FilledPart } from './request.js';
import { NotNew } from './turn.js';

/** The characters that old servers are known to alter. */
const ALTERED_BY_SOME = /[^\p{ASCII}]|["'&<>\\]/u;

/** Writes the fields of a record that a creation has made. Nothing is rolled back: a retry goes on. */
export class Fill<Values, Held extends Readable<Values>> {
  /** What the fields were left as, if writing them failed. */
  report?: WriteReport;

  constructor(
    private readonly journal: Journal,
    private readonly part: FilledPart<Values, Held>,
    private readonly id: string,
    /** Whether this attempt made the record, as opposed to an earlier one. */
    private readonly isJustMade: boolean,
  ) {}

  async run(locked: Locked): Promise<Held> {
    const { id, isJustMade } = this;
    const { kind } = this.part;
    const { progress } = this.journal;
    const isNew = isJustMade && locked.mirror[`${kind.noun}s`].isUnannounced(id);
    // The history hears of a new record once, with its fields, so the mirror is not told of it empty.
    const known = isNew ? undefined : await this.read(locked, false);
    let aftermath = (): Aftermath<Values> => ({ state: 'unread', written: [] });
    const run = async (): Promise<Held> => {
      const before =
        known ??
        (await this.read(locked, true).catch((error: unknown) => {
          if (error instanceof NotNew) aftermath = () => ({ state: 'notNew', written: [] });
          throw error;
        }));
      progress.defaults = { ...progress.defaults };
      progress.defaults[kind.noun] ??= isJustMade ? before : withoutTexts(kind, before);
      const fields = new FieldWrite(locked.yalst, kind, id, before);
      aftermath = () => fields.aftermath();
      return this.write(fields, this.plan(before));
    };
    const write = { noun: kind.noun, id, isNew, before: known, planned: this.part.changes, run };
    return writeAndPublish(locked, { ...write, aftermath: () => aftermath() });
  }

  private async read({ yalst, mirror, lock }: Locked, isNew: boolean): Promise<Held> {
    const { id } = this;
    const { kind } = this.part;
    const read = (): Promise<Held> =>
      isNew ? kind.read(yalst, id) : kind.readInto(mirror, yalst, id, lock);
    return (await this.mustBeEmpty(yalst)) ? asNew(kind, id, read()) : read();
  }

  /** Somebody may have edited the customer since an earlier attempt, but only if that one really made it. */
  private async mustBeEmpty(yalst: Commands): Promise<boolean> {
    const { defaults, customerCount } = this.journal.progress;
    if (this.part.noun !== 'customer' || defaults?.customer) return false;
    return this.isJustMade || (await yalst.hello()).customerCount === customerCount;
  }

  /** The input's fields, and those of an earlier attempt that this one leaves out. */
  private plan(before: Held): Step<Values>[] {
    const { kind, changes } = this.part;
    const { progress } = this.journal;
    const defaults: Readable<Values> =
      kind.schema.safeParse(progress.defaults?.[kind.noun]).data ?? {};
    const leftovers = stillNeeded(this.leftOut(defaults), before);
    refuseIfAny(leftovers.flatMap(leftoverIssues));

    return [...leftovers, ...stillNeeded(changes, before)]
      .filter((step) => !(step.field.writeOnly && progress.applied.includes(dottedPath(step))))
      .map((step) => {
        const isFinal = step.field.required !== undefined && heldText(defaults, step) === '';
        return { ...step, isFinal };
      });
  }

  private leftOut(defaults: Readable<Values>): FieldValue<Values>[] {
    const { kind, changes, path } = this.part;
    const { written = [] } = this.journal.progress;
    const reset = (name: keyof Values): FieldValue<Values> => {
      const value = heldValue(defaults, { name });
      const place = { name, field: kind.table.fields[name], path: [...path, String(name)] };
      return { ...place, value: value instanceof UnknownValue ? null : value };
    };
    const all: FieldValue<Values>[] = [];
    for (const name in kind.table.fields) all.push(reset(name));
    return all.filter(
      (each) =>
        written.includes(dottedPath(each)) && !changes.some(({ name }) => name === each.name),
    );
  }

  private async write(fields: FieldWrite<Values, Held>, steps: Step<Values>[]): Promise<Held> {
    const { kind, changes } = this.part;
    const { progress } = this.journal;
    const { written = [] } = progress;
    const noteWritten = (values: FieldValue<Values>[]): void => {
      progress.written = [...new Set([...written, ...values.map(dottedPath)])];
    };
    // Saved first, so that a correction finds what a killed gateway may have written.
    noteWritten(changes);
    await this.journal.tryToSave();

    let applied = steps.map(dottedPath);
    try {
      const record = await fields.apply(inStagesOfNew(steps));
      progress.filled.push(kind.noun);
      return record;
    } catch (error) {
      const suspects = takeOutUnreadable(steps, error);
      this.report = await fields.rollBack();
      applied = this.report?.applied ?? [];
      if (error instanceof UnreadableRecord) refuseIfAny(suspects.map(unreadableIssue));
      throw error;
    } finally {
      noteWritten([
        ...changes.filter(({ field }) => !field.writeOnly),
        ...fields.aftermath().written,
      ]);
      const others = progress.applied.filter((path) => !steps.map(dottedPath).includes(path));
      const own = changes.map(dottedPath).filter((path) => applied.includes(path));
      progress.applied = [...others, ...own];
    }
  }
}

/** A later attempt's first read may show somebody's edits, which are no defaults, and are not for the journal. */
function withoutTexts<Values, Held extends Readable<Values>>(
  { table }: FilledKind<Values, Held>,
  record: Held,
): object {
  const texts: [string, null][] = [];
  for (const name in table.fields) if (table.fields[name].fromText) texts.push([name, null]);
  return { ...record, ...Object.fromEntries(texts) };
}

/** Gives up a "new" customer that is someone's. yalst may well give a new one a required field. */
async function asNew<Values, Held extends Readable<Values>>(
  { table }: FilledKind<Values, Held>,
  id: string,
  reading: Promise<Held>,
): Promise<Held> {
  const notNew = new NotNew(`customer ${id}`, 'already holds data');
  const record = await reading.catch((error: unknown) => {
    throw error instanceof UnreadableRecord ? notNew : error;
  });
  for (const name in table.fields) {
    if (!table.fields[name].required && typeof record[name] === 'string') throw notNew;
  }
  return record;
}

function leftoverIssues<Values>({ field, value, path }: FieldValue<Values>): Issue[] {
  if (value !== null || !field.required) return [];
  const message = `${path.join('.')} must have a value, because an earlier attempt has written one, and yalst cannot empty the field.`;
  return [{ path, code: field.required, reason: 'VALUE_REQUIRED', message }];
}

/** As in an update, but plain text needs no read-back of its own before what cannot be taken back. */
function inStagesOfNew<Values>(steps: Step<Values>[]): Step<Values>[][] {
  const stages = inStages(steps);
  const mayBeAltered = stages[0]?.some((step) => ALTERED_BY_SOME.test(textOf(step)));
  return mayBeAltered ? stages : [stages.slice(0, -1).flat(), ...stages.slice(-1)];
}

/** Text that no read can show is taken out again, or nobody could correct it. Gives those steps. */
function takeOutUnreadable<Values>(steps: Step<Values>[], error: unknown): Step<Values>[] {
  const refused = error instanceof InvalidInput ? error.issues.map(dottedPath) : [];
  const suspects = steps.filter(
    (step) =>
      !step.field.writeOnly &&
      /\P{ASCII}/u.test(textOf(step)) &&
      (error instanceof UnreadableRecord || refused.includes(dottedPath(step))),
  );
  for (const step of suspects) if (!step.field.required) step.undo = { ...step, value: null };
  return suspects;
}

function unreadableIssue<Values>({ path }: Step<Values>): Issue {
  const message = `${path.join('.')}: yalst cannot send the record once it holds this value's special characters. Write it in ASCII, or have yalst's database converted to UTF-8.`;
  return { path, code: null, reason: 'VALUE_NOT_STORED', message };
}
