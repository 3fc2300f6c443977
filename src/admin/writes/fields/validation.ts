import type { Commands } from '../../../yalst/commands.js';
import { reasonOf } from '../../../yalst/errors/error.js';
import type { Field, Fields, FieldTable, Input } from '../../../yalst/model/fields.js';
import type { IdFormat } from '../../../yalst/model/ids.js';
import { type Issue, issueAt } from '../../errors.js';

/** Stands in for an id that is malformed or still to be made, where only its length matters. */
const LONG_ID = { customer: '9999999999', site: '9999999999-999' };

const MAX_KEY_LENGTH = 255;

/** One field of an input. */
export interface FieldValue<Values> {
  name: keyof Values;
  value: Values[keyof Values] | null;
  field: Field<Values[keyof Values]>;
  path: string[];
}

export function fieldValuesOf<Values>(
  fields: Fields<Values>,
  input: Input<Values> | null | undefined,
  inputPath: string[],
): FieldValue<Values>[] {
  const changes: FieldValue<Values>[] = [];
  function add(name: keyof Values, path: string[]): void {
    const value = input?.[name];
    if (value !== undefined) changes.push({ name, value, field: fields[name], path });
  }
  for (const name in fields) add(name, [...inputPath, name]);
  return changes;
}

export function dottedPath({ path }: { path: string[] }): string {
  return path.join('.');
}

export function valuesByName<Values>(changes: FieldValue<Values>[]): Record<string, unknown> {
  return Object.fromEntries(changes.map(({ name, value }) => [name, value]));
}

/** The value as it goes to yalst. */
export function textOf<Values>({ field, value }: FieldValue<Values>): string {
  return value === null ? '' : field.encode(value);
}

export function idIssues(format: IdFormat, id: string, argument: string): Issue[] {
  return format.parse(id) === undefined ? [issueAt([argument], format.refusal(id))] : [];
}

/** The faults of an idempotency key or an external id. */
export function keyIssues(key: string | null | undefined, path: string[]): Issue[] {
  if (typeof key !== 'string') return [];
  if (key !== '' && Array.from(key).length <= MAX_KEY_LENGTH) return [];
  const message = `${path.join('.')} must have 1 to ${MAX_KEY_LENGTH} characters.`;
  return [{ path, code: null, reason: key === '' ? 'VALUE_TOO_SHORT' : 'VALUE_TOO_LONG', message }];
}

/** Every documented rule that a value breaks. */
export function ruleIssues<Values>({ field, value, path }: FieldValue<Values>): Issue[] {
  if (value === null || value === '') {
    return field.required ? [broken(path, field.required, 'have a value')] : [];
  }
  if (typeof value === 'string' && !value.isWellFormed()) {
    const message = `${path.join('.')} holds half of a Unicode surrogate pair.`;
    return [{ path, code: null, reason: 'INVALID_TEXT', message }];
  }
  return field.rules
    .filter((rule) => !rule.passes(value))
    .map(({ code, demand, part }) => broken(part ? [...path, part] : path, code, demand));
}

/** Every fault that shows without a call, given the record's current values if they are known. */
export function updateIssues<Values>(
  yalst: Commands,
  table: FieldTable<Values>,
  id: string | undefined,
  changes: FieldValue<Values>[],
  current: object = {},
): Issue[] {
  const someId = table.id.parse(id) ?? table.id.parse(LONG_ID.site) ?? LONG_ID.customer;
  const valueOf = (name: string): unknown => {
    const change = changes.find((other) => other.name === name);
    return change ? change.value : Reflect.get(current, name);
  };

  return changes.flatMap((change) => {
    const { name, value, field, path } = change;
    const issues = ruleIssues(change);
    const other = field.differsFrom;
    if (other && value && value === valueOf(other.name)) {
      issues.push(broken(path, other.code, `differ from ${other.name}`));
    }
    const limit = yalst.exceededUrlLimit({ table, id: someId, name, value });
    if (limit !== undefined) {
      const message = `${path.join('.')} makes the request to yalst longer than its limit of ${limit} bytes (YALST_MAX_URL_BYTES).`;
      issues.push({ path, code: null, reason: 'VALUE_TOO_LONG', message });
    }
    return issues;
  });
}

function broken(path: string[], code: number, demand: string): Issue {
  return { path, code, reason: reasonOf(code), message: `${path.join('.')} must ${demand}.` };
}
