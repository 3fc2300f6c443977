import type { EventLog, LogEntry, LogPage } from '../../store/event-log.js';
import { within } from '../../util/within.js';
import { YalstError } from '../../yalst/errors/error.js';
import { CUSTOMER_ID, customerIdOf, SITE_ID } from '../../yalst/model/ids.js';
import { idsOf, type RecordIds } from '../errors.js';
import { MAX_PAGE_SIZE, type PageArguments, type PageInfo, pageSizeOf } from '../lists/page.js';
import { MAX_WAIT_MS, type MirrorSync } from '../mirror/sync/mirror-sync.js';
import { type Cursor, decodeCursor, encodeCursor, requireInLog } from './cursors.js';
import type { StoredEvent } from './events.js';
import type { Recorder } from './recorder.js';

const END = Number.MAX_SAFE_INTEGER;

export interface ChangeEvent extends RecordIds, Omit<StoredEvent, 'action' | 'subject' | 'id'> {
  cursor: string;
  position: number;
  at: number;
  action: StoredEvent['action'] | 'GAP';
  subject?: StoredEvent['subject'];
}

export interface EventFilter {
  customerId?: string | null;
  siteId?: string | null;
}

export interface EventPage {
  events: ChangeEvent[];
  pageInfo: PageInfo;
  resumeCursor: string;
}

interface HistoryParts {
  log: EventLog;
  recorder: Recorder;
  sync: MirrorSync;
}

/** Reads the log of changes. */
export class History {
  constructor(private readonly parts: HistoryParts) {}

  /** A page, with all that can be known without waiting for the refresh. */
  async list(args: PageArguments & { filter?: EventFilter | null }): Promise<EventPage> {
    const request = this.parse(args);
    await within(MAX_WAIT_MS, this.keepCurrent());
    return this.read(request);
  }

  /** Throws if the arguments are wrong, or the history is off. */
  parse(args: PageArguments & { filter?: EventFilter | null }): EventRequest {
    if (!this.parts.recorder.isOn) throw new YalstError('HISTORY_DISABLED');
    const { customerId, siteId } = args.filter ?? {};
    return {
      ...pageSizeOf(args),
      after: args.after ? decodeCursor('after', args.after) : undefined,
      before: args.before ? decodeCursor('before', args.before) : undefined,
      filter: {
        customerId: customerId ? CUSTOMER_ID.require(customerId) : undefined,
        siteId: siteId ? SITE_ID.require(siteId) : undefined,
      },
    };
  }

  /** Has the mirror look for changes: edits show only against what a discovery has read. */
  keepCurrent(): Promise<void> {
    return this.parts.sync.lookForChanges();
  }

  async read(request: EventRequest): Promise<EventPage> {
    const { size, isBackward, after, before, filter } = request;
    const customerId = filter.siteId ? customerIdOf(filter.siteId) : filter.customerId;
    const range = { after: after?.position ?? 0, before: before?.position ?? END };
    const found: ChangeEvent[] = [];
    // The log knows the customer alone, so a site's page can take several reads.
    const limit = filter.siteId ? MAX_PAGE_SIZE + 1 : size + 1;
    const readPage = (): Promise<LogPage> =>
      this.parts.log.readEvents({ ...range, customerId, limit, isBackward });
    const log = await readPage();
    requireInLog(log, { after, before });
    range.before = Math.min(range.before, log.last + 1);

    for (let page = log; ; page = await readPage()) {
      const entries = isBackward ? page.entries.toReversed() : page.entries;
      const events = entries.map((entry) => this.open(log.logId, entry));
      found.push(...events.filter((event) => matches(filter, event)));
      const furthest = entries[limit - 1];
      if (!furthest || found.length > size) return pageOf(request, log, found);
      range[isBackward ? 'before' : 'after'] = furthest.position;
    }
  }

  private open(logId: string, { position, at, text }: LogEntry): ChangeEvent {
    const place = { cursor: encodeCursor({ logId, position, at }), position, at };
    const event = this.parts.recorder.open(text);
    if (!event) return { ...place, action: 'GAP', changes: [], exact: false };
    return { ...place, ...event, ...idsOf(event.id) };
  }
}

export interface EventRequest {
  size: number;
  isBackward: boolean;
  after?: Cursor;
  before?: Cursor;
  filter: RecordIds;
}

export function matches({ customerId, siteId }: RecordIds, event: ChangeEvent): boolean {
  if (event.action === 'GAP') return true;
  return (!customerId || event.customerId === customerId) && (!siteId || event.siteId === siteId);
}

function pageOf(request: EventRequest, log: LogPage, found: ChangeEvent[]): EventPage {
  const { size, isBackward, after, before } = request;
  const hasMore = found.length > size;
  const events = isBackward ? found.slice(0, size).reverse() : found.slice(0, size);
  const endCursor = events.at(-1)?.cursor ?? null;
  const { logId, first, last, lastAt } = log;
  const start = after ?? { logId, position: first - 1, at: 0 };
  const isAtPresent = !before && (isBackward || !hasMore);
  return {
    events,
    pageInfo: {
      hasNextPage: isBackward ? before !== undefined : hasMore,
      hasPreviousPage: isBackward ? hasMore : start.position >= first,
      startCursor: events[0]?.cursor ?? null,
      endCursor,
    },
    resumeCursor: isAtPresent
      ? encodeCursor({ logId, position: last, at: lastAt })
      : (endCursor ?? encodeCursor(start)),
  };
}
