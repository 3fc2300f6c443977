import { expect, test } from 'vitest';
import { BYTES_PER_EVENT, GAP } from '../../../src/store/event-log.js';
import { eventOf, HISTORY, openReplica } from './replica.js';

export function testEventLog(open) {
  /** A log with the events a to e, of the customers 1 and 2 in turn. */
  async function start(limits = HISTORY) {
    const replica = await openReplica(open(limits));
    for (const [index, text] of [...'abcde'].entries())
      await replica.read('key', text, [eventOf(text, String(1 + (index % 2)))]);
    return replica;
  }

  test('events are numbered from 1, at times that never fall', async () => {
    const page = await (await start()).readEvents({ after: 1, before: 5 });
    const times = [page.afterAt, ...page.entries.map(({ at }) => at), page.beforeAt];
    expect(page).toMatchObject({ first: 1, last: 5, lastAt: page.beforeAt });
    expect(page.entries.map(({ position }) => position)).toEqual([2, 3, 4]);
    expect(times).toEqual(times.toSorted((a, b) => a - b));
    expect(Math.abs(times[0] - Date.now())).toBeLessThan(60_000);
  });

  test('a page is cut by position, limit, direction and customer', async () => {
    const { logged } = await start();
    for (const [query, texts] of [
      [{}, 'abcde'],
      [{ limit: 2 }, 'ab'],
      [{ limit: 2, isBackward: true }, 'de'],
      [{ after: 1, limit: 2 }, 'bc'],
      [{ before: 4, limit: 2, isBackward: true }, 'bc'],
      [{ after: 5 }, ''],
      [{ customerId: '1' }, 'ace'],
      [{ customerId: '1', after: 1, limit: 1 }, 'c'],
      [{ customerId: '2', limit: 1, isBackward: true }, 'd'],
      [{ customerId: '3' }, ''],
    ]) {
      expect((await logged(query)).join(''), JSON.stringify(query)).toBe(texts);
    }
  });

  test("a GAP is in every customer's page, and a second one has to wait", async () => {
    const { read, logged } = await start();
    expect(await logged({ customerId: '2' })).toEqual(['b', 'd']);
    await read('key', 'text', [GAP]);
    expect(await logged({ customerId: '2' })).toEqual(['b', 'd', 'GAP']);
    await read('key', 'text', [GAP]);
    expect(await logged({ customerId: '3' })).toEqual(['GAP']);
  });

  test('the oldest events go when the log is over its size', async () => {
    const history = { ...HISTORY.history, maxBytes: 3 * (BYTES_PER_EVENT + 1) };
    const { readEvents, logged } = await start({ history });
    expect(await readEvents()).toMatchObject({ first: 3, last: 5 });
    expect(await logged({ customerId: '1' })).toEqual(['c', 'e']);
  });

  test('the next process goes on with the same log', async () => {
    const first = await start();
    const before = await first.readEvents();
    await first.store.close();

    const { readEvents, read } = await openReplica(open(HISTORY));
    expect(await readEvents()).toEqual({ ...before, now: expect.any(Number) });
    await read('key', 'f', [eventOf('f')]);
    expect((await readEvents({ after: 5 })).entries).toMatchObject([{ position: 6, text: 'f' }]);
  });
}
