import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { STORE_LIMITS } from '../../src/store/store.js';

/** What every store must do. `create` makes an empty one with the given limits. */
export function testStore(create) {
  function open(limits) {
    const store = create({ ...STORE_LIMITS, ...limits });
    onTestFinished(() => store.close());
    return store;
  }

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

  test('records are saved, replaced and removed', async () => {
    await open().withLock('a', async (records) => {
      expect(await records.load('k')).toBeUndefined();
      await records.save('k', 'one');
      await records.save('k', 'two');
      expect(await records.load('k')).toBe('two');
      await records.remove('k');
      expect(await records.load('k')).toBeUndefined();
    });
  });

  test('a full store refuses new keys and keeps the old, until they expire', async () => {
    await open({ maxRecords: 2, recordTtlMs: 1000 }).withLock('a', async (records) => {
      await records.save('a', '1');
      await records.save('b', '1');
      await expect(records.save('c', '1')).rejects.toMatchObject({
        reason: 'STORE_UNAVAILABLE',
        retryable: true,
      });
      await records.save('a', '2');
      expect([await records.load('a'), await records.load('b')]).toEqual(['2', '1']);

      await expect.poll(() => records.load('a'), { timeout: 10_000 }).toBeUndefined();
      await records.save('c', '1');
    });
  });
}
