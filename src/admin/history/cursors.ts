import type { LogPage } from '../../store/event-log.js';
import { YalstError } from '../../yalst/errors/error.js';

/** A place in one log. After a restore another event can have the same position, and the time tells them apart. */
export interface EventCursor {
  logId: string;
  position: number;
  at: number;
}

export function encodeEventCursor({ logId, position, at }: EventCursor): string {
  return Buffer.from(`event:${logId}:${position}:${at}`).toString('base64url');
}

export function decodeEventCursor(argument: 'after' | 'before', text: string): EventCursor {
  const decoded = Buffer.from(text, 'base64url').toString();
  const [, logId, position, at] = /^event:(\w+):(\d{1,15}):(\d{1,15})$/.exec(decoded) ?? [];
  if (logId) return { logId, position: Number(position), at: Number(at) };
  const message = `\`${argument}\` is not a cursor of the history. Pass an event's \`cursor\`, or a \`resumeCursor\`.`;
  throw new YalstError('INVALID_CURSOR', { message });
}

/** Throws unless the log still holds every event that has followed these cursors. */
export function requireCursorsInLog(
  log: LogPage,
  cursors: { after?: EventCursor; before?: EventCursor },
): void {
  for (const side of ['after', 'before'] as const) {
    const cursor = cursors[side];
    if (!cursor) continue;
    const isKept = cursor.position === log.first - 1 || cursor.at === log[`${side}At`];
    const isInRange = cursor.position >= log.first - 1 && cursor.position <= log.last;
    if (cursor.logId !== log.logId || !isKept || !isInRange) throw new YalstError('CURSOR_EXPIRED');
  }
}
