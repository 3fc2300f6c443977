import { RECORD_KINDS, type RecordKind } from '../../../record-kind.js';
import { type InputDigests, partInDoubt, type Progress } from './progress.js';

/** Release 0.2 forgot a key after this time, so callers may use it for something else. */
const FREE_FOR_OTHER_INPUT_AFTER_MS = 24 * 3_600_000;

export type Decision =
  | { action: 'start' }
  // The same input goes on from where the last attempt stopped.
  | { action: 'resume' }
  // The same input gets the earlier result, and nothing is written.
  | { action: 'replay' }
  | { action: 'correct'; changed: RecordKind[] }
  // `finishedParts` are the parts that a correction has tried to change too late.
  | { action: 'reject'; finishedParts: RecordKind[] }
  // Under another secret, the same input would look like other input.
  | { action: 'cannotCompare' };

/** Decides what a request does, from what its idempotency key remembers. */
export function decide(earlier: Progress | undefined, input: InputDigests, now: number): Decision {
  if (!earlier) return { action: 'start' };
  const inDoubt = partInDoubt(earlier);
  const differs = (name: 'secret' | 'target' | RecordKind): boolean =>
    earlier.input.whole !== input.whole && earlier.input.parts?.[name] !== input.parts?.[name];
  const changed = RECORD_KINDS.filter(differs);

  if (!differs('target') && changed.length === 0) {
    // A read can tell whether a site has an operator, but not whose a customer or a site is.
    const isOver = earlier.isFinished || (inDoubt !== undefined && inDoubt !== 'operator');
    return { action: isOver ? 'replay' : 'resume' };
  }
  if (earlier.input.parts?.secret !== undefined && differs('secret'))
    return { action: 'cannotCompare' };
  const age = now - (earlier.finishedAt ?? Infinity);
  if (age >= FREE_FOR_OTHER_INPUT_AFTER_MS) return { action: 'start' };

  const isOpen = earlier.isCorrectable === true && !inDoubt && !differs('target');
  const finishedParts = isOpen ? changed.filter((noun) => earlier.parts[noun].name === 'done') : [];
  if (!isOpen || finishedParts.length > 0) return { action: 'reject', finishedParts };
  return { action: 'correct', changed };
}
