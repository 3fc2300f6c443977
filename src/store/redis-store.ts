import { createHash, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Endpoint } from '../yalst/endpoint.js';
import { expected, YalstError } from '../yalst/error.js';
import { LocalLocks } from './local-locks.js';
import { connectToRedis } from './redis-connection.js';
import {
  lockBusy,
  type Records,
  type Store,
  STORE_LIMITS,
  storeFull,
  type StoreLimits,
} from './store.js';

// KEYS are the lock, a record and the index of records; ARGV are the owner, a lifetime, a value
// and the limit on records. Each script acts only for the lock's owner.
const IF_OWNER = `if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 'lost' end`;
const RENEW = `${IF_OWNER} redis.call('PEXPIRE', KEYS[1], ARGV[2])`;
const RELEASE = `${IF_OWNER} redis.call('DEL', KEYS[1])`;
const REMOVE = `${IF_OWNER} redis.call('DEL', KEYS[2]) redis.call('ZREM', KEYS[3], KEYS[2])`;
const SAVE = `${IF_OWNER}
  local time = redis.call('TIME')
  local now = time[1] * 1000 + math.floor(time[2] / 1000)
  redis.call('ZREMRANGEBYSCORE', KEYS[3], '-inf', now)
  redis.call('ZREM', KEYS[3], KEYS[2])
  if redis.call('ZCARD', KEYS[3]) >= tonumber(ARGV[4]) then return 'full' end
  redis.call('SET', KEYS[2], ARGV[3], 'PX', ARGV[2])
  redis.call('ZADD', KEYS[3], now + ARGV[2], KEYS[2])
  redis.call('PEXPIRE', KEYS[3], ARGV[2])`;

interface Lock {
  key: string;
  owner: string;
}

export function createRedisStore(
  url: string,
  { origin, path }: Pick<Endpoint, 'origin' | 'path'>,
  logger: Logger,
  limits: StoreLimits = STORE_LIMITS,
): Store {
  // Without the scheme, so that a move to https keeps the records.
  const installation = new URL(origin).host + path;
  const prefix = `yalst-graphql:${createHash('sha256').update(installation).digest('hex').slice(0, 16)}`;
  const connection = connectToRedis(url, logger);
  const send = async (...command: string[]): Promise<unknown> =>
    (await connection).send(...command);
  // Only the first in line on each replica polls Redis.
  const localLocks = new LocalLocks(limits);

  async function asOwner(
    lock: Lock,
    script: string,
    keys: string[],
    ...values: (string | number)[]
  ): Promise<void> {
    const allKeys = [lock.key, ...keys];
    const reply = await send(
      'EVAL',
      script,
      String(allKeys.length),
      ...allKeys,
      lock.owner,
      ...values.map(String),
    );
    if (reply === 'full') throw storeFull(limits);
    if (reply !== 'lost') return;
    throw new YalstError('STORE_UNAVAILABLE', {
      message: "The write's lock in Redis has expired.",
    });
  }

  async function acquire({ key, owner }: Lock, giveUpAt: number): Promise<void> {
    while ((await send('SET', key, owner, 'NX', 'PX', String(limits.lockTtlMs))) === null) {
      if (performance.now() > giveUpAt) throw lockBusy(limits);
      await sleep(5 + Math.random() * 20);
    }
  }

  function recordsUnder(lock: Lock): Records {
    const keysOf = (key: string): string[] => [`${prefix}:record:${key}`, `${prefix}:records`];
    return {
      async load(key) {
        const value = await send('GET', `${prefix}:record:${key}`);
        return typeof value === 'string' ? value : undefined;
      },
      save: (key, value) =>
        asOwner(lock, SAVE, keysOf(key), limits.recordTtlMs, value, limits.maxRecords),
      remove: (key) => asOwner(lock, REMOVE, keysOf(key)),
    };
  }

  function warn(error: unknown): void {
    logger.warn({ cause: expected(error).message }, 'Could not renew or release a lock');
  }

  return {
    withLock(name, work) {
      const lock = { key: `${prefix}:lock:${name}`, owner: randomUUID() };
      const giveUpAt = performance.now() + limits.lockWaitMs;
      return localLocks.run(name, async () => {
        await acquire(lock, giveUpAt);
        const renewal = setInterval(() => {
          asOwner(lock, RENEW, [], limits.lockTtlMs).catch(warn);
        }, limits.lockTtlMs / 4);
        try {
          return await work(recordsUnder(lock));
        } finally {
          clearInterval(renewal);
          await asOwner(lock, RELEASE, []).catch(warn);
        }
      });
    },
    async ping() {
      await send('PING');
    },
    async close() {
      (await connection).close();
    },
  };
}
