import { UnreadableRecord } from '../../../yalst/errors/error.js';
import type { Readable } from '../../../yalst/model/fields.js';
import { UnknownValue } from '../../../yalst/model/values.js';
import { InvalidInput, type Issue } from '../../errors.js';
import { currentText, currentValue } from '../../version.js';
import { inStages, type Step, stillNeeded } from '../fields/plan.js';
import { dottedPath, type FieldValue, textOf } from '../fields/validation.js';
import type { FilledKind } from '../kinds.js';
import type { RecordPart } from './request.js';

/** The characters that old servers are known to alter. */
const ALTERED_BY_SOME = /[^\p{ASCII}]|["'&<>\\]/u;

/** The input's fields that a new record lacks, and yalst's own values for those that a correction leaves out. */
export function planNewRecord<Values, Item extends Readable<Values>>(
  { kind, changes, path }: RecordPart<Values, Item>,
  before: Item,
  earlier: { defaults?: unknown; written: string[]; applied: string[] },
): { steps: Step<Values>[]; issues: Issue[] } {
  const defaults: Readable<Values> = kind.schema.safeParse(earlier.defaults).data ?? {};
  const resets: FieldValue<Values>[] = [];
  function addReset(name: keyof Values): void {
    const value = currentValue(defaults, { name });
    const place = { name, field: kind.table.fields[name], path: [...path, String(name)] };
    const isLeftOut =
      earlier.written.includes(dottedPath(place)) && !changes.some((each) => each.name === name);
    if (isLeftOut) resets.push({ ...place, value: value instanceof UnknownValue ? null : value });
  }
  for (const name in kind.table.fields) addReset(name);

  const leftovers = stillNeeded(resets, before);
  const steps = [...leftovers, ...stillNeeded(changes, before)]
    .filter((step) => !(step.field.writeOnly && earlier.applied.includes(dottedPath(step))))
    .map((step) => ({
      ...step,
      isFinal: step.field.required !== undefined && currentText(defaults, step) === '',
    }));
  return { steps, issues: leftovers.flatMap(leftoverIssues) };
}

/** A later attempt's first read may show somebody's edits. They are not yalst's defaults, and must not be stored. */
export function withoutTexts<Values, Item extends Readable<Values>>(
  { table }: FilledKind<Values, Item>,
  record: Item,
): object {
  const texts: [string, null][] = [];
  for (const name in table.fields) if (table.fields[name].fromText) texts.push([name, null]);
  return { ...record, ...Object.fromEntries(texts) };
}

/** Orders the steps as an update does, but saves a read-back where no server is known to alter the text. */
export function inStagesOfNew<Values>(steps: Step<Values>[]): Step<Values>[][] {
  const stages = inStages(steps);
  const mayBeAltered = stages[0]?.some((step) => ALTERED_BY_SOME.test(textOf(step)));
  return mayBeAltered ? stages : [stages.slice(0, -1).flat(), ...stages.slice(-1)];
}

/** Has the rollback empty the text that no read can show, or nobody could correct it. Gives those steps. */
export function takeOutUnreadable<Values>(steps: Step<Values>[], error: unknown): Step<Values>[] {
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

export function unreadableIssue<Values>({ path }: Step<Values>): Issue {
  const message = `${path.join('.')}: yalst cannot send the record once it holds this value's special characters. Write it in ASCII, or have yalst's database converted to UTF-8.`;
  return { path, code: null, reason: 'VALUE_NOT_STORED', message };
}

function leftoverIssues<Values>({ field, value, path }: FieldValue<Values>): Issue[] {
  if (value !== null || !field.required) return [];
  const message = `${path.join('.')} must have a value, because an earlier attempt has written one, and yalst cannot empty the field.`;
  return [{ path, code: field.required, reason: 'VALUE_REQUIRED', message }];
}
