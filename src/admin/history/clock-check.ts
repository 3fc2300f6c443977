import type { Logger } from 'pino';
import type { EventLog } from '../../store/event-log.js';

const CHECK_EVERY_MS = 60_000;
/** A clock that is corrected by less than this is not worth a warning. */
const TOLERANCE_MS = 60_000;
const NO_EVENTS = { after: 0, before: 0, limit: 0, isBackward: false };

/**
 * Gives a function that warns if the newest event is from the future. An event's time never falls, so
 * after a clock has been ahead, all new events get that time until the clock has caught up.
 */
export function createClockCheck(log: EventLog, logger: Logger): () => void {
  let checkedAt = 0;

  async function check(): Promise<void> {
    const { lastAt, now } = await log.readEvents(NO_EVENTS);
    if (lastAt - now <= TOLERANCE_MS) return;
    logger.warn(
      { newestEvent: new Date(lastAt), clock: new Date(now) },
      "The history is ahead of the clock. Either the store's clock is behind, or it was ahead earlier. New events get the time of the newest one until the clock has reached it.",
    );
  }

  return () => {
    // This is the wall clock on purpose, so that a jump in either direction brings a check at once.
    if (Math.abs(Date.now() - checkedAt) < CHECK_EVERY_MS) return;
    checkedAt = Date.now();
    // The store logs its own failures.
    check().catch(() => undefined);
  };
}
