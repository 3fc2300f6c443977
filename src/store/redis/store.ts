import type { Logger } from 'pino';
import { createThrottledLog } from '../../util/throttled-log.js';
import { asYalstError } from '../../yalst/errors/error.js';
import type { StoreIdentity } from '../identity.js';
import { STORE_LIMITS, type StoreLimits } from '../limits.js';
import type { Store } from '../store.js';
import { RedisConnection, RedisFailure } from './connection.js';
import { RedisEventLog } from './event-log.js';
import { findProblems, rehearsal } from './health.js';
import { withKeyRecord } from './keys.js';
import { RedisLocks, type RedisParts } from './locks.js';
import { RedisRegistry } from './registry.js';
import { RedisReplication } from './replication.js';

/** The store that replicas share. */
export function createRedisStore(
  url: string,
  identity: StoreIdentity,
  logger: Logger,
  limits: StoreLimits = STORE_LIMITS,
): Store {
  const prefix = `yalst-graphql:${identity.id}`;
  const redis = new RedisConnection(url, logger);
  const parts: RedisParts = { prefix, limits, logger, redis, sendForWrite };
  const locks = new RedisLocks(parts);
  const warn = createThrottledLog(logger, 'warn');
  let replication: RedisReplication | undefined;

  redis.onConnect.add(() => {
    findProblems(redis).then(
      (problems = []) => problems.forEach((each) => warn(each)),
      asYalstError,
    );
  });

  /** The mirror and the history give way when a lock or an idempotency record finds no memory. */
  async function sendForWrite(command: string[], waitUntil?: number): Promise<unknown> {
    for (;;) {
      try {
        return await redis.sendAcrossBreak(command, waitUntil);
      } catch (error) {
        const isFull = error instanceof RedisFailure && error.isOutOfMemory;
        if (!isFull || !(await replication?.makeRoom())) throw error;
      }
    }
  }

  return {
    identity,
    // A Redis that is away at the start may come later.
    ready: Promise.resolve(),
    eventLog: new RedisEventLog(parts),
    withLock: (name, work) => locks.withLock(name, work),
    withKey: (key, work) =>
      locks.withLock(`key:${key}`, (lock) => withKeyRecord(parts, lock, key, work)),
    withLease: (name, work) => locks.withLease(name, work),
    openReplication: (listener, options) =>
      (replication = new RedisReplication(parts, listener, options)),
    openRegistry: (listener) => new RedisRegistry(parts, listener),
    async ping() {
      await sendForWrite(rehearsal(prefix));
    },
    close() {
      replication?.close();
      return redis.close();
    },
  };
}
