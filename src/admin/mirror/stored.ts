import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { STALE } from '../../store/replication.js';
import type { Operator } from '../../yalst/model/records.js';
import { type Dated, now } from '../dated.js';
import type { Sealer } from '../seal.js';

// A sealed record holds one of these shapes and its `readAt`. To change one, raise the version in seal.ts.

export const INSTALLATION_ID = 'installation';

export interface FirstOperator {
  first: Operator | null;
}

export const storedOperator = z.object({
  first: z.object({ siteId: z.string(), isOnlyOperator: z.boolean() }).nullable(),
}) satisfies z.ZodType<FirstOperator>;

/** The sites that were found by trying one customer's numbers. */
export const storedSiteList = z.object({
  ids: z.array(z.string()),
  /** How many sites yalst counted at the time, if that was known. */
  siteCount: z.int().optional(),
});
export type SiteList = z.infer<typeof storedSiteList>;

/** Stands for a record that exists, but for which yalst sends an empty body. */
export class Unreadable {
  readonly unreadable = true;
  constructor(readonly readAt: number) {}
}

export type Stored<Value> = Dated<Value> | Unreadable;

/** Whether two reads within one minute of the clock have shown the same values. */
export function isRepeatedRead(read: Dated<object>, earlier: Dated<object> | undefined): boolean {
  const minuteOf = ({ readAt }: Dated<object>): number => Math.floor(readAt / 60_000);
  if (!earlier || minuteOf(read) !== minuteOf(earlier)) return false;
  return isDeepStrictEqual({ ...read, readAt: 0 }, { ...earlier, readAt: 0 });
}

const header = z.object({ readAt: z.number(), unreadable: z.boolean().optional() });

/** Checks stored JSON, and gives undefined if it is not a whole record. */
export function parseStored<Value extends object>(
  schema: z.ZodType<Value>,
  json: unknown,
): Stored<Value> | undefined {
  const { readAt, unreadable } = header.safeParse(json).data ?? {};
  if (readAt === undefined) return undefined;
  if (unreadable) return new Unreadable(readAt);
  const value = schema.safeParse(json).data;
  return value && Object.assign(value, { readAt });
}

/** Decrypts a text from the store. For a mark, `json` has the note of the write beside the record. */
export function openStored<Value extends object>(
  { sealer, schema }: { sealer: Sealer; schema: z.ZodType<Value> },
  key: string,
  text: string,
): { record?: Stored<Value>; json: unknown; isStale: boolean } {
  const isStale = text.startsWith(STALE);
  const json = sealer.open(key, isStale ? text.slice(STALE.length) : text);
  const record = parseStored(schema, json);
  // The clock of the replica that has read the record may be ahead of ours.
  if (record) Object.assign(record, { readAt: Math.min(record.readAt, now()) });
  return { record, json, isStale };
}
