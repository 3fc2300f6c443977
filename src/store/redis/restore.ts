import { randomUUID } from 'node:crypto';
import { pino } from 'pino';
import {
  type RestoredEntry,
  type RestoredLog,
  RestoreRefused,
  type RestoreTarget,
  STORE_NOT_EMPTY,
} from '../backup/restore.js';
import type { StoreIdentity } from '../identity.js';
import type { StoreLimits } from '../limits.js';
import { evaluate, lua, RedisConnection, RedisFailure } from './connection.js';
import { explainFailure } from './health.js';
import { PRELUDE } from './history-scripts.js';
import { BACKUP_RIGHTS_MISSING, hasBackupRights, prefixOf, STATE_FUNCTIONS } from './state.js';

// KEYS[1] is `restoring`, and holds the id of the restore that began last. Until that one has finished,
// the history has format version 0, which no gateway reads or writes.

const BEGIN = lua(`${PRELUDE} ${STATE_FUNCTIONS}
  local isUnfinished = redis.call('EXISTS', KEYS[1]) == 1
  if not request.replaces and not isUnfinished and holdsState(request.prefix) then return 'notEmpty' end
  -- A full Redis refuses a script only at its first write, and never at a deletion.
  redis.call('DEL', log)
  redis.call('SET', KEYS[1], request.restore)
  redis.call('HSET', log, 'id', request.logId, 'version', 0)`);

const IF_OURS = `${PRELUDE}
  if redis.call('GET', KEYS[1]) ~= request.restore then return 'overtaken' end
  local prefix = request.prefix
  logId = redis.call('HGET', log, 'id')`;

const DELETE = lua(`${IF_OURS} for i = 2, #KEYS do redis.call('DEL', KEYS[i]) end`);

const ADD = lua(`${IF_OURS}
  local function msUntil(time) return digits(math.max(1, time - nowMs)) end
  for _, entry in ipairs(request.entries) do
    if entry.type == 'key' then
      local key = prefix .. ':record:' .. entry.key
      redis.call('SET', key, entry.value, 'PX', msUntil(entry.expiresAt))
      redis.call('ZADD', prefix .. ':keys', digits(entry.expiresAt), key)
      redis.call('PEXPIRE', prefix .. ':keys', digits(request.recordTtlMs))
    elseif entry.type == 'registry' then
      redis.call('HSET', prefix .. ':registry', entry.key, entry.value)
    else
      local value = table.concat({ digits(entry.at), digits(entry.bytesBefore), entry.customerId, entry.value }, ' ')
      local index, lifetime = indexKey(entry.customerId), msUntil(entry.at + limits.ttlMs)
      redis.call('SET', eventKey(entry.position), value, 'PX', lifetime)
      redis.call('HSET', index, redis.call('HINCRBY', index, 'n', 1), digits(entry.position))
      redis.call('PEXPIRE', index, msUntil(nowMs + limits.ttlMs))
    end
  end`);

const FINISH = lua(`${IF_OURS}
  local summary = request.log
  redis.call('HSET', log, 'version', 1, 'first', digits(summary.first), 'last', digits(summary.last))
  redis.call('HSET', log, 'at', digits(summary.lastAt), 'bytes', digits(summary.bytes))
  openLog()
  redis.call('SET', prefix .. ':secret', request.secretId)
  -- A replica that was left running sees these new streams, and loads everything again.
  redis.call('DEL', prefix .. ':mirror', prefix .. ':changes', prefix .. ':registry:changes')
  redis.call('XADD', prefix .. ':registry:changes', '*', 'key', '')
  redis.call('DEL', KEYS[1])`);

const REFUSALS: Record<string, string | undefined> = {
  notEmpty: STORE_NOT_EMPTY,
  overtaken: 'Another restore has begun there, or Redis has lost its data.',
};

/** Deletes an installation's keys in Redis, and writes those of a backup in their place. */
export class RedisRestore implements RestoreTarget {
  readonly name: string;
  private readonly id = randomUUID();
  private readonly prefix: string;
  private readonly redis: RedisConnection;

  constructor(
    url: string,
    private readonly identity: StoreIdentity,
    private readonly limits: StoreLimits,
  ) {
    this.name = `the Redis at ${new URL(url).host}`;
    this.prefix = prefixOf(identity);
    this.redis = new RedisConnection(url, pino({ enabled: false }));
  }

  async begin(options: { replaces: boolean; logId: string }): Promise<void> {
    const { redis, prefix } = this;
    try {
      if (!(await hasBackupRights(redis, prefix))) throw new RestoreRefused(BACKUP_RIGHTS_MISSING);
      await this.run(BEGIN, options);
      for await (const keys of redis.scanKeys(`${prefix}:*`)) {
        const old = keys.filter(
          (key) => !/^:(restoring|history|lock:.*)$/.test(key.slice(prefix.length)),
        );
        await this.run(DELETE, {}, old);
      }
    } catch (error) {
      refuse(error);
    }
  }

  add(entries: RestoredEntry[]): Promise<void> {
    return this.run(ADD, { entries, recordTtlMs: this.limits.recordTtlMs }).catch(refuse);
  }

  finish(log: RestoredLog): Promise<void> {
    return this.run(FINISH, { log, secretId: this.identity.secretId }).catch(refuse);
  }

  close(): Promise<void> {
    return this.redis.close();
  }

  private async run(script: string, request: object, keys: string[] = []): Promise<void> {
    const { prefix, limits, id } = this;
    const json = JSON.stringify({ prefix, history: limits.history, restore: id, ...request });
    const reply = await this.redis.send(evaluate(script, [`${prefix}:restoring`, ...keys], json));
    if (typeof reply === 'string') throw new RestoreRefused(REFUSALS[reply]);
  }
}

function refuse(error: unknown): never {
  throw error instanceof RedisFailure ? new RestoreRefused(explainFailure(error)) : error;
}
