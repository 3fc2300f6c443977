import { type Issue, refuseIfAny } from '../../errors.js';
import type { Preflight } from '../fields/preflight.js';
import type { Attempt } from './attempt.js';
import { checkRequest } from './check.js';
import { lockNames, requireFreeNames } from './names.js';
import { restartDeletedParts } from './ownership.js';
import type { CreateRequest, Part } from './request.js';

/** The faults that show without a call. */
export function issuesOf({ issues = [] }: CreateRequest, parts: Part[]): Issue[] {
  return [...issues, ...parts.flatMap((part) => part.issues)];
}

/**
 * Finds out which records exist, and checks all new input, before anything is written. If it has asked
 * yalst to check the values, it gives the result, so that no update asks again.
 */
export async function prepare(attempt: Attempt): Promise<Preflight | undefined> {
  const { journal, request } = attempt;
  await lockNames(attempt);
  await restartDeletedParts(attempt);
  if (request.find) {
    attempt.parts = await request.find(attempt.context);
    for (const { noun, found } of attempt.parts) {
      if (found) journal.note(noun, { type: 'found', id: found.id });
    }
    refuseIfAny(issuesOf(request, attempt.parts));
  }
  await requireFreeNames(attempt);

  const needsCheck = attempt.newParts.length > 0 && !isCheckedLater(attempt);
  const passed = needsCheck ? await checkRequest(attempt.yalst, attempt.needs) : undefined;
  await journal.takeCorrection();
  return passed;
}

/** The create of a customer or a site checks all parts itself, and an update checks its own. */
function isCheckedLater(attempt: Attempt): boolean {
  const toWrite = attempt.needs.parts.filter(({ found, changes }) => !found || changes.length > 0);
  const [first] = toWrite;
  if (!first) return true;
  return first.found
    ? toWrite.length === 1
    : first.noun !== 'operator' && attempt.isToCreate(first.noun);
}
