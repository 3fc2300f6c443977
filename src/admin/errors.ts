import { YalstError } from '../yalst/error.js';
import { customerIdOf } from '../yalst/ids.js';
import type { Reason } from '../yalst/reasons.js';

export interface Issue {
  /** From the argument down: ["input", "email"]. */
  path: string[];
  code: number | null;
  reason: Reason;
  message: string;
}

export class InvalidInput extends YalstError {
  constructor(readonly issues: [Issue, ...Issue[]]) {
    const [{ reason, code }] = issues;
    const message = issues.map((issue) => issue.message).join(' ');
    super(reason, { type: 'ValidationError', code, message });
  }
}

export function refuseIfAny([first, ...rest]: Issue[]): void {
  if (first) throw new InvalidInput([first, ...rest]);
}

export function issueAt(path: string[], { code, reason, message }: YalstError): Issue {
  return { path, code, reason, message: `${path.join('.')}: ${message}` };
}

/** Names the field, if the error is about a value. */
export function blaming(path: string[], error: YalstError): YalstError {
  return error.type === 'ValidationError' ? new InvalidInput([issueAt(path, error)]) : error;
}

export interface OverwrittenValue {
  path: string;
  previous: string | null;
}

/** What a write that stopped has left behind. Fields are named by dotted paths. */
export interface Aftermath {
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

/** The only failure after which yalst may differ from before. */
export class UnfinishedWrite extends YalstError {
  constructor(
    cause: YalstError,
    readonly aftermath: Aftermath,
    readonly ids: RecordIds,
    next: { advice: string; canResend: boolean },
  ) {
    super(cause.reason, {
      type: aftermath.isUnknown ? 'OutcomeUnknownError' : 'PartialWriteError',
      code: cause.code,
      message: `${cause.message} ${next.advice}`,
      retryable: cause.retryable && next.canResend && !aftermath.isUnknown,
    });
  }
}

export function isMissing(error: YalstError, noun: 'customer' | 'site'): boolean {
  return error.reason === (noun === 'customer' ? 'CUSTOMER_NOT_FOUND' : 'SITE_NOT_FOUND');
}
