import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { asYalstError, YalstError } from '../../yalst/errors/error.js';
import { encodeEventCursor, type EventCursor } from './cursors.js';
import type { ChangeEvent } from './events.js';
import { type EventFilter, type EventFilterInput, passesEventFilter } from './filter.js';
import type { EventPage, History } from './history.js';
import { LogTail, POLL_EVERY_MS } from './log-tail.js';

const MAX_STREAMS = 2000;
/** A stream takes this many events in one turn. To send them takes a few milliseconds. */
const EVENTS_PER_TURN = 25;

interface Stream {
  /** The stream has sent every event up to this one. */
  cursor: string;
  filter: EventFilter;
  /** The end of the log when the stream was opened. */
  openedAt: EventCursor;
  signal: AbortSignal;
}

/** Some of a stream's next events, and the cursor that it goes on from when it has sent them all. */
interface Batch {
  events: ChangeEvent[];
  resumeCursor: string;
}

/**
 * Live streams of the history. A stream takes its next events when its client is ready: from the tail of
 * the log if they are recent, and otherwise from the store. The streams take turns at both, so that
 * writes find the event loop and the store free, however many streams are behind.
 */
export class Streams {
  private readonly open = new Set<AbortSignal>();
  private readonly tail: LogTail;
  private readonly inTurn = createTurnQueue();
  /** Replays have a queue of their own, so that live events never wait for their reads of the store. */
  private readonly inTurnAtStore = createTurnQueue();

  constructor(
    private readonly history: History,
    logger: Logger,
  ) {
    this.tail = new LogTail(history, logger, () => this.open.size > 0);
  }

  get count(): number {
    return this.open.size;
  }

  /**
   * Gives the events after a cursor, or else from the filter's `since`, or else from now on. Bad arguments
   * throw at once, and a later failure is the last item. The stream counts as open until `signal` fires,
   * so the caller must fire it in every case.
   */
  async follow(
    args: { after?: string | null; filter?: EventFilterInput | null },
    signal: AbortSignal,
  ): Promise<AsyncIterable<ChangeEvent | YalstError>> {
    const { history } = this;
    const { after, filter } = history.parse(args);
    // After a restart all followers connect at once, so the streams take turns to start too.
    await this.inTurn(() => undefined);
    const start = await history.read({ size: 0, isBackward: false, after, filter: {} });
    const cursor = after ? start.resumeCursor : await this.cursorBefore(filter.since, start);
    if (this.open.size >= MAX_STREAMS) {
      const message = `This gateway holds its limit of ${MAX_STREAMS} streams. Try again later.`;
      throw new YalstError('OVERLOADED', { message });
    }

    if (!signal.aborted) {
      this.open.add(signal);
      signal.addEventListener('abort', () => this.open.delete(signal));
      this.tail.start(start.present);
    }
    return this.eventsOf({ cursor, filter, openedAt: start.present, signal });
  }

  /** Finds the place just before a time, or the present if there is no time. `start` is the log's first page. */
  private async cursorBefore(time: number | undefined, start: EventPage): Promise<string> {
    if (time === undefined) return encodeEventCursor(start.present);
    const earlier = await this.history.read({ size: 1, isBackward: true, filter: { until: time } });
    return earlier.pageInfo.endCursor ?? start.resumeCursor;
  }

  private async *eventsOf(stream: Stream): AsyncIterable<ChangeEvent | YalstError> {
    const { tail } = this;
    const { filter, signal } = stream;
    try {
      while (!signal.aborted) {
        if (stream.cursor !== tail.head) yield* this.nextEvents(stream);
        else if (filter.until === undefined) await tail.waitUntil('moved', signal);
        else if (tail.completeUntil < filter.until) await tail.waitUntil('polled', signal);
        else return;
      }
    } catch (error) {
      yield asYalstError(error);
    }
  }

  /** Sends one batch. After an erasure it drops the rest, which the stream then takes again without the values. */
  private async *nextEvents(stream: Stream): AsyncIterable<ChangeEvent> {
    const { erasures } = this.tail;
    const batch = (await this.takeFromTail(stream)) ?? (await this.takeFromStore(stream));
    for (const event of batch.events) {
      if (this.tail.erasures !== erasures) return;
      stream.cursor = event.cursor;
      yield event;
    }
    stream.cursor = batch.resumeCursor;
  }

  private takeFromTail({ cursor, filter, openedAt }: Stream): Promise<Batch | undefined> {
    return this.inTurn(() => {
      // Until then, the tail may not have seen an erasure that had ended before the stream was opened.
      if (!this.tail.hasReached(openedAt)) return undefined;
      const recent = this.tail.eventsAfter(cursor, EVENTS_PER_TURN);
      const events = recent.filter((event) => passesEventFilter(event, filter));
      const last = recent.at(-1);
      return last && { events, resumeCursor: last.cursor };
    });
  }

  private async takeFromStore({ cursor, filter, signal }: Stream): Promise<Batch> {
    const request = { ...this.history.parse({ after: cursor, first: EVENTS_PER_TURN }), filter };
    const page = await this.inTurnAtStore(() =>
      signal.aborted ? undefined : this.history.read(request),
    ).catch((error: unknown) => {
      // A stream waits for a store that is away.
      if (!asYalstError(error).retryable) throw error;
    });
    if (!page?.events[0] && !page?.pageInfo.hasNextPage) await sleep(POLL_EVERY_MS);
    return page ?? { events: [], resumeCursor: cursor };
  }
}

type TurnQueue = <Result>(work: () => Result | Promise<Result>) => Promise<Result>;

/** Runs one piece of work at a time, in the order of asking, and lets the event loop go round between two. */
function createTurnQueue(): TurnQueue {
  let latest: Promise<unknown> = Promise.resolve();
  return (work) => {
    const result = latest.then(() => setImmediate()).then(work);
    latest = result.catch(() => undefined);
    return result;
  };
}
