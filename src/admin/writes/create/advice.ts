import { YalstError } from '../../../yalst/errors/error.js';
import { InvalidInput, isRefusal, UnfinishedWrite, type WriteReport } from '../../errors.js';
import { RECORD_KINDS, type RecordKind } from '../../record-kind.js';
import { howToSettle } from '../lost-creates.js';
import type { Attempt } from './attempt.js';
import { idOf } from './journal/part-state.js';
import { partInDoubt, type Progress } from './journal/progress.js';
import { pendingIdOf } from './names.js';

const HOW_TO_FIND_OUT: Record<RecordKind, string> = {
  customer: 'Look for an empty record at the end of `customers`, and fill it with updateCustomer.',
  site: "Look for a new record in the customer's `sites`, and fill it with updateSite.",
  operator: "Read the site's `firstOperator`.",
};

const CREATE = { customer: 'createCustomer', site: 'createSite', operator: 'createFirstOperator' };
const UPDATE = { customer: 'updateCustomer', site: 'updateSite', operator: 'updateFirstOperator' };

const list = new Intl.ListFormat('en');

/** The error of a creating mutation that stopped halfway. It says what exists, and how to finish the job. */
export function unfinishedCreation(
  attempt: Attempt,
  cause: YalstError,
  { reports, isReplay }: { reports: WriteReport[]; isReplay: boolean },
): UnfinishedWrite {
  const { journal, request } = attempt;
  const { progress } = journal;
  const inDoubt = partInDoubt(progress);
  const report = {
    applied: [...Object.values(progress.parts), ...reports].flatMap((each) =>
      'applied' in each ? each.applied : [],
    ),
    uncertain: reports.flatMap(({ uncertain }) => uncertain),
    overwritten: reports.flatMap(({ overwritten }) => overwritten),
    isUnknown: inDoubt !== undefined || reports.some(({ isUnknown }) => isUnknown),
  };
  const records = recordsIn(progress);
  const whatExists = records && `yalst holds ${records}, which cannot be deleted.`;
  if (!inDoubt) {
    // An upsert reads before it writes, so it is safe to repeat even after a write of unknown outcome.
    const canResend = Boolean(request.find ?? (request.idempotencyKey && !report.isUnknown));
    const whatToDo = howToGoOn(attempt, cause, canResend);
    const advice = { whatExists: whatExists || 'The input was written only in part.', whatToDo };
    return new UnfinishedWrite(cause, report, attempt.ids, { ...advice, canResend });
  }

  const doubt = isReplay
    ? `It is not known whether an earlier request with this key created the ${inDoubt}. This one sent nothing. That one failed:`
    : `It is not known whether the ${inDoubt} was created.`;
  const next = { whatExists: `${whatExists} ${doubt}`.trim(), ...howToFindOut(attempt, inDoubt) };
  return new UnfinishedWrite(cause, report, attempt.ids, next);
}

/** `finishedParts` are the parts that a correction has tried to change too late. */
export function keyReused(earlier: Progress, finishedParts: RecordKind[]): YalstError {
  const records = recordsIn(earlier);
  const sentences = [
    'The idempotency key was used with other input.',
    records && `That request made ${records}.`,
    finishedParts.length > 0 &&
      `Its ${list.format(finishedParts)} can now be changed only by ${list.format(finishedParts.map((noun) => UPDATE[noun]))}. To finish the rest, send that part as before.`,
  ];
  return new YalstError('IDEMPOTENCY_KEY_REUSED', { message: sentences.filter(Boolean).join(' ') });
}

export function keyNotComparable(): YalstError {
  const message =
    'This idempotency key was stored under another secret, so its input cannot be compared, and nothing was created. Set GATEWAY_STATE_SECRET to the earlier secret. Unless that setting was given, the secret was the API key of that time.';
  return new YalstError('STATE_SECRET_MISMATCH', { message });
}

function howToFindOut(
  attempt: Attempt,
  noun: RecordKind,
): { whatToDo: string; canResend: boolean; lostCreateId?: string } {
  const { idempotencyKey, find } = attempt.request;
  if (noun === 'operator') {
    const canResend = Boolean(find ?? idempotencyKey);
    const retry = 'Send the same request again, which finds out and finishes the job.';
    return { whatToDo: canResend ? retry : HOW_TO_FIND_OUT.operator, canResend };
  }
  const lost = attempt.context.registry.lastSeen.pendingCreates.get(pendingIdOf(attempt, noun));
  const warning = idempotencyKey ? 'No retry with the same key will create it. ' : '';
  const whatToDo = warning + (lost ? howToSettle(lost) : HOW_TO_FIND_OUT[noun]);
  return { whatToDo, canResend: false, lostCreateId: lost?.id };
}

function howToGoOn(
  { request, journal, parts }: Attempt,
  cause: YalstError,
  canResend: boolean,
): string {
  const { idempotencyKey, find } = request;
  const withKey = idempotencyKey ? ' with the same key' : '';
  if (canResend && cause.retryable) return `To go on, send the same request${withKey} again.`;
  const refusal = cause instanceof InvalidInput ? 'Correct the input' : 'Have the license extended';
  const cure = isRefusal(cause) ? refusal : 'Remove the cause';
  if (find) return `${cure}, and send the upsert again. It goes on with the same records.`;

  const rest = parts
    .filter(({ noun }) => journal.stateOf(noun).name !== 'done')
    .map(({ noun }) => (idOf(journal.stateOf(noun)) ? UPDATE[noun] : CREATE[noun]))
    .join(', then ');
  if (!idempotencyKey) return `Finish the job with ${rest}.`;
  return `${cure}, and go on under the same key. If you finish the job with ${rest} instead, do not use the key any more.`;
}

/** The records that the request has made, in words. */
function recordsIn({ parts }: Progress): string {
  const made = RECORD_KINDS.flatMap((noun) => {
    const state = parts[noun];
    if (!('isClaimed' in state)) return [];
    return noun === 'operator' ? `the first operator of ${state.id}` : `${noun} ${state.id}`;
  });
  return list.format(made);
}
