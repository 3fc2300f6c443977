import { z } from 'zod';
import { YalstError } from '../../yalst/errors/error.js';
import type { StoreIdentity } from '../identity.js';
import { OTHER_SECRET_WARNING } from '../store.js';
import { evaluate, lua, type RedisConnection } from './connection.js';

// `secret` holds the id of the secret that sealed the state. `restoring` exists from the start of a
// restore until its end. Neither key expires.

export const troubleReply = z.enum(['restoring', 'otherSecret']);
/** Why a gateway cannot trust the state in Redis. */
export type Trouble = z.infer<typeof troubleReply>;

export const TROUBLES: Record<Trouble, string> = {
  otherSecret: OTHER_SECRET_WARNING,
  restoring:
    'A restore into Redis has not finished, so the gateway refuses every create with an idempotency key. If none is running, run "yalst-graphql restore" again.',
};

export function errorFor(trouble: Trouble): YalstError {
  if (trouble === 'otherSecret') return new YalstError('STATE_SECRET_MISMATCH');
  return new YalstError('STORE_UNAVAILABLE', { message: TROUBLES.restoring });
}

export function prefixOf({ id }: StoreIdentity): string {
  return `yalst-graphql:${id}`;
}

/** Defines two Lua functions. `request` must have the prefix, and the ids of the gateway's secret. */
export const STATE_FUNCTIONS = `
  local function holdsState(prefix)
    local function logged(name) return tonumber(redis.call('HGET', prefix .. ':history', name)) end
    return redis.call('EXISTS', prefix .. ':keys', prefix .. ':records', prefix .. ':registry') > 0
      or (logged('last') or 0) >= (logged('first') or 1)
  end

  -- Notes the secret too, unless the purpose is 'check'.
  local function findTrouble(request, purpose)
    local prefix, ownId = request.prefix, request.secretIds[1]
    local function isOwn(id)
      for _, each in ipairs(request.secretIds) do if each == id then return true end end
    end
    if redis.call('EXISTS', prefix .. ':restoring') == 1 then return 'restoring' end
    local noted = redis.call('GET', prefix .. ':secret')
    if isOwn(noted) then return false end

    -- A store without state takes whichever secret the gateway has. Release 0.3 left an id only in the
    -- history. Without one, the secret stays unknown until the gateway seals an entry of the registry.
    local sealedBy = ownId
    if holdsState(prefix) then
      local seen = redis.call('HGET', prefix .. ':history', 'seen')
      sealedBy = noted or (seen and seen:sub(1, #ownId)) or (purpose == 'save' and ownId)
    end
    if sealedBy ~= noted and purpose ~= 'check' then redis.pcall('SET', prefix .. ':secret', sealedBy) end
    return sealedBy and not isOwn(sealedBy) and 'otherSecret'
  end`;

const INSPECT = lua(`${STATE_FUNCTIONS}
  local request = cjson.decode(ARGV[1])
  return { holdsState(request.prefix) and 1 or 0, findTrouble(request, request.purpose) }`);

const inspectReply = z.tuple([z.int(), troubleReply.nullable()]);

export async function inspectState(
  redis: RedisConnection,
  identity: StoreIdentity,
  purpose: 'start' | 'check',
): Promise<{ isEmpty: boolean; trouble: Trouble | null }> {
  const request = { prefix: prefixOf(identity), secretIds: identity.secretIds, purpose };
  const reply = await redis.send(evaluate(INSPECT, [], JSON.stringify(request)));
  const [holdsState, trouble] = inspectReply.parse(reply);
  return { isEmpty: holdsState === 0, trouble };
}

export const BACKUP_RIGHTS_MISSING =
  "Redis forbids SCAN or PTTL, which backup and restore need. Give the gateway's user the rights +scan and +pttl.";

/** Tries the commands from a script, so that a refusal is no error in the log. */
export async function hasBackupRights(redis: RedisConnection, prefix: string): Promise<boolean> {
  const script = lua(`
    local scan, pttl = redis.pcall('SCAN', 0, 'COUNT', 1), redis.pcall('PTTL', KEYS[1])
    return not scan.err and type(pttl) == 'number'`);
  return (await redis.send(evaluate(script, [`${prefix}:keys`]))) === 1;
}
