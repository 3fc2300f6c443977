import { asYalstError } from '../../yalst/errors/error.js';
import { CREATE_LOCK } from '../locks.js';
import { type KeyRecord, storeFull } from '../store.js';
import { lua } from './connection.js';
import { IF_OWNER, OWNER_PREFIX, pollUntil, type RedisLock, type RedisParts } from './locks.js';

// A replica of release 0.2 takes no lock for a key, but holds the create lock while it uses one. So OPEN
// waits until no such replica holds that lock. It then puts a "!" before the record until CLOSE, and a
// replica of 0.2, which cannot parse that, answers the key with a retryable error.

/** How long Redis keeps a record that is only a "!", in case its replica dies before CLOSE. */
const EMPTY_RECORD_MS = 3_600_000;

// KEYS are the key's lock, its record, the index of records, the create lock and the mark of a
// restore. ARGV are the lock's owner, the record's lifetime, a value, and the limit on records.
const READ_RECORD = `${IF_OWNER} local record = (redis.call('GET', KEYS[2]) or ''):gsub('^!', '')`;

const OPEN = lua(`${READ_RECORD}
  if redis.call('EXISTS', KEYS[5]) == 1 then return 'restoring' end
  local creator = redis.call('GET', KEYS[4])
  if creator and creator:sub(1, ${OWNER_PREFIX.length}) ~= '${OWNER_PREFIX}' then return false end
  redis.call('SET', KEYS[2], '!' .. record, 'PX', record == '' and ${EMPTY_RECORD_MS} or ARGV[2])
  return { record }`);

const SAVE = lua(`${IF_OWNER}
  local time = redis.call('TIME')
  local now = time[1] * 1000 + math.floor(time[2] / 1000)
  redis.call('ZREMRANGEBYSCORE', KEYS[3], '-inf', now)
  redis.call('ZREM', KEYS[3], KEYS[2])
  if ARGV[3] == '' then return redis.call('SET', KEYS[2], '!', 'PX', ${EMPTY_RECORD_MS}) end
  if redis.call('ZCARD', KEYS[3]) >= tonumber(ARGV[4]) then return 'full' end
  redis.call('SET', KEYS[2], '!' .. ARGV[3], 'PX', ARGV[2])
  redis.call('ZADD', KEYS[3], now + ARGV[2], KEYS[2])
  redis.call('PEXPIRE', KEYS[3], ARGV[2])`);

const CLOSE = lua(`${READ_RECORD}
  redis.call('DEL', KEYS[2])
  if record ~= '' then redis.call('SET', KEYS[2], record, 'PX', ARGV[2]) end`);

/** Runs `work` on the record of an idempotency key, whose lock the caller holds. */
export async function withKeyRecord<Result>(
  { prefix, limits, report }: RedisParts,
  lock: RedisLock,
  key: string,
  work: (record: KeyRecord) => Promise<Result>,
): Promise<Result> {
  // Release 0.2 has an index of its own, because its replicas would find this one past their limit.
  const keys = [`record:${key}`, 'keys', `lock:${CREATE_LOCK}`, 'restoring'].map(
    (name) => `${prefix}:${name}`,
  );
  const run = (script: string, value = ''): Promise<unknown> =>
    lock.runAsOwner(script, keys, limits.recordTtlMs, value, limits.maxRecords);

  async function open(): Promise<string | false> {
    const reply = await run(OPEN);
    if (reply === 'restoring') throw report(reply);
    return Array.isArray(reply) && String(reply[0]);
  }

  async function save(value: string | undefined): Promise<void> {
    if ((await run(SAVE, value)) === 'full') throw storeFull(limits);
  }

  const giveUpAt = performance.now() + limits.lockWaitMs;
  const stored = await pollUntil(open, () => performance.now() > giveUpAt, limits);
  try {
    return await work({ stored: stored === '' ? undefined : stored, save });
  } finally {
    await run(CLOSE).catch(asYalstError);
  }
}
