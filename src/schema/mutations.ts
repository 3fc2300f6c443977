import type { GraphQLResolveInfo } from 'graphql';
import type { Admin } from '../admin/admin.js';
import { idsOf, type RecordIds } from '../admin/errors.js';
import type { WriteRequest } from '../admin/writes/writer.js';
import { asYalstError, YalstError } from '../yalst/errors/error.js';
import type { Field } from '../yalst/model/fields.js';
import { CUSTOMER_ID, SITE_ID } from '../yalst/model/ids.js';
import type { AuditEntry, Context } from './context.js';
import { Failure } from './errors.js';

export const IDEMPOTENCY_KEY = {
  description:
    'Makes it safe to send this request again: for 30 days, the same key and input give the same record, or go on from where the last attempt stopped. After a refused value, the same key takes corrected input. 1 to 255 characters; use a new UUID for each form.',
};

export const IF_VERSION = {
  description:
    'The `version` that the form was filled from. If the record has changed since, nothing is written, and the result is a ConflictError with the reason STALE_VERSION. To repeat an update that has had its whole effect succeeds.',
};

export const VERSION =
  "An opaque digest of the fields that can be read. It changes with any of them, also through yalst's own pages. Pass it to an update as `ifVersion`.";

export const PARTIAL_INPUT =
  'A field left out stays as it is. Null or "" empties it, unless it cannot be emptied. In an update, a field that holds the given value already is neither checked nor written.';

/** A field's description, with its rules as the gateway checks them. */
export function describe<Value>(purpose: string, field: Field<Value>): { description: string } {
  const demands = [
    ...field.rules.map(({ demand }) => demand),
    ...(field.differsFrom ? [`differ from \`${field.differsFrom.name}\``] : []),
  ];
  const sentences = [
    purpose,
    demands.length > 0 && `It must ${new Intl.ListFormat('en').format(demands)}.`,
    field.required && 'It cannot be emptied.',
    field.writeOnly && 'It cannot be read back.',
  ];
  return { description: sentences.filter(Boolean).join(' ') };
}

/** The same, for a field that the input's type makes required. */
export function describeRequired<Value>(
  purpose: string,
  field: Field<Value>,
): { description: string; required: true } {
  const { description } = describe(purpose, {
    ...field,
    required: undefined,
    writeOnly: undefined,
  });
  return { description: `${description} It cannot be empty.`, required: true };
}

/** A mutation's result, from which the audit line takes the ids of the records. */
type Written =
  { id: string } | { siteId: string } | { customer: { id: string }; site: { id: string } | null };

interface Arguments {
  id?: string;
  customerId?: string;
  siteId?: string;
  input?: object | null;
}

/** The resolver of a mutation: runs the write, gives its failure as data, and logs the audit line. */
export function mutate<Args extends Arguments, Result extends Written>(
  write: (admin: Admin, args: Args, request: WriteRequest) => Promise<Result>,
): (
  root: unknown,
  args: Args,
  context: Context,
  info: GraphQLResolveInfo,
) => Promise<Result | Failure> {
  return async (_, args, { admin, load, caller, requestId, audit }, info) => {
    const argument = (['id', 'customerId', 'siteId'] as const).find((name) => name in args);
    const entry: Omit<AuditEntry, 'outcome'> = {
      mutation: info.fieldName,
      ...recordIdsOf(argument && args[argument]),
      fields: fieldNames(args.input),
    };
    const request: WriteRequest = {
      caller,
      requestId,
      onPlan(changed) {
        entry.fields = entry.fields.filter((field) =>
          changed.some((path) => `input.${field}.`.startsWith(`${path}.`)),
        );
      },
      onReplay: () => Object.assign(entry, { replay: true, fields: [] }),
    };
    try {
      const result = await write(admin, args, request);
      audit({ ...entry, ...idsIn(result), outcome: 'success' });
      return result;
    } catch (error) {
      if (!(error instanceof YalstError)) audit({ ...entry, outcome: 'INTERNAL_SERVER_ERROR' });
      const failure = new Failure(asYalstError(error), argument ?? 'input');
      const { type, reason, code } = failure.error;
      audit({ ...entry, ...failure.write?.ids, outcome: type, reason, code });
      return failure;
    } finally {
      load.clear();
    }
  };
}

function idsIn(result: Written): RecordIds {
  if ('customer' in result) return idsOf((result.site ?? result.customer).id);
  return recordIdsOf('siteId' in result ? result.siteId : result.id);
}

/** Gives no ids for a text that is no record's id, so that the log never holds what a caller has typed. */
function recordIdsOf(given: string | undefined): RecordIds {
  const id = CUSTOMER_ID.parse(given) ?? SITE_ID.parse(given);
  return id ? idsOf(id) : {};
}

function fieldNames(input: object | null | undefined, prefix = ''): string[] {
  return Object.entries(input ?? {}).flatMap(([name, value]: [string, unknown]) =>
    typeof value === 'object' && value !== null
      ? fieldNames(value, `${prefix}${name}.`)
      : prefix + name,
  );
}
