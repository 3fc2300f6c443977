import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import type { EventLog, LogEntry, LogPage, LogQuery, NewEvent } from '../event-log.js';
import { evaluate } from './connection.js';
import { APPEND_UNLESS_NEWER, READ_EVENTS, REPLACE_EVENTS } from './history-scripts.js';
import type { RedisParts } from './locks.js';

const int = z.int();
const eventsReply = z
  .tuple([z.string(), int, int, int, int, int, int, z.array(z.tuple([int, int, z.string()]))])
  .nullable();

/** Builds the call of a script that starts with PRELUDE, and adds what that part reads. */
export function logCommand(
  { prefix, limits }: RedisParts,
  script: string,
  keys: string[],
  request: object,
): string[] {
  const newLogId = randomBytes(6).toString('hex');
  const common = { prefix, history: limits.history, newLogId };
  return evaluate(script, keys, JSON.stringify({ ...common, ...request }));
}

/** The history's events in Redis. */
export class RedisEventLog implements EventLog {
  constructor(private readonly parts: RedisParts) {}

  async readEvents(query: LogQuery): Promise<LogPage> {
    for (;;) {
      const command = logCommand(this.parts, READ_EVENTS, [], { query });
      const reply = eventsReply.parse(await this.parts.redis.send(command));
      if (!reply) continue;
      const [logId, first, last, lastAt, afterAt, beforeAt, now, rows] = reply;
      const entries = rows.map(([position, at, text]) => ({ position, at, text }));
      return { logId, first, last, lastAt, afterAt, beforeAt, now, entries };
    }
  }

  async replaceEvents(entries: LogEntry[]): Promise<void> {
    await this.parts.sendForWrite(logCommand(this.parts, REPLACE_EVENTS, [], { entries }));
  }

  /** Redis rewrites its snapshot and its append-only file by itself, and the gateway has no right to ask. */
  purge(): Promise<void> {
    return Promise.resolve();
  }

  async appendUnlessNewer(event: NewEvent, position: number): Promise<boolean> {
    const command = logCommand(this.parts, APPEND_UNLESS_NEWER, [], { event, position });
    return (await this.parts.sendForWrite(command)) === 1;
  }
}
