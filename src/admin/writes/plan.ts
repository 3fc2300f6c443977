import type { Commands } from '../../yalst/commands.js';
import type { Table } from '../../yalst/fields.js';
import { UnknownValue } from '../../yalst/records.js';
import type { Readable } from './kinds.js';
import type { Preflight } from './preflight.js';
import { type Change, textOf, updateIssues } from './validation.js';

/** One field to write. */
export interface Step<Values> extends Change<Values> {
  /** The change that puts the old value back, where yalst would take it. */
  undo?: Change<Values>;
  /** Set where there is an old value that would be lost for good. A new record has none. */
  isFinal?: boolean;
}

/** What a record holds in a field, as it would go to yalst. */
export function heldText<Values>(record: Readable<Values>, change: Change<Values>): string {
  const value = heldValue(record, change);
  return value instanceof UnknownValue ? value.text : textOf({ ...change, value });
}

function heldValue<Values>(
  record: Readable<Values>,
  { name }: Change<Values>,
): Values[keyof Values] | UnknownValue | null {
  return record[name] ?? null;
}

/** Whether two texts differ by no more than yalst's harmless tidying. */
export function isSame<Values>({ field }: Change<Values>, one: string, other: string): boolean {
  const tidy = (text: string): string =>
    (field.caseless ? text.toLowerCase() : text).replace(/\r\n?/g, '\n').trim();
  return tidy(one) === tidy(other);
}

/** Leaves out the fields that hold their value already. */
export function stillNeeded<Values>(
  changes: Change<Values>[],
  before: Readable<Values>,
): Change<Values>[] {
  return changes.filter(
    (change) => change.field.writeOnly ?? heldText(before, change) !== textOf(change),
  );
}

/** Puts the old value beside each change, if it would pass the checks that a new value must. */
export async function withUndo<Values>(
  changes: Change<Values>[],
  record: { table: Table<Values>; id: string; before: Readable<Values> },
  yalst: Commands,
  preflight: Preflight,
): Promise<Step<Values>[]> {
  async function undoOf(change: Change<Values>): Promise<Change<Values> | undefined> {
    const value = heldValue(record.before, change);
    if (change.field.writeOnly || value instanceof UnknownValue) return undefined;
    if (typeof value === 'object' && value && 'expired' in value && value.expired) return undefined;
    const undo = { ...change, value };
    if (updateIssues(yalst, record.table, record.id, [undo]).length > 0) return undefined;
    return (await preflight.refusalOf(undo)) ? undefined : undo;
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
