import { z } from 'zod';
import { YalstError } from '../../yalst/errors/error.js';
import { BACKUP_PAGE_SIZE, type BackupEntry } from '../backup/format.js';
import { evaluate, lua } from './connection.js';
import { logCommand } from './event-log.js';
import { PRELUDE } from './history-scripts.js';
import type { RedisParts } from './locks.js';
import { RedisRegistry } from './registry.js';
import { BACKUP_RIGHTS_MISSING, hasBackupRights } from './state.js';

/** Gives the records in KEYS with their expiry, and without the "!" of a key that is in use. */
const READ_RECORDS = lua(`
  local time = redis.call('TIME')
  local now, records = time[1] * 1000 + math.floor(time[2] / 1000), {}
  for _, key in ipairs(KEYS) do
    local value, ttl = (redis.call('GET', key) or ''):gsub('^!', ''), redis.call('PTTL', key)
    if value ~= '' then records[#records + 1] = { key, value, now + (ttl < 0 and ARGV[1] or ttl) } end
  end
  return records`);

const READ_LOG = lua(`${PRELUDE}
  local id = redis.call('HGET', log, 'id')
  if not id then return false end
  if logged('version') ~= 1 then error('The history has the format of a later release') end
  return { id, logged('first'), logged('last'), logged('at') }`);

const READ_RANGE = lua(`${PRELUDE}
  logId = request.logId
  if redis.call('HGET', log, 'id') ~= logId then error('The history was lost during the backup') end
  local events = {}
  for position = request.from, request.to do
    local at, _, customer, text = eventAt(position)
    if at then events[#events + 1] = { position, tonumber(at), customer, text } end
  end
  return events`);

const recordsReply = z.array(z.tuple([z.string(), z.string(), z.int()]));
const logReply = z.tuple([z.string(), z.int(), z.int(), z.int()]).nullable();
const rangeReply = z.array(z.tuple([z.int(), z.int(), z.string(), z.string()]));

/** Reads what yalst cannot give back. Writes go on between two pages. */
export async function readRedisState(parts: RedisParts): Promise<AsyncIterable<BackupEntry[]>> {
  if (!(await hasBackupRights(parts.redis, parts.prefix))) {
    throw new YalstError('STORE_UNAVAILABLE', { message: BACKUP_RIGHTS_MISSING, retryable: false });
  }
  const registry = await readRegistry(parts);
  return (async function* () {
    while (registry.length > 0) yield registry.splice(-BACKUP_PAGE_SIZE);
    yield* readKeys(parts);
    yield* readHistory(parts);
  })();
}

/** Gives the registry of one moment, since a write may move an external id between two entries. */
async function readRegistry(parts: RedisParts): Promise<BackupEntry[]> {
  const texts = new Map<string, string>();
  const state = { isLoading: true };
  const registry = new RedisRegistry(parts, {
    async replace(pages) {
      texts.clear();
      for await (const page of pages) for (const [key, text] of page) texts.set(key, text);
    },
    change(entries) {
      for (const [key, text] of entries) texts.set(key, text);
      state.isLoading = false;
    },
  });
  // The first catch-up loads the entries, and the next applies what has changed meanwhile.
  while (state.isLoading) await registry.catchUp();
  return [...texts].flatMap(([key, value]) => (value ? [{ type: 'registry', key, value }] : []));
}

async function* readKeys({ redis, prefix, limits }: RedisParts): AsyncIterable<BackupEntry[]> {
  const start = `${prefix}:record:`;
  for await (const keys of redis.scanKeys(`${start}*`)) {
    const reply = await redis.send(evaluate(READ_RECORDS, keys, limits.recordTtlMs));
    yield recordsReply.parse(reply).map(([key, value, expiresAt]) => ({
      type: 'key',
      key: key.slice(start.length),
      value,
      expiresAt,
    }));
  }
}

async function* readHistory(parts: RedisParts): AsyncIterable<BackupEntry[]> {
  const run = (script: string, request = {}): Promise<unknown> =>
    parts.redis.send(logCommand(parts, script, [], request));
  const log = logReply.parse(await run(READ_LOG));
  if (!log) return;
  const [id, first, last, lastAt] = log;
  yield [{ type: 'log', id, last, lastAt }];
  for (let from = first; from <= last; from += BACKUP_PAGE_SIZE) {
    const to = Math.min(last, from + BACKUP_PAGE_SIZE - 1);
    const rows = rangeReply.parse(await run(READ_RANGE, { logId: id, from, to }));
    yield rows.map(([position, at, customerId, value]) => ({
      type: 'event',
      position,
      at,
      customerId,
      value,
    }));
  }
}
