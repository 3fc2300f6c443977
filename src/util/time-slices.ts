import { setImmediate } from 'node:timers/promises';

/** How many records a step may look at: a few milliseconds' worth at most. */
export const STEP_SIZE = 250;
const MAX_SLICE_MS = 10;
/** With much work under way the slices get shorter, so that short work waits about this long. */
const ROUND_MS = 40;

/** Long work, which yields after each step. */
export type Steps<Result> = Generator<void, Result, void>;

// The process has one event loop, so all work takes turns in one queue.
let lastTurn = Promise.resolve();
let underWay = 0;

/** Runs work a slice at a time. Each turn of the event loop has one slice, however much work waits. */
export async function inSlices<Result>(steps: Steps<Result>): Promise<Result> {
  underWay++;
  try {
    for (;;) {
      await (lastTurn = lastTurn.then(() => setImmediate()));
      const endsAt = performance.now() + Math.min(MAX_SLICE_MS, ROUND_MS / underWay);
      do {
        const step = steps.next();
        if (step.done) return step.value;
      } while (performance.now() < endsAt);
    }
  } finally {
    underWay--;
  }
}

export function* filterInSteps<Item>(
  items: readonly Item[],
  passes: (item: Item) => boolean,
): Steps<Item[]> {
  const passed: Item[] = [];
  for (let from = 0; from < items.length; from += STEP_SIZE) {
    passed.push(...items.slice(from, from + STEP_SIZE).filter(passes));
    yield;
  }
  return passed;
}
