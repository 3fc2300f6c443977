import { createHash } from 'node:crypto';
import type { Field, FieldTable, Readable } from '../yalst/model/fields.js';
import { UnknownValue } from '../yalst/model/values.js';

const CHARACTERS_PER_FIELD = 7;

type Versioned<Values> = Readable<Values> | { unreadable: true };

/**
 * A digest of each readable field, in the form that the field is written in. So it depends neither on
 * when the record was read, nor on whether its trial has run out.
 */
export function versionOf<Values>(table: FieldTable<Values>, record: Versioned<Values>): string {
  return [...digestsOf(table, record).values()].join('');
}

/** The fields in which a record differs from a version. Undefined if that is no version. */
export function fieldsChangedSince<Values>(
  table: FieldTable<Values>,
  record: Readable<Values>,
  version: string,
): string[] | undefined {
  const digests = [...digestsOf(table, record)];
  if (version.length !== digests.length * CHARACTERS_PER_FIELD) return undefined;
  return digests
    .filter(([, digest], index) => !version.startsWith(digest, index * CHARACTERS_PER_FIELD))
    .map(([name]) => name);
}

export function currentValue<Values>(
  record: Readable<Values>,
  { name }: { name: keyof Values },
): Values[keyof Values] | UnknownValue | null {
  return record[name] ?? null;
}

/** What a record holds in a field, as it would go to yalst. */
export function currentText<Values>(
  record: Readable<Values>,
  { name, field }: { name: keyof Values; field: Field<Values[keyof Values]> },
): string {
  const value = currentValue(record, { name });
  if (value instanceof UnknownValue) return value.text;
  return value === null ? '' : field.encode(value);
}

/** A value as a caller would write it: "BASIC", "5", "FULL" or a trial's last day. */
export function shownValue(value: unknown): string | null {
  if (value instanceof UnknownValue) return value.text;
  if (typeof value === 'string') return value;
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  if (typeof value !== 'object' || value === null) return null;
  return shownValue(Reflect.get(value, 'expiresOn')) ?? 'FULL';
}

function digestsOf<Values>(
  { fields }: FieldTable<Values>,
  record: Versioned<Values>,
): Map<string, string> {
  const digests = new Map<string, string>();
  function add(name: keyof Values): void {
    const text = 'unreadable' in record ? null : currentText(record, { name, field: fields[name] });
    const digest = createHash('sha256').update(JSON.stringify([name, text]));
    digests.set(String(name), digest.digest('base64url').slice(0, CHARACTERS_PER_FIELD));
  }
  for (const name in fields) if (!fields[name].writeOnly) add(name);
  return digests;
}
