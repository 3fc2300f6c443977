import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { STORE_LIMITS } from '../../src/store/limits.js';
import { testEventLog } from './store-contract/event-log.js';
import { testRegistry } from './store-contract/registry.js';
import { testReplication } from './store-contract/replication.js';

/**
 * What every store must do. `create` opens one with the given limits. It is empty at the start of each
 * test, and a second call within a test opens what the first has stored.
 */
export function testStore(create) {
  function open(limits) {
    const store = create({ ...STORE_LIMITS, ...limits });
    onTestFinished(() => store.close());
    return store;
  }

  describe('its replication', () => testReplication(open));
  describe('its event log', () => testEventLog(open));
  describe('its registry', () => testRegistry(open));

  test('a lease that nobody holds runs its work, and is free again afterwards', async () => {
    const store = open();
    const run = () => store.withLease('scan', async ({ isLost }) => ({ isLost }));
    expect([await run(), await run()]).toEqual([{ isLost: false }, { isLost: false }]);
  });

  test('a lock has one holder at a time, in order, and outlives no failure', async () => {
    const store = open();
    const events = [];
    const hold = (n) =>
      store.withLock('a', async () => {
        events.push(`in ${n}`);
        await sleep(10);
        events.push(`out ${n}`);
        if (n === 1) throw new Error('failed');
      });
    await Promise.allSettled([1, 2, 3].map(hold));
    expect(events).toEqual(['in 1', 'out 1', 'in 2', 'out 2', 'in 3', 'out 3']);
  });

  test('locks of other names do not wait', async () => {
    const store = open();
    expect(await store.withLock('a', () => store.withLock('b', async () => 'both'))).toBe('both');
  });

  test.each([{ lockWaitMs: 30 }, { maxLockWaiters: 0 }])(
    'waiting is bounded by %j',
    async (limits) => {
      const store = open(limits);
      await store.withLock('a', () =>
        expect(store.withLock('a', async () => {})).rejects.toMatchObject({
          reason: 'OVERLOADED',
          retryable: true,
        }),
      );
      expect(await store.withLock('a', async () => 'free')).toBe('free');
    },
  );

  const load = (store, key) => store.withKey(key, async ({ stored }) => stored);
  const save = (store, key, value) => store.withKey(key, (record) => record.save(value));

  test('records are saved, replaced and removed', async () => {
    const store = open();
    expect(await load(store, 'k')).toBeUndefined();
    await save(store, 'k', 'one');
    await save(store, 'k', 'two');
    expect(await load(store, 'k')).toBe('two');
    await save(store, 'k', undefined);
    expect(await load(store, 'k')).toBeUndefined();
  });

  test('records outlast the process', async () => {
    const first = open();
    await save(first, 'k', 'one');
    await first.close();
    expect(await load(open(), 'k')).toBe('one');
  });

  test('a full store refuses new keys and keeps the old, until they expire', async () => {
    const store = open({ maxRecords: 2, recordTtlMs: 2000 });
    await save(store, 'a', '1');
    await save(store, 'b', '1');
    await expect(save(store, 'c', '1')).rejects.toMatchObject({
      reason: 'STORE_UNAVAILABLE',
      retryable: true,
    });
    await save(store, 'a', '2');
    expect([await load(store, 'a'), await load(store, 'b')]).toEqual(['2', '1']);

    await sleep(2100);
    expect(await load(store, 'a')).toBeUndefined();
    await save(store, 'c', '1');
  });
}
