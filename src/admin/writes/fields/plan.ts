import type { Commands } from '../../../yalst/commands.js';
import { signsOfEscaping, unescapeText } from '../../../yalst/model/escaping.js';
import type { FieldTable, Readable } from '../../../yalst/model/fields.js';
import { UnknownValue } from '../../../yalst/model/values.js';
import { currentText, currentValue } from '../../version.js';
import type { Preflight } from './preflight.js';
import { type FieldValue, textOf, updateIssues } from './validation.js';

/** One field to write. */
export interface Step<Values> extends FieldValue<Values> {
  /** The change that puts the old value back, where yalst would take it. */
  undo?: FieldValue<Values>;
  /** Set where there is an old value that would be lost for good, or no way to empty the field again. */
  isFinal?: boolean;
}

/** Whether two texts differ by no more than yalst's harmless tidying. */
export function isSame<Values>({ field }: FieldValue<Values>, one: string, other: string): boolean {
  const tidy = (text: string): string =>
    withLineFeeds(field.caseless ? text.toLowerCase() : text).trim();
  return tidy(one) === tidy(other);
}

function withLineFeeds(text: string): string {
  return text.replace(/\r\n?/g, '\n');
}

/** Leaves out the fields that hold their value already. */
export function stillNeeded<Values>(
  changes: FieldValue<Values>[],
  before: Readable<Values>,
): FieldValue<Values>[] {
  return changes.filter((change) => change.field.writeOnly ?? !hasValue(before, change));
}

function hasValue<Values>(record: Readable<Values>, change: FieldValue<Values>): boolean {
  const current = currentValue(record, change);
  // Such a value is read as null, and so comes back from a form as null.
  if (current instanceof UnknownValue) return change.value === null;
  const { equals } = change.field;
  // A textarea gives back LF for the CRLF that it was filled with.
  if (!equals) return withLineFeeds(currentText(record, change)) === withLineFeeds(textOf(change));
  return current === null || change.value === null
    ? current === change.value
    : equals(current, change.value);
}

/** The same change with one round of escaping undone, if its text shows any. */
export function unescaped<Values>(
  change: FieldValue<Values>,
  escaping = signsOfEscaping(textOf(change))[0],
): FieldValue<Values> | undefined {
  const { fromText } = change.field;
  const text = unescapeText(textOf(change), escaping ?? 'none');
  return fromText && text !== textOf(change) ? { ...change, value: fromText(text) } : undefined;
}

/** Puts the old value beside each change, if it would pass the checks that a new value must. */
export async function withUndo<Values>(
  changes: FieldValue<Values>[],
  record: { table: FieldTable<Values>; id: string; before: Readable<Values> },
  yalst: Commands,
  preflight: Preflight,
): Promise<Step<Values>[]> {
  async function undoOf(change: FieldValue<Values>): Promise<FieldValue<Values> | undefined> {
    const value = currentValue(record.before, change);
    if (change.field.writeOnly || value instanceof UnknownValue) return undefined;
    if (typeof value === 'object' && value && 'expired' in value && value.expired) return undefined;
    const asRead = { ...change, value };
    // Escaped text can be longer than the field allows, and must then be written as it was typed.
    const undo = [asRead, unescaped(asRead)].find(
      (each) => each && updateIssues(yalst, record.table, record.id, [each]).length === 0,
    );
    return !undo || (await preflight.refusalOf(undo)) ? undefined : undo;
  }

  const steps: Step<Values>[] = [];
  for (const change of changes) {
    const undo = await undoOf(change);
    steps.push({ ...change, undo, isFinal: !undo });
  }
  return steps;
}

/** Orders steps so that what yalst may refuse comes before what cannot be taken back. */
export function inStages<Values>(steps: Step<Values>[]): Step<Values>[][] {
  const readable = steps.filter((step) => !step.field.writeOnly);
  return [
    readable.filter((step) => !step.isFinal),
    steps.filter((step) => step.field.writeOnly === 'password'),
    readable.filter((step) => step.isFinal),
    steps.filter((step) => step.field.writeOnly === 'plain'),
  ];
}
