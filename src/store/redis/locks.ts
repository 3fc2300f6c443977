import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { asYalstError, YalstError } from '../../yalst/errors/error.js';
import { LocalLocks } from '../local-locks.js';
import type { StoreLimits } from '../limits.js';
import { type Lease, type Lock, lockBusy, lockLost } from '../locks.js';
import { evaluate, lua, type RedisConnection, RedisFailure } from './connection.js';
import type { Trouble } from './state.js';

/** Tells our locks from those of release 0.2, whose owner is a bare UUID. */
export const OWNER_PREFIX = '2:';

const POLL_MS = { first: 2, last: 50 };
/** How long a waiter keeps its place as the next holder without asking again. */
const NEXT_IN_LINE_MS = 200;

/** Starts a script that acts only for the lock's owner. KEYS[1] is the lock, and ARGV[1] its owner. */
export const IF_OWNER = `if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 'lost' end`;
const RENEW = `${IF_OWNER} redis.call('PEXPIRE', KEYS[1], ARGV[2])`;
const RELEASE = `${IF_OWNER} redis.call('DEL', KEYS[1])`;
const ACQUIRE = lua(`
  local lock, line, owner = KEYS[1], KEYS[2], ARGV[1]
  local holder, nextOwner = redis.call('GET', lock), redis.call('GET', line)
  if holder == owner then return 1 end
  if nextOwner and nextOwner ~= owner then return 0 end
  if not holder then
    redis.call('SET', lock, owner, 'PX', ARGV[2])
    redis.call('DEL', line)
    return 1
  end
  -- The waiter reserves the lock. Otherwise a busy replica would pass it among its own writes for ever.
  if ARGV[3] == 'waits' then redis.call('SET', line, owner, 'PX', ${NEXT_IN_LINE_MS}) end
  return 0`);

/** What the parts of one Redis store share. */
export interface RedisParts {
  prefix: string;
  secretIds: string[];
  limits: StoreLimits;
  logger: Logger;
  redis: RedisConnection;
  /** Sends the command again after a short break of the connection, and frees memory if Redis is full. */
  sendForWrite: (command: string[], waitUntil?: number) => Promise<unknown>;
  /** Logs why the state cannot be trusted, and gives what a caller is told of it. */
  report: (trouble: Trouble) => YalstError;
}

export class RedisLock implements Lock, Lease {
  readonly owner = OWNER_PREFIX + randomUUID();
  isLost = false;
  private readonly key: string;
  private expiresAt = 0;

  constructor(
    private readonly parts: RedisParts,
    readonly name: string,
  ) {
    this.key = `${parts.prefix}:lock:${name}`;
  }

  async tryToAcquire(mode: 'waits' | 'once'): Promise<boolean> {
    const { prefix, limits, redis, sendForWrite } = this.parts;
    this.expiresAt = performance.now() + limits.lockTtlMs;
    const keys = [this.key, `${prefix}:next:${this.name}`];
    const command = evaluate(ACQUIRE, keys, this.owner, limits.lockTtlMs, mode);
    // `sendForWrite` may evict the mirror, which a lease for background work must not cause.
    return (
      (await (mode === 'waits' ? sendForWrite(command) : redis.sendAcrossBreak(command))) === 1
    );
  }

  /** Keeps the lock alive during the work, and releases it afterwards. */
  async hold<Result>(work: () => Promise<Result>): Promise<Result> {
    const { limits, logger } = this.parts;
    function warn(error: unknown): void {
      logger.warn({ cause: asYalstError(error).message }, 'Could not renew or release a lock');
    }
    const renewal = setInterval(() => void this.confirm().catch(warn), limits.lockTtlMs / 4);
    try {
      return await work();
    } finally {
      clearInterval(renewal);
      const release = evaluate(RELEASE, [this.key], this.owner);
      await this.parts.sendForWrite(release, this.expiresAt).catch(warn);
    }
  }

  /** Renews the lock. While Redis is away the lock counts as ours, until it would have expired. */
  readonly confirm = async (): Promise<void> => {
    const { limits, redis } = this.parts;
    const askedAt = performance.now();
    const renewal = evaluate(RENEW, [this.key], this.owner, limits.lockTtlMs);
    const reply = this.isLost ? 'lost' : await redis.send(renewal).catch(asYalstError);
    if (reply instanceof RedisFailure) this.isLost ||= performance.now() > this.expiresAt;
    else if (reply === 'lost') this.isLost = true;
    else this.expiresAt = askedAt + limits.lockTtlMs;
    if (this.isLost) throw lockLost();
  };

  /** Runs a script that starts with IF_OWNER. It waits for Redis for as long as the lock lasts. */
  async runAsOwner(
    script: string,
    keys: string[],
    ...values: (string | number)[]
  ): Promise<unknown> {
    const command = evaluate(script, [this.key, ...keys], this.owner, ...values);
    const reply = await this.parts.sendForWrite(command, this.expiresAt);
    if (reply !== 'lost') return reply;
    this.isLost = true;
    throw lockLost();
  }
}

/** Keeps named locks across replicas. Writes queue within each replica, and only the first asks Redis. */
export class RedisLocks {
  private readonly local: LocalLocks;

  constructor(private readonly parts: RedisParts) {
    this.local = new LocalLocks(parts.limits);
  }

  withLock<Result>(name: string, work: (lock: RedisLock) => Promise<Result>): Promise<Result> {
    return this.local.run(name, async (isOverdue) => {
      const lock = new RedisLock(this.parts, name);
      await pollUntil(() => lock.tryToAcquire('waits'), isOverdue, this.parts.limits);
      return lock.hold(() => work(lock));
    });
  }

  async withLease<Result>(
    name: string,
    work: (lease: Lease) => Promise<Result>,
  ): Promise<Result | undefined> {
    const lease = new RedisLock(this.parts, name);
    const isAcquired = await lease.tryToAcquire('once').catch(asYalstError);
    if (isAcquired instanceof YalstError) return work(lease);
    return isAcquired ? lease.hold(() => work(lease)) : undefined;
  }
}

/** Repeats an attempt until it succeeds. It pauses little at first, since most locks are held briefly. */
export async function pollUntil<Result>(
  attempt: () => Promise<Result | false>,
  isOverdue: () => boolean,
  limits: StoreLimits,
): Promise<Result> {
  const startedAt = performance.now();
  for (;;) {
    const result = await attempt();
    if (result !== false) return result;
    if (isOverdue()) throw lockBusy(limits);
    const pauseMs = (performance.now() - startedAt) / 50;
    await sleep(Math.min(Math.max(pauseMs, POLL_MS.first), POLL_MS.last));
  }
}
