import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { createThrottledLog } from '../../util/throttled-log.js';
import { asYalstError, YalstError } from '../../yalst/errors/error.js';
import { MAX_PAGE_SIZE } from '../lists/page.js';
import { decodeEventCursor, encodeEventCursor, type EventCursor } from './cursors.js';
import type { ChangeEvent } from './events.js';
import type { History } from './history.js';

export const POLL_EVERY_MS = 100;
const KEEP_CURRENT_EVERY_MS = 1000;
const MAX_RECENT_EVENTS = 1000;

/** Polls the end of the log and keeps the latest events, so that one read of the store serves all streams. */
export class LogTail {
  /** The cursor that the tail has come to. */
  head?: string;
  /** Every event with an earlier time than this lies before the head. */
  completeUntil = 0;
  /** How many erasures the tail has seen. An event that was taken before the last one may hold erased values. */
  erasures = 0;
  /** Each event is kept under the cursor of the one before it. */
  private readonly recent = new Map<string, ChangeEvent>();
  private readonly emitter = new EventEmitter().setMaxListeners(0);
  private isRunning = false;

  constructor(
    private readonly history: History,
    private readonly logger: Logger,
    private readonly isNeeded: () => boolean,
  ) {}

  /** Follows the log from this cursor for as long as the tail is needed, unless it is running already. */
  start(present: EventCursor): void {
    if (this.isRunning) return;
    this.head = encodeEventCursor(present);
    void this.run();
  }

  hasReached({ position }: EventCursor): boolean {
    return this.head !== undefined && decodeEventCursor('after', this.head).position >= position;
  }

  /** Gives no events if the cursor is at the head, or is older than the events that the tail keeps. */
  eventsAfter(cursor: string, limit: number): ChangeEvent[] {
    const events: ChangeEvent[] = [];
    let next = this.recent.get(cursor);
    for (; next && events.length < limit; next = this.recent.get(next.cursor)) events.push(next);
    return events;
  }

  /** Resolves when the head has next moved, or the log was next polled, or the signal fires. */
  async waitUntil(name: 'moved' | 'polled', signal: AbortSignal): Promise<void> {
    await once(this.emitter, name, { signal }).catch(() => undefined);
  }

  private async run(): Promise<void> {
    const throttled = createThrottledLog(this.logger, 'error');
    const log = (error: unknown): void => throttled('The streams stalled', { err: error });
    const keepCurrent = (): void => void this.history.keepCurrent().catch(log);
    const timer = setInterval(keepCurrent, KEEP_CURRENT_EVERY_MS);
    keepCurrent();
    this.isRunning = true;
    while (this.isNeeded()) {
      const hasMore = await this.poll().catch(log);
      this.emitter.emit('polled');
      if (!hasMore) await sleep(POLL_EVERY_MS);
    }
    this.isRunning = false;
    clearInterval(timer);
    this.reset();
  }

  /** Reads the next page, and gives whether another follows at once. */
  private async poll(): Promise<boolean> {
    const { head, history } = this;
    const request = history.parse(head ? { after: head, first: MAX_PAGE_SIZE } : { last: 0 });
    const page = await history.read(request).catch(asYalstError);
    if (page instanceof YalstError) {
      // The tail waits for a store that is away. If the log was lost, each stream learns of that
      // from a read of its own.
      if (!page.retryable) this.reset();
      return false;
    }

    const { events, resumeCursor, pageInfo, readAt } = page;
    if (events.some(({ isErasure }) => isErasure)) {
      this.erasures++;
      this.recent.clear();
    }
    events.forEach((event, index) => {
      this.recent.set(events[index - 1]?.cursor ?? head ?? '', event);
    });
    for (const cursor of this.recent.keys()) {
      if (this.recent.size <= MAX_RECENT_EVENTS) break;
      this.recent.delete(cursor);
    }
    if (!pageInfo.hasNextPage) this.completeUntil = readAt;
    this.moveTo(resumeCursor);
    return pageInfo.hasNextPage;
  }

  private reset(): void {
    this.recent.clear();
    this.completeUntil = 0;
    this.moveTo(undefined);
  }

  private moveTo(head: string | undefined): void {
    if (head === this.head) return;
    this.head = head;
    this.emitter.emit('moved');
  }
}
