import { GAP_EVERY_MS } from '../event-log.js';
import { ABSENT, STALE, WRITE_BLOCKS_READS_MS } from '../replication.js';
import { lua } from './connection.js';
import { APPEND, PRELUDE } from './history-scripts.js';

// KEYS[1] is the hash of records. A value is "<cutoff> <text>", where the cutoff is a time on Redis's
// clock in microseconds: a read that began before it is refused. Fields that start with "#" are
// the hash's own. KEYS[2] is the stream of changes, which names the fields that have changed.

const LIFETIME_MS = 24 * 3_600_000;
const STREAM_LENGTH = 5000;
const MAX_REPLY_BYTES = 16 * 2 ** 20;
const BYTES_PER_FIELD = 120;

/**
 * Gives a replica the changes that it has not seen, and then takes its own, with their events.
 *
 * The reply is the id of the last stream entry that the replica now has, the time, the changes, the outcome of each change that was
 * sent, and whether a record has ever lacked room. A reply of that id alone says that the replica must
 * load the hash and go on from there.
 */
export const EXCHANGE = lua(`${PRELUDE} ${APPEND}
  local records, changes, streamId = KEYS[1], KEYS[2], request.streamId

  local function info(section, name)
    local text = redis.pcall('INFO', section)
    return type(text) == 'string' and string.match(text, '\\n' .. name .. ':(%w+)') or ''
  end
  local function usesLessThan(share, growth)
    local most = tonumber(info('memory', 'maxmemory')) or 0
    return most == 0 or tonumber(info('memory', 'used_memory')) + growth < most * share
  end
  local function announce(field)
    return redis.call('XADD', changes, 'MAXLEN', '~', ${STREAM_LENGTH}, '*', 'field', field)
  end
  local function newest() return redis.call('XREVRANGE', changes, '+', '-', 'COUNT', 1)[1][1] end

  -- After a failover or a restart, the hash may lack the last writes. Where INFO is forbidden, that
  -- shows as a stream which lacks the replica's last entry, and has older ones.
  local entries = streamId == '' and {} or redis.call('XRANGE', changes, streamId, '+')
  local isInStream = #entries > 0 and entries[1][1] == streamId
  local hasGoneBack = streamId ~= '' and not isInStream and #redis.call('XRANGE', changes, '-', streamId, 'COUNT', 1) > 0
  local server = info('server', 'run_id')
  if hasGoneBack or redis.call('HGET', records, '#server') ~= server then
    redis.call('DEL', records, changes)
    redis.call('HSET', records, '#server', server, '#bytes', 0)
    isInStream = false
  end
  local wasLost = redis.call('EXISTS', changes) == 0
  if wasLost then announce('#server') end
  redis.call('PEXPIRE', records, ${LIFETIME_MS})
  redis.call('PEXPIRE', changes, ${LIFETIME_MS})

  local hasMissedEvents, events, newestBefore = false, {}, newest()
  -- After a break, a replica sends its last batch again, whose events may be in the log already.
  local lastBatch = request.prefix .. ':batch:' .. request.replica
  local isRepeat = request.changes[1] and (tonumber(redis.call('GET', lastBatch)) or 0) >= request.batch

  local function writeLog()
    openLog()
    -- The log notes the last stream entry that it has seen. If a replica that keeps no history has
    -- added entries since, events may be missing, so the log owes a GAP.
    local seen = redis.call('HGET', log, 'seen')
    hasMissedEvents = hasMissedEvents or (seen and seen ~= request.sealId .. newestBefore)
    if hasMissedEvents then redis.call('HSET', log, 'owesGap', 1) end
    if logged('owesGap') == 1 and (wasLost or nowMs - logged('gapAt') >= ${GAP_EVERY_MS}) then
      append('', '')
      redis.call('HSET', log, 'owesGap', 0, 'gapAt', digits(wasLost and 0 or nowMs))
    end
    if #events > 0 and not isRepeat then
      for _, event in ipairs(events) do append(event.customerId, event.text) end
      redis.call('SET', lastBatch, request.batch, 'PX', ${LIFETIME_MS})
    end
    -- A quarter of Redis's memory is always left to the idempotency records.
    trim(#events > 0 and not usesLessThan(0.75, 0) and 2 * #events or 0)
    local upTo = request.sealId .. newest()
    if seen ~= upTo then redis.call('HSET', log, 'seen', upTo) end
  end
  local function reply(result)
    if limits.ttlMs > 0 then pcall(writeLog) end
    return result
  end

  if not isInStream then return reply({ newest() }) end
  local unseen, replyBytes, hasChanged = {}, 0, {}
  for i = 2, #entries do
    local field = entries[i][2][2]
    local value = redis.call('HGET', records, field) or ''
    unseen[i - 1], hasChanged[field] = { field, value }, true
    replyBytes = replyBytes + #value
    if replyBytes > ${MAX_REPLY_BYTES} then return reply({ newest() }) end
    streamId = entries[i][1]
  end

  local function sizeOf(text) return text and #text > 1 and #text + ${BYTES_PER_FIELD} or 0 end
  local function hasRoom(growth)
    if growth <= 0 then return true end
    return redis.call('HGET', records, '#bytes') + growth <= request.maxBytes and usesLessThan(0.5, growth)
  end
  local function holderOf(lock) return redis.call('GET', request.prefix .. ':lock:' .. lock) end

  -- mayTake in sqlite/replication.ts has the same rule, and the stores' contract suite holds them equal.
  local function take(change)
    local field, text, kind, lock = change.key, change.text, change.kind, change.lock
    local isWrite = kind == 'openWrite' or kind == 'endedWrite' or kind == 'ownCreates'
    local movesCutoff = isWrite or kind == 'readDuringWrite' or #change.events > 0
    local oldCutoff, old = string.match(redis.call('HGET', records, field) or '', '^(%d+) (.*)')
    oldCutoff = tonumber(oldCutoff) or 0
    local function store(cutoff, value)
      redis.call('HSET', records, field, digits(cutoff) .. ' ' .. value)
      redis.call('HINCRBY', records, '#bytes', sizeOf(value) - sizeOf(old))
      streamId, hasChanged[field] = announce(field), true
    end

    local cutoff = kind == 'openWrite' and now + ${WRITE_BLOCKS_READS_MS * 1000} or now
    local isOwner = lock and holderOf(lock.name) == lock.owner
    local hasEvents = #change.events > 0
    if isWrite then
      if not isOwner then
        -- A writer that has lost its lock may only mark the record as stale. The last values stay.
        local known = (old or ''):gsub('^[${STALE}${ABSENT}]', '')
        store(math.max(cutoff, oldCutoff), '${STALE}' .. known)
        return 'refused'
      end
    else
      if hasEvents and not isOwner then
        if isRepeat then return 'refused' end
        for _, name in ipairs(change.writerLocks) do
          if holderOf(name) then return 'refused' end
        end
      end
      if kind == 'readDuringWrite' then
        -- The replica made this change from a state that has been replaced since.
        if hasChanged[field] then return 'refused' end
        cutoff = math.max(now, oldCutoff)
      else
        local begunAt = isOwner and now or tonumber(change.begunAt)
        if begunAt < oldCutoff then return 'refused' end
        -- A read with events moves the cutoff past all reads under way, so each event is logged once.
        if not hasEvents then cutoff = begunAt end
      end
    end

    local outcome = 'taken'
    if kind == 'ownCreates' or hasRoom(sizeOf(text) - sizeOf(old)) then
      if old or text ~= '${ABSENT}' or movesCutoff then store(cutoff, text) end
    else
      -- Release 0.3 reads this flag. Nobody can clear it, because the gateway has no right to HDEL.
      redis.call('HSET', records, '#full', 1)
      if movesCutoff then store(cutoff, '${STALE}')
      elseif not old or old == '${ABSENT}' then outcome = 'takenLocally' end
      hasMissedEvents = hasMissedEvents or hasEvents
    end
    for _, event in ipairs(change.events) do
      if event.text == '' then hasMissedEvents = true else events[#events + 1] = event end
    end
    return outcome
  end

  local outcomes = {}
  for i, change in ipairs(request.changes) do outcomes[i] = take(change) end
  return reply({ streamId, digits(now), unseen, outcomes, redis.call('HGET', records, '#full') and 1 or 0 })`);
