import { BYTES_PER_EVENT } from '../event-log.js';
import { lua } from './connection.js';

// Format version 1 has three kinds of key:
// - The hash `history` holds the log's id and its counters.
// - `history:<log>:<position>` holds one event as "<time> <bytes logged before it> <customer> <sealed
//   event>", and expires by itself.
// - The hash `history:<log>:of:<customer>` is the index of one customer. Its fields 1 to n hold the
//   positions of that customer's events, and its field "n" holds their number. GAPs have the customer "".

const MAX_DROPS_AT_ONCE = 1000;

/** Each script that uses the log starts with this. ARGV[1] is the request, as JSON. */
export const PRELUDE = `
  local request = cjson.decode(ARGV[1])
  local time = redis.call('TIME')
  local now, nowMs = time[1] * 1000000 + time[2], time[1] * 1000 + math.floor(time[2] / 1000)
  local log, limits = request.prefix .. ':history', request.history

  local function digits(number) return string.format('%.0f', number) end
  local function logged(name) return tonumber(redis.call('HGET', log, name)) or 0 end
  local logId
  local function eventKey(position) return log .. ':' .. logId .. ':' .. digits(position) end
  local function indexKey(customer) return log .. ':' .. logId .. ':of:' .. customer end
  local function eventAt(position)
    return string.match(redis.call('GET', eventKey(position)) or '', '^(%d+) (%d+) (%S*) (.*)')
  end

  local function openLog()
    logId = redis.call('HGET', log, 'id')
    local isNew = not logId
    if isNew then
      logId = request.newLogId
      redis.call('HSET', log, 'id', logId, 'version', 1, 'first', 1)
    end
    if logged('version') ~= 1 then error('The history has the format of a later release') end
    if isNew or limits.ttlMs > 0 then redis.call('PEXPIRE', log, digits(limits.ttlMs + 86400000)) end
  end

  -- The gateway has no right to HDEL, so it writes an index anew once the older half of its events is gone.
  local function shrink(index)
    local count = tonumber(redis.call('HGET', index, 'n'))
    local half = count and math.ceil(count / 2)
    if not count or tonumber(redis.call('HGET', index, half)) >= logged('first') then return end
    local kept = {}
    for n = half + 1, count do kept[#kept + 1] = redis.call('HGET', index, n) end
    redis.call('DEL', index)
    for n, position in ipairs(kept) do redis.call('HSET', index, n, position, 'n', n) end
    redis.call('PEXPIRE', index, digits(limits.ttlMs))
  end

  -- Drops the events that are past a limit, and at least the oldest atLeast. Gives false if more must go.
  local function trim(atLeast)
    local first, last, bytes = logged('first'), logged('last'), logged('bytes')
    for position = first, math.min(last, first + ${MAX_DROPS_AT_ONCE}) do
      local at, before, customer = eventAt(position)
      local isKept = at and nowMs - at < limits.ttlMs and bytes - before <= limits.maxBytes
      if isKept and position >= first + atLeast then return true end
      redis.call('DEL', eventKey(position))
      redis.call('HINCRBY', log, 'first', 1)
      if customer then shrink(indexKey(customer)) end
    end
    return logged('first') > last
  end`;

/** A script that logs events has this after PRELUDE. */
export const APPEND = `
  local function addToIndex(index, position)
    -- Events that have expired by themselves have left their positions in it.
    shrink(index)
    redis.call('HSET', index, redis.call('HINCRBY', index, 'n', 1), position)
    redis.call('PEXPIRE', index, digits(limits.ttlMs))
  end

  local function append(customer, text)
    local at, size = digits(math.max(nowMs, logged('at'))), #text + ${BYTES_PER_EVENT}
    local position = redis.call('HINCRBY', log, 'last', 1)
    local before = digits(redis.call('HINCRBY', log, 'bytes', size) - size)
    local value = table.concat({ at, before, customer, text }, ' ')
    redis.call('SET', eventKey(position), value, 'PX', digits(limits.ttlMs))
    redis.call('HSET', log, 'at', at)
    addToIndex(indexKey(customer), position)
  end`;

/** Gives a LogPage as a list. While it has more old events to drop, it gives nothing and must be run again. */
export const READ_EVENTS = lua(`${PRELUDE}
  openLog()
  -- With the history off, only an erasure reads, and it must leave other customers' events alone.
  if limits.ttlMs > 0 and not trim(0) then return false end
  local query, first, last = request.query, logged('first'), logged('last')
  local function timeOf(position) return tonumber((eventAt(position))) or 0 end

  -- Finds the first number from low to high whose value is at least the target, or else high + 1.
  local function firstFrom(target, low, high, valueOf)
    while low <= high do
      local middle = math.floor((low + high) / 2)
      if valueOf(middle) >= target then high = middle - 1 else low = middle + 1 end
    end
    return low
  end

  local from, to = math.max(query.after + 1, first), math.min(query.before - 1, last)
  if query.since then from = firstFrom(query.since, from, to, timeOf) end
  if query['until'] then to = firstFrom(query['until'], from, to, timeOf) - 1 end
  local positions = {}

  local function take(low, high, positionOf)
    if query.isBackward then low = math.max(low, high - query.limit + 1) end
    for n = low, math.min(high, low + query.limit - 1) do positions[#positions + 1] = positionOf(n) end
  end

  local function takeFromIndex(index)
    local function positionOf(n) return tonumber(redis.call('HGET', index, n)) end
    local count = positionOf('n') or 0
    take(firstFrom(from, 1, count, positionOf), firstFrom(to + 1, 1, count, positionOf) - 1, positionOf)
  end

  if query.customerId then
    takeFromIndex(indexKey(query.customerId))
    takeFromIndex(indexKey(''))
    table.sort(positions)
  else
    take(from, to, function(position) return position end)
  end

  local entries = {}
  local start = query.isBackward and math.max(1, #positions - query.limit + 1) or 1
  for n = start, math.min(#positions, start + query.limit - 1) do
    -- An event that Redis has evicted reads as a GAP.
    local at, _, _, text = eventAt(positions[n])
    entries[#entries + 1] = { positions[n], tonumber(at) or logged('at'), text or '' }
  end
  return { logId, first, last, logged('at'), timeOf(query.after), timeOf(query.before), nowMs, entries }`);

export const REPLACE_EVENTS = lua(`${PRELUDE}
  openLog()
  for _, entry in ipairs(request.entries) do
    local at, before, customer = eventAt(entry.position)
    if tonumber(at) == entry.at then
      redis.call('SET', eventKey(entry.position), table.concat({ at, before, customer, entry.text }, ' '), 'KEEPTTL')
    end
  end`);

/** Gives 1 if the event is in the log. So a second run, after a lost reply, does not log it again. */
export const APPEND_UNLESS_NEWER = lua(`${PRELUDE} ${APPEND}
  openLog()
  local event = request.event
  local index = indexKey(event.customerId)
  local newest = tonumber(redis.call('HGET', index, redis.call('HGET', index, 'n') or 0)) or 0
  if newest > request.position then return select(4, eventAt(newest)) == event.text and 1 or 0 end
  append(event.customerId, event.text)
  return 1`);

/** Deletes the mirror, whose two keys are given, or else the oldest events. Gives 0 if there was nothing to delete. */
export const MAKE_ROOM = lua(`${PRELUDE}
  if tonumber(redis.call('HGET', KEYS[1], '#bytes') or 0) > 0 then return redis.call('DEL', KEYS[1], KEYS[2]) end
  logId = redis.call('HGET', log, 'id')
  if logged('version') ~= 1 or logged('first') > logged('last') then return 0 end
  trim(${MAX_DROPS_AT_ONCE})
  return 1`);
