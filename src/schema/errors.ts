import {
  InvalidInput,
  type Issue,
  type OverwrittenValue,
  RecordConflict,
  UnfinishedWrite,
} from '../admin/errors.js';
import type { YalstError } from '../yalst/errors/error.js';
import { type ErrorType, REASONS } from '../yalst/errors/reasons.js';
import { builder, type ObjectRef } from './builder.js';

/** An error as data. GraphQL would take an instance of Error for a fault of the resolver. */
export class Failure {
  constructor(
    readonly error: YalstError,
    /** The argument to blame for a refusal that names no field. */
    readonly argument: string,
  ) {}

  get issues(): Issue[] {
    const { error } = this;
    if (error instanceof InvalidInput) return error.issues;
    return [
      { path: [this.argument], code: error.code, reason: error.reason, message: error.message },
    ];
  }

  get write(): UnfinishedWrite | undefined {
    return this.error instanceof UnfinishedWrite ? this.error : undefined;
  }
}

const ErrorReason = builder.enumType('ErrorReason', {
  description: "The cause of a failure. Those of yalst's codes that mean the same share one.",
  values: Object.fromEntries(
    Object.entries(REASONS).map(([name, { meaning }]) => [
      name,
      { value: name, description: meaning },
    ]),
  ),
});

const CODE =
  "yalst's own error number. A refusal made before the call has the number that yalst gives for the same fault. Null where yalst has none, as for a time-out.";

const YalstErrorInterface = builder.interfaceRef<Failure>('YalstError').implement({
  description:
    'Any failure. One fragment on this catches them all, and the type says what to do next.',
  fields: (t) => ({
    code: t.int({ nullable: true, description: CODE, resolve: ({ error }) => error.code }),
    reason: t.field({
      type: ErrorReason,
      description: 'The cause, for programs to branch on.',
      resolve: ({ error }) => error.reason,
    }),
    message: t.string({
      description: 'The cause and what to do, in English. The wording may change.',
      resolve: ({ error }) => error.message,
    }),
    retryable: t.boolean({
      description: 'Whether it is safe to send the same request again, and may help.',
      resolve: ({ error }) => error.retryable,
    }),
  }),
});

const DESCRIPTIONS: Record<ErrorType, string> = {
  NotFoundError: 'No record has this id.',
  ValidationError:
    'Fix the input. `issues` holds every fault; `code` and `reason` are those of the first.',
  LicenseError: "The installation's license does not cover the request.",
  ConflictError:
    "The record has changed since it was read, or another record, the site's operators or an earlier use of the idempotency key forbid the request.",
  UnavailableError:
    'Try later: yalst is in maintenance, failing, busy or out of reach. Nothing changed.',
  ConfigurationError: "An administrator must act on yalst's set-up or on the gateway's settings.",
  UnexpectedError:
    "An answer that is not yalst's, or a code that is unknown or makes no sense for this field.",
  PartialWriteError:
    'The write stopped halfway and yalst has changed. `code` and `reason` say what stopped it.',
  OutcomeUnknownError:
    'yalst may or may not have changed, because an answer was lost. Unless it is `retryable`, read before you write again.',
};

function errorType(name: ErrorType): ObjectRef<Failure> {
  return builder
    .objectRef<Failure>(name)
    .implement({ description: DESCRIPTIONS[name], interfaces: [YalstErrorInterface] });
}

export const ERROR_TYPES = {
  NotFoundError: errorType('NotFoundError'),
  ValidationError: errorType('ValidationError'),
  LicenseError: errorType('LicenseError'),
  ConflictError: errorType('ConflictError'),
  UnavailableError: errorType('UnavailableError'),
  ConfigurationError: errorType('ConfigurationError'),
  UnexpectedError: errorType('UnexpectedError'),
  PartialWriteError: errorType('PartialWriteError'),
  OutcomeUnknownError: errorType('OutcomeUnknownError'),
};

const ValidationIssue = builder.objectRef<Issue>('ValidationIssue').implement({
  description: 'One fault in the input.',
  fields: (t) => ({
    path: t.exposeStringList('path', {
      description: 'Where it is, from the argument down: ["input", "customer", "email"].',
    }),
    code: t.exposeInt('code', { nullable: true, description: CODE }),
    reason: t.expose('reason', { type: ErrorReason, description: 'The rule that is broken.' }),
    message: t.exposeString('message', { description: 'The rule in English, without the value.' }),
  }),
});

builder.objectField(ERROR_TYPES.ValidationError, 'issues', (t) =>
  t.expose('issues', { type: [ValidationIssue], description: 'Every fault that was found.' }),
);

builder.objectField(ERROR_TYPES.PartialWriteError, 'issues', (t) =>
  t.field({
    type: [ValidationIssue],
    description:
      'The values that were refused, if that is what stopped the write. Correct them, and send the request again, with the same idempotency key if it had one.',
    resolve: ({ write }) => write?.issues ?? [],
  }),
);

builder.objectFields(ERROR_TYPES.ConflictError, (t) => ({
  customerId: t.id({
    nullable: true,
    description:
      'The customer that is in the way, or the owner of the site that is. Null if the conflict is with no other record.',
    resolve: ({ error }) => (error instanceof RecordConflict ? error.ids.customerId : null),
  }),
  siteId: t.id({
    nullable: true,
    description: 'The site that is in the way, such as the one that has the external id.',
    resolve: ({ error }) => (error instanceof RecordConflict ? error.ids.siteId : null),
  }),
}));

builder.objectField(ERROR_TYPES.OutcomeUnknownError, 'lostCreateId', (t) =>
  t.id({
    nullable: true,
    description:
      'Set if a create whose answer was lost blocks this request until a person settles it. See `LostCreate`.',
    resolve: ({ write }) => write?.lostCreateId,
  }),
);

const Overwritten = builder.objectRef<OverwrittenValue>('OverwrittenValue').implement({
  description: 'An old value that an update replaced. yalst keeps no other copy of it.',
  fields: (t) => ({
    path: t.exposeString('path', { description: 'The field, such as "input.notes".' }),
    previous: t.exposeString('previous', {
      nullable: true,
      description:
        'The old value as text, or null if it was empty. A license is "FULL" or a trial\'s last day.',
    }),
  }),
});

for (const type of [ERROR_TYPES.PartialWriteError, ERROR_TYPES.OutcomeUnknownError]) {
  builder.objectFields(type, (t) => ({
    applied: t.stringList({
      description: 'The fields known to be written, such as "input.company".',
      resolve: ({ write }) => write?.report.applied ?? [],
    }),
    uncertain: t.stringList({
      description: 'The fields that may hold the old value or the new, because no read could tell.',
      resolve: ({ write }) => write?.report.uncertain ?? [],
    }),
    overwritten: t.field({
      type: [Overwritten],
      description:
        'The old values that an update replaced, or may have, and that are not known to be back.',
      resolve: ({ write }) => write?.report.overwritten ?? [],
    }),
    customerId: t.id({
      nullable: true,
      description: 'The customer concerned, if it is known to exist.',
      resolve: ({ write }) => write?.ids.customerId,
    }),
    siteId: t.id({
      nullable: true,
      description: 'The site concerned, if it is known to exist.',
      resolve: ({ write }) => write?.ids.siteId,
    }),
  }));
}
