import { randomUUID } from 'node:crypto';
import { pino } from 'pino';
import type { StoreIdentity } from '../identity.js';
import { findUnusedFiles } from '../sqlite/unused-files.js';
import { findingsOf, type StoreFinding } from '../store.js';
import { evaluate, lua, RedisConnection, RedisFailure } from './connection.js';
import {
  BACKUP_RIGHTS_MISSING,
  hasBackupRights,
  inspectState,
  prefixOf,
  TROUBLES,
} from './state.js';

/** Runs every command that a write needs, on one key of its own. ARGV[1] is the mark of a restore. */
const SELF_TEST = lua(`
  local key = KEYS[1]
  local commands = {
    { 'SET', key, 1, 'PX', 10000 }, { 'GET', key }, { 'EXISTS', key }, { 'PEXPIRE', key, 10000 },
    { 'TIME' }, { 'DEL', key },
    { 'ZADD', key, 1, 'a' }, { 'ZCARD', key }, { 'ZREM', key, 'b' }, { 'ZREMRANGEBYSCORE', key, 0, 0 },
    { 'DEL', key },
    { 'HSET', key, 'a', 1 }, { 'HGET', key, 'a' }, { 'HINCRBY', key, 'a', 1 }, { 'HSCAN', key, 0 },
    { 'DEL', key },
    { 'XADD', key, '*', 'a', 1 }, { 'XRANGE', key, '-', '+' }, { 'XREVRANGE', key, '+', '-' },
  }
  if redis.replicate_commands then redis.replicate_commands() end
  for _, command in ipairs(commands) do
    local reply = redis.pcall(unpack(command))
    if type(reply) == 'table' and reply.err then
      redis.pcall('DEL', key)
      return redis.error_reply(reply.err .. ' (' .. command[1] .. ')')
    end
  end
  redis.call('DEL', key)
  return redis.call('EXISTS', ARGV[1]) == 1 and 'restoring'`);

const ONE_PRIMARY =
  'Set REDIS_URL to one address that always leads to the primary of a plain Redis.';
const CLUSTER = `Redis is a cluster, which the gateway cannot use. ${ONE_PRIMARY}`;
const SENTINEL = `REDIS_URL leads to a Sentinel, which holds no data. ${ONE_PRIMARY}`;
const NO_INFO = 'Redis forbids INFO. See for yourself that maxmemory-policy is noeviction.';

const CURES: [RegExp, string][] = [
  [/CROSSSLOT|MOVED|CLUSTERDOWN|cluster mode/, CLUSTER],
  [/DB index/, `It lacks the database that the URL names, or is a cluster. ${ONE_PRIMARY}`],
  [/unknown command/i, `It may be a Sentinel, or have scripts switched off. ${ONE_PRIMARY}`],
  [/READONLY/, `It is a replica. ${ONE_PRIMARY}`],
  [
    /NOAUTH|WRONGPASS/,
    "Check user:password in REDIS_URL, and that its address is not a Sentinel's.",
  ],
  [
    /NOPERM|can't (run|access)|ACL/,
    'Give its user the rights of the ACL rule in docs/reference/redis.md.',
  ],
  [
    /NOREPLICAS/,
    'It has fewer replicas than min-replicas-to-write asks for. Bring them back, or lower that setting.',
  ],
  [/OOM/, 'It is full: raise its maxmemory.'],
];

export function selfTest(prefix: string): string[] {
  return evaluate(SELF_TEST, [`${prefix}:ping:${randomUUID()}`], `${prefix}:restoring`);
}

/** Gives what INFO shows to be wrong, each with its cure, or undefined where INFO is forbidden. */
export async function findProblems(redis: RedisConnection): Promise<string[] | undefined> {
  // A script asks for it, so that a refusal is no error in the log.
  const script = `local text = redis.pcall('INFO') return type(text) == 'string' and text`;
  const info = await redis.send(evaluate(script, []));
  return typeof info === 'string' ? problemsIn(info) : undefined;
}

function problemsIn(info: string): string[] {
  const valueOf = (name: string): string =>
    new RegExp(`^${name}:(\\S*)`, 'm').exec(info)?.[1] ?? '';
  const policy = valueOf('maxmemory_policy');
  const evicts = Number(valueOf('maxmemory')) > 0 && !['noeviction', ''].includes(policy);
  return [
    valueOf('cluster_enabled') === '1' && CLUSTER,
    evicts &&
      `Redis evicts keys when it is full (${policy}), and the retry of a lost idempotency key makes a second customer. Set maxmemory-policy to noeviction.`,
  ].filter((problem) => problem !== false);
}

export function explainFailure({ detail }: RedisFailure): string {
  const [, cure = 'Check REDIS_URL, the network, and that Redis is running.'] =
    CURES.find(([sign]) => sign.test(detail)) ?? [];
  return `Redis cannot be used (${detail}). ${cure}`;
}

/** Finds whether the gateway can rely on this Redis, and on the state in it. */
export async function checkRedis(
  url: string,
  identity: StoreIdentity,
  dataFolder: string,
): Promise<StoreFinding[]> {
  const redis = new RedisConnection(url, pino({ enabled: false }));
  try {
    const server = await redis.send(['INFO', 'server']).catch(() => '');
    if (/_mode:sentinel/.test(String(server))) return findingsOf('FAILED', SENTINEL);
    const problems = await findProblems(redis);
    if (problems?.[0]) return findingsOf('FAILED', ...problems);
    await redis.send(selfTest('yalst-graphql:check'));
    // A cluster refuses a script with keys in two slots.
    await redis.send(evaluate('return 1', ['yalst-graphql:check:a', 'yalst-graphql:check:b']));

    const { isEmpty, trouble } = await inspectState(redis, identity, 'check');
    const warnings = await findUnusedFiles(dataFolder, identity, { isRedisEmpty: isEmpty });
    if (!(await hasBackupRights(redis, prefixOf(identity)))) warnings.push(BACKUP_RIGHTS_MISSING);
    return [
      { verdict: 'ok', text: 'Redis answers, and allows all that the gateway needs.' },
      problems
        ? { verdict: 'ok', text: 'Redis evicts no keys.' }
        : { verdict: 'unknown', text: NO_INFO },
      ...(trouble ? findingsOf('FAILED', TROUBLES[trouble]) : []),
      ...findingsOf('warning', ...warnings),
    ];
  } catch (error) {
    if (!(error instanceof RedisFailure)) throw error;
    return findingsOf('FAILED', explainFailure(error));
  } finally {
    await redis.close();
  }
}
