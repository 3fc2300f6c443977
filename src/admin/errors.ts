import { YalstError } from '../yalst/errors/error.js';
import { customerIdOf } from '../yalst/model/ids.js';
import { type Reason, REASONS } from '../yalst/errors/reasons.js';

export interface Issue {
  /** Where the fault is, from the argument down: ["input", "email"]. */
  path: string[];
  code: number | null;
  reason: Reason;
  message: string;
}

/** Refused values: a ValidationError, or a LicenseError if the license does not cover the first. */
export class InvalidInput extends YalstError {
  constructor(readonly issues: [Issue, ...Issue[]]) {
    const [{ reason, code }] = issues;
    const message = issues.map((issue) => issue.message).join(' ');
    const type = REASONS[reason].type === 'LicenseError' ? 'LicenseError' : 'ValidationError';
    super(reason, { type, code, message });
  }
}

export function refuseIfAny([first, ...rest]: Issue[]): void {
  if (first) throw new InvalidInput([first, ...rest]);
}

export function issueAt(path: string[], { code, reason, message }: YalstError): Issue {
  return { path, code, reason, message: `${path.join('.')}: ${message}` };
}

/** Whether other input, or a larger license, would help. */
export function isRefusal({ type }: YalstError): boolean {
  return type === 'ValidationError' || type === 'LicenseError';
}

/** Names the field, if the error is about a value. */
export function atField(path: string[], error: YalstError): YalstError {
  if (!isRefusal(error) || error instanceof InvalidInput) return error;
  return new InvalidInput([issueAt(path, error)]);
}

export interface OverwrittenValue {
  path: string;
  previous: string | null;
}

/** What a write that stopped has left behind. Fields are named by dotted paths. */
export interface WriteReport {
  applied: string[];
  /** Fields whose value was not confirmed, either way. */
  uncertain: string[];
  overwritten: OverwrittenValue[];
  /** Whether some call may or may not have taken effect. */
  isUnknown: boolean;
}

export interface RecordIds {
  customerId?: string;
  siteId?: string;
}

export function idsOf(recordId: string): RecordIds {
  return recordId.includes('-')
    ? { customerId: customerIdOf(recordId), siteId: recordId }
    : { customerId: recordId };
}

/** A conflict with one particular record, which the error names. */
export class RecordConflict extends YalstError {
  constructor(
    reason: Reason,
    message: string,
    readonly ids: RecordIds,
  ) {
    super(reason, { message });
  }
}

/** A write to one record that has failed and left something behind. Its mutation words the advice. */
export class StoppedWrite extends YalstError {
  constructor(
    readonly failure: YalstError,
    readonly report: WriteReport,
  ) {
    super(failure.reason, failure);
  }
}

/** The sentences that stand before and after the cause of an unfinished write. */
export interface Advice {
  whatExists: string;
  whatToDo: string;
}

/** A mutation has stopped halfway. This is the only failure after which yalst may differ from before. */
export class UnfinishedWrite extends YalstError {
  /** The refused values, if they are what stopped it. */
  readonly issues: Issue[];
  /** Set if a create whose answer was lost blocks the request until a person settles it. */
  readonly lostCreateId?: string;

  constructor(
    cause: YalstError,
    readonly report: WriteReport,
    readonly ids: RecordIds,
    /** `canResend` says that the same request goes on with the job, and does not start a second one. */
    next: Advice & { canResend: boolean; lostCreateId?: string },
  ) {
    const retryable = cause.retryable && next.canResend;
    // The cause was worded for a request that changed nothing.
    const why = retryable ? cause.message : cause.message.replace(/ Try again \w+\./, '');
    super(cause.reason, {
      type: report.isUnknown ? 'OutcomeUnknownError' : 'PartialWriteError',
      code: cause.code,
      message: `${next.whatExists} ${why} ${next.whatToDo}`,
      retryable,
    });
    this.issues = cause instanceof InvalidInput ? cause.issues : [];
    this.lostCreateId = next.lostCreateId;
  }
}

export function isMissing(error: YalstError, noun: 'customer' | 'site'): boolean {
  return error.reason === (noun === 'customer' ? 'CUSTOMER_NOT_FOUND' : 'SITE_NOT_FOUND');
}
