import { z } from 'zod';
import { type Lock, lockLost } from '../locks.js';
import type { RegistryListener, RegistryStore, StoredEntry } from '../registry.js';
import { evaluate, lua } from './connection.js';
import type { RedisParts } from './locks.js';
import { STATE_FUNCTIONS, troubleReply } from './state.js';

// `registry` is a hash of sealed entries. The gateway asks for no right to HDEL, so a removed entry
// stays as an empty text. `registry:changes` is a stream that names the entries that changed last.
// Neither key expires.

const STREAM_LENGTH = 5000;
const PAGE_SIZE = 500;

/** KEYS are the hash, the stream and the locks. ARGV[1] has the locks' owners and the entries. */
const SAVE = lua(`${STATE_FUNCTIONS}
  local request = cjson.decode(ARGV[1])
  local trouble = findTrouble(request, 'save')
  if trouble then return trouble end
  for i, owner in ipairs(request.owners) do
    if redis.call('GET', KEYS[2 + i]) ~= owner then return 'lost' end
  end
  for _, entry in ipairs(request.entries) do
    redis.call('HSET', KEYS[1], entry[1], entry[2])
    redis.call('XADD', KEYS[2], 'MAXLEN', '~', ${STREAM_LENGTH}, '*', 'key', entry[1])
  end`);

/**
 * Gives the newest place in the stream, and the entries that have changed since the request's place.
 * It gives no entries if the stream lacks that place, because it was trimmed or Redis has lost data.
 */
const CHANGES_SINCE = lua(`${STATE_FUNCTIONS}
  local request = cjson.decode(ARGV[1])
  local trouble, since = findTrouble(request, 'read'), request.place
  if trouble then return trouble end
  local newest = redis.call('XREVRANGE', KEYS[2], '+', '-', 'COUNT', 1)[1]
  local place = newest and newest[1] or '0-0'
  if place == since then return { place, {} } end
  local changes = since == '' and {} or redis.call('XRANGE', KEYS[2], since, '+')
  if not changes[1] or changes[1][1] ~= since then return { place } end
  local entries = {}
  for i = 2, #changes do
    local key = changes[i][2][2]
    entries[i - 1] = { key, redis.call('HGET', KEYS[1], key) or '' }
  end
  return { place, entries }`);

const changesReply = z.tuple([z.string(), z.array(z.tuple([z.string(), z.string()])).optional()]);

/** The registry that replicas share. Each replica holds a whole copy, and asks Redis what has changed. */
export class RedisRegistry implements RegistryStore {
  private readonly keys: [entries: string, changes: string];
  private place = '';
  private latest: Promise<unknown> = Promise.resolve();
  /** The catch-up that has not begun yet, which every new caller can join. */
  private next?: Promise<void>;

  constructor(
    private readonly parts: RedisParts,
    private readonly listener: RegistryListener,
  ) {
    this.keys = [`${parts.prefix}:registry`, `${parts.prefix}:registry:changes`];
  }

  catchUp(): Promise<void> {
    if (this.next) return this.next;
    this.next = this.latest.then(() => {
      this.next = undefined;
      return this.takeChanges();
    });
    this.latest = this.next.catch(() => undefined);
    return this.next;
  }

  async save(entries: StoredEntry[], locks: Lock[]): Promise<void> {
    const { prefix, limits, sendForWrite } = this.parts;
    const keys = [...this.keys, ...locks.map(({ name }) => `${prefix}:lock:${name}`)];
    const request = this.requestWith({ owners: locks.map(({ owner }) => owner), entries });
    const waitUntil = performance.now() + limits.lockTtlMs;
    const reply = await sendForWrite(evaluate(SAVE, keys, request), waitUntil);
    if (reply === 'lost') throw lockLost();
    this.throwIfTrouble(reply);
    await this.catchUp();
  }

  private async takeChanges(): Promise<void> {
    const command = evaluate(CHANGES_SINCE, this.keys, this.requestWith({ place: this.place }));
    const reply = await this.parts.redis.sendAcrossBreak(command);
    this.throwIfTrouble(reply);
    const [place, entries] = changesReply.parse(reply);
    if (entries) this.listener.change(entries);
    else await this.listener.replace(this.parts.redis.scanHash(this.keys[0], PAGE_SIZE));
    this.place = place;
  }

  private requestWith(fields: object): string {
    const { prefix, secretIds } = this.parts;
    return JSON.stringify({ prefix, secretIds, ...fields });
  }

  private throwIfTrouble(reply: unknown): void {
    if (typeof reply === 'string') throw this.parts.report(troubleReply.parse(reply));
  }
}
