import {
  BYTES_PER_EVENT,
  type EventLog,
  type LogEntry,
  type LogPage,
} from '../../store/event-log.js';
import { within } from '../../util/within.js';
import { YalstError } from '../../yalst/errors/error.js';
import { customerIdOf } from '../../yalst/model/ids.js';
import { idsOf } from '../errors.js';
import { MAX_PAGE_SIZE, type PageArguments, type PageInfo, pageSizeOf } from '../lists/page.js';
import { MAX_WAIT_MS, type MirrorSync } from '../mirror/sync/mirror-sync.js';
import {
  decodeEventCursor,
  encodeEventCursor,
  type EventCursor,
  requireCursorsInLog,
} from './cursors.js';
import type { ChangeEvent } from './events.js';
import {
  type EventFilter,
  type EventFilterInput,
  parseEventFilter,
  passesEventFilter,
} from './filter.js';
import type { Recorder } from './recorder.js';

/** A request that filters by caller or request id opens this much of the log: about 4,000 small events. */
const MAX_SEARCHED_BYTES = 2 * 2 ** 20;

type EventArguments = PageArguments & { filter?: EventFilterInput | null };

interface EventRequest {
  size: number;
  isBackward: boolean;
  after?: EventCursor;
  before?: EventCursor;
  filter: EventFilter;
}

export interface EventPage {
  events: ChangeEvent[];
  pageInfo: PageInfo;
  resumeCursor: string;
  /** The end of the whole log when the page was read. */
  present: EventCursor;
  /** No event that is logged after `present` has an earlier time than this. */
  readAt: number;
}

interface HistoryParts {
  log: EventLog;
  recorder: Recorder;
  sync: MirrorSync;
  checkClock: () => void;
}

/** Reads the log of changes, a page at a time. */
export class History {
  constructor(private readonly parts: HistoryParts) {}

  /** Gives a page, after the mirror has had some time to notice what is new in yalst. */
  async list(args: EventArguments): Promise<EventPage> {
    const request = this.parse(args);
    await within(MAX_WAIT_MS, this.keepCurrent());
    return this.read(request);
  }

  /** Throws if the arguments are wrong, or the history is off. */
  parse(args: EventArguments): EventRequest {
    if (!this.parts.recorder.isOn) throw new YalstError('HISTORY_DISABLED');
    return {
      ...pageSizeOf(args),
      after: args.after ? decodeEventCursor('after', args.after) : undefined,
      before: args.before ? decodeEventCursor('before', args.before) : undefined,
      filter: parseEventFilter(args.filter),
    };
  }

  /** Has the mirror look for changes that were made in yalst's own pages, which logs their events. */
  keepCurrent(): Promise<void> {
    this.parts.checkClock();
    return this.parts.sync.lookForChanges();
  }

  /**
   * The store can select events by customer and by time. All else is sealed, so for the other conditions
   * this opens one batch of events after another, until the page is full.
   */
  async read(request: EventRequest): Promise<EventPage> {
    const { size, isBackward, after, before, filter } = request;
    const { siteId, since, until } = filter;
    const isSearch = filter.caller !== undefined || filter.requestId !== undefined;
    const query = {
      customerId: siteId ? customerIdOf(siteId) : filter.customerId,
      after: after?.position ?? 0,
      before: before?.position ?? Number.MAX_SAFE_INTEGER,
      since,
      until,
      limit: (siteId || isSearch ? MAX_PAGE_SIZE : size) + 1,
      isBackward,
    };
    const log = await this.parts.log.readEvents(query);
    requireCursorsInLog(log, { after, before });
    query.before = Math.min(query.before, log.last + 1);

    const found: ChangeEvent[] = [];
    let searchedBytes = 0;
    for (let batch = log; ; batch = await this.parts.log.readEvents(query)) {
      const events = batch.entries.map((entry) => this.open(log.logId, entry));
      if (isBackward) events.reverse();
      found.push(...events.filter((event) => passesEventFilter(event, filter)));
      const furthest = events[query.limit - 1];
      if (!furthest || found.length > size) return pageOf(request, log, found);
      for (const { text } of batch.entries) searchedBytes += text.length + BYTES_PER_EVENT;
      if (isSearch && searchedBytes >= MAX_SEARCHED_BYTES) {
        return pageOf(request, log, found, furthest.cursor);
      }
      query[isBackward ? 'before' : 'after'] = furthest.position;
    }
  }

  private open(logId: string, { position, at, text }: LogEntry): ChangeEvent {
    const place = { cursor: encodeEventCursor({ logId, position, at }), position, at };
    const event = this.parts.recorder.open(text);
    if (!event) return { ...place, action: 'GAP', changes: [], exact: false };
    return { ...place, ...event, ...idsOf(event.id) };
  }
}

/** A search that has stopped early passes the cursor that it came to, so that the next page goes on from there. */
function pageOf(
  { size, isBackward, after, before }: EventRequest,
  { logId, first, last, lastAt, now }: LogPage,
  found: ChangeEvent[],
  stoppedAt?: string,
): EventPage {
  const hasMore = found.length > size || stoppedAt !== undefined;
  const events = isBackward ? found.slice(0, size).reverse() : found.slice(0, size);
  const startCursor = (isBackward ? stoppedAt : undefined) ?? events[0]?.cursor ?? null;
  const endCursor = (isBackward ? undefined : stoppedAt) ?? events.at(-1)?.cursor ?? null;
  const start = after ?? { logId, position: first - 1, at: 0 };
  const present = { logId, position: last, at: lastAt };
  const isAtPresent = !before && (isBackward || !hasMore);
  return {
    events,
    pageInfo: {
      hasNextPage: isBackward ? before !== undefined : hasMore,
      hasPreviousPage: isBackward ? hasMore : start.position >= first,
      startCursor,
      endCursor,
    },
    resumeCursor: isAtPresent
      ? encodeEventCursor(present)
      : (endCursor ?? encodeEventCursor(start)),
    present,
    readAt: Math.max(now, lastAt),
  };
}
