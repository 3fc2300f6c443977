import type { Logger } from 'pino';
import { createThrottledLog } from '../../util/throttled-log.js';
import { asYalstError, type YalstError } from '../../yalst/errors/error.js';
import type { StoreIdentity } from '../identity.js';
import { STORE_LIMITS, type StoreLimits } from '../limits.js';
import { findUnusedFiles } from '../sqlite/unused-files.js';
import type { Store } from '../store.js';
import { readRedisState } from './backup.js';
import { RedisConnection, RedisFailure } from './connection.js';
import { RedisEventLog } from './event-log.js';
import { findProblems, selfTest } from './health.js';
import { withKeyRecord } from './keys.js';
import { RedisLocks, type RedisParts } from './locks.js';
import { RedisRegistry } from './registry.js';
import { RedisReplication } from './replication.js';
import { errorFor, inspectState, prefixOf, type Trouble, TROUBLES } from './state.js';

/** The store that replicas share. It warns of any state that lies unused in `dataFolder`. */
export function createRedisStore(
  url: string,
  identity: StoreIdentity,
  logger: Logger,
  limits: StoreLimits = STORE_LIMITS,
  dataFolder?: string,
): Store {
  const prefix = prefixOf(identity);
  const redis = new RedisConnection(url, logger);
  const { secretIds } = identity;
  const parts: RedisParts = { prefix, secretIds, limits, logger, redis, sendForWrite, report };
  const locks = new RedisLocks(parts);
  const warn = createThrottledLog(logger, 'warn');
  const logError = createThrottledLog(logger, 'error');
  let hasLookedAtFolder = false;
  let replication: RedisReplication | undefined;

  redis.onConnect.add(() => {
    // This is the first command of each connection, so it sees the history as release 0.3 has left it.
    lookAtState().catch(asYalstError);
    findProblems(redis).then(
      (problems = []) => problems.forEach((each) => warn(each)),
      asYalstError,
    );
  });

  async function lookAtState(): Promise<void> {
    const { isEmpty, trouble } = await inspectState(redis, identity, 'start');
    if (trouble) report(trouble);
    if (hasLookedAtFolder || !dataFolder) return;
    hasLookedAtFolder = true;
    for (const warning of await findUnusedFiles(dataFolder, identity, { isRedisEmpty: isEmpty })) {
      logger.warn(warning);
    }
  }

  function report(trouble: Trouble): YalstError {
    logError(TROUBLES[trouble]);
    return errorFor(trouble);
  }

  /** If Redis has no memory for a write, this deletes the mirror and then the oldest events until it has. */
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
    readState: () => readRedisState(parts),
    async ping() {
      if ((await sendForWrite(selfTest(prefix))) === 'restoring') throw report('restoring');
    },
    close() {
      replication?.close();
      return redis.close();
    },
  };
}
