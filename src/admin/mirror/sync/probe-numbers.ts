import { setImmediate } from 'node:timers/promises';
import { STEP_SIZE } from '../../../util/time-slices.js';

/** A customer is taken to have no more sites after this many numbers missing in a row. */
export const SITE_GAP = 10;

interface Probe {
  from: number;
  /** The search ends after this many numbers are missing in a row. */
  gap: number;
  /** Numbers that are known to exist, in order. The search goes on from each, whatever the gap. */
  known?: readonly number[];
  /** Says how many numbers to try at once, given the misses since the last find. 0 ends the search. */
  batchSize: (misses: number) => number;
  exists: (number: number) => Promise<boolean>;
}

/** Tries numbers upwards, which is the only way to find records in yalst. */
export async function probeNumbers({
  from,
  gap,
  known = [],
  batchSize,
  exists,
}: Probe): Promise<void> {
  let lastFound = from - 1;
  for (let next = from; ;) {
    const misses = next - lastFound - 1;
    if (misses >= gap) {
      const beyond = known.find((number) => number >= next);
      if (beyond === undefined) return;
      [lastFound, next] = [beyond - 1, beyond];
      continue;
    }
    const length = Math.min(batchSize(misses), gap - misses);
    if (length <= 0) return;
    const numbers = Array.from({ length }, (_, offset) => next + offset);
    const found = await Promise.all(numbers.map(exists));
    lastFound = numbers.findLast((_, index) => found[index]) ?? lastFound;
    next += length;
    // Numbers that need no call never wait for I/O, so the loop must yield to the requests now and then.
    if (next % STEP_SIZE < length) await setImmediate();
  }
}
