import { expect, test } from 'vitest';
import { ABSENT } from '../../../src/store/replication.js';
import { eventOf, HISTORY, openReplica } from './replica.js';

/** The columns of the table: each kind of change that a read can bring, and whether it has an event. */
const READS = [
  ['read', false],
  ['read', true],
  ['repeatedRead', false],
  ['scanResult', false],
  ['readDuringWrite', true],
];

const [TAKEN, REFUSED] = ['taken', 'refused'];

/** Each row sets a situation up. `begin()` starts the read, and gives the function that publishes it. */
const SITUATIONS = [
  ['nothing else happens', [TAKEN, TAKEN, TAKEN, TAKEN, TAKEN], ({ begin }) => begin()()],
  [
    'a write has ended before the read',
    [TAKEN, TAKEN, TAKEN, TAKEN, TAKEN],
    async ({ write, key, begin }) => {
      await write(key, 'written');
      return begin()();
    },
  ],
  ...['endedWrite', 'ownCreates'].map((kind) => [
    `a write ends with ${kind} during the read`,
    [REFUSED, REFUSED, REFUSED, REFUSED, TAKEN],
    async ({ write, key, begin }) => {
      const publish = begin();
      await write(key, 'written', kind);
      return publish();
    },
  ]),
  [
    'a write finds the record deleted during the read',
    [REFUSED, REFUSED, REFUSED, REFUSED, TAKEN],
    async ({ write, key, begin }) => {
      const publish = begin();
      await write(key, ABSENT);
      return publish();
    },
  ],
  [
    'another record is written during the read',
    [TAKEN, TAKEN, TAKEN, TAKEN, TAKEN],
    async ({ write, begin }) => {
      const publish = begin();
      await write('other', 'written');
      return publish();
    },
  ],
  [
    'a write is running',
    [REFUSED, REFUSED, REFUSED, REFUSED, REFUSED],
    ({ store, replication, change, key, begin }) =>
      store.withLock(key, async (lock) => {
        await replication.beginWrite([change('openWrite', key, '?')], lock);
        return begin()();
      }),
  ],
  [
    'a write may still land',
    [REFUSED, REFUSED, REFUSED, REFUSED, TAKEN],
    async ({ write, key, begin }) => {
      await write(key, '?', 'openWrite');
      return begin()();
    },
  ],
  [
    'a write may still land, and an earlier read has replaced its mark',
    [REFUSED, REFUSED, REFUSED, REFUSED, TAKEN],
    async ({ write, replication, change, key, begin }) => {
      await write(key, '?', 'openWrite');
      await replication.beginRead()(() => change('readDuringWrite', key, '?b', [eventOf('b')]));
      return begin()();
    },
  ],
  [
    "a writer holds the record's lock",
    [TAKEN, REFUSED, TAKEN, TAKEN, REFUSED],
    ({ store, key, begin }) => store.withLock(key, () => begin()()),
  ],
  [
    'a writer holds the create lock',
    [TAKEN, REFUSED, TAKEN, TAKEN, REFUSED],
    ({ store, begin }) => store.withLock('create', () => begin()()),
  ],
  [
    "a writer holds another record's lock",
    [TAKEN, TAKEN, TAKEN, TAKEN, TAKEN],
    ({ store, begin }) => store.withLock('other', () => begin()()),
  ],
  [
    'another read logs an event during the read',
    [REFUSED, REFUSED, REFUSED, REFUSED, TAKEN],
    async ({ read, key, begin }) => {
      const publish = begin();
      await read(key, 'edited', [eventOf('edit')]);
      return publish();
    },
  ],
  [
    'a read that began with it has been taken, without an event',
    [TAKEN, TAKEN, TAKEN, TAKEN, TAKEN],
    async ({ read, key, begin }) => {
      const publish = begin();
      await read(key, 'same');
      return publish();
    },
  ],
  [
    'the reader holds the lock',
    [TAKEN, TAKEN, TAKEN, TAKEN, TAKEN],
    ({ store, key, begin }) => store.withLock(key, (lock) => begin(lock)()),
  ],
  [
    'the reader holds the lock, and its own write ends during the read',
    [TAKEN, TAKEN, TAKEN, TAKEN, TAKEN],
    ({ store, replication, change, key, begin }) =>
      store.withLock(key, async (lock) => {
        const publish = begin(lock);
        await replication.endWrite([change('endedWrite', key, 'written')], lock);
        return publish();
      }),
  ],
  [
    'the reader holds the lock, and an earlier write may still land',
    [REFUSED, REFUSED, REFUSED, REFUSED, TAKEN],
    async ({ store, write, key, begin }) => {
      await write(key, '?', 'openWrite');
      return store.withLock(key, (lock) => begin(lock)());
    },
  ],
];

/** The table holds `mayTake` of SQLite and `take` of the Redis script to one rule. */
export function testReplication(open) {
  const start = () => openReplica(open(HISTORY));

  test.each(SITUATIONS)('when %s, the reads are %j', async (_, outcomes, situation) => {
    const replica = await start();
    const results = [];
    for (const [column, [kind, hasEvent]] of READS.entries()) {
      const [key, text] = [`customer:${column}`, `read ${column}`];
      const change = replica.change(kind, key, text, hasEvent ? [eventOf(text)] : []);
      function begin(lock) {
        const publish = replica.replication.beginRead(lock);
        return () => publish(() => change);
      }
      const outcome = await situation({ ...replica, key, begin });
      const isLogged = (await replica.logged()).includes(text);
      results.push({ kind, outcome, isApplied: replica.texts.get(key) === text, isLogged });
    }
    expect(results).toEqual(
      READS.map(([kind, hasEvent], column) => {
        const outcome = outcomes[column];
        const isApplied = outcome === TAKEN;
        return { kind, outcome, isApplied, isLogged: isApplied && hasEvent };
      }),
    );
  });

  test('a read that proposes no change is refused', async () => {
    const { replication } = await start();
    expect(await replication.beginRead()(() => undefined)).toBe(REFUSED);
  });

  test.each(['endedWrite', 'openWrite', 'ownCreates'])(
    'a write of the kind %s is applied and logged, even while an earlier one may land',
    async (kind) => {
      const { write, texts, logged } = await start();
      await write('a', '?', 'openWrite');
      await write('a', 'written', kind, [eventOf('write')]);
      expect([texts.get('a'), await logged()]).toEqual(['written', ['write']]);
    },
  );

  test('a write that ends lets reads in again, though an earlier one had blocked them', async () => {
    const { write, read } = await start();
    await write('a', '?', 'openWrite');
    await write('a', 'written');
    expect(await read('a', 'read')).toBe(TAKEN);
  });

  test('the next process gets the last text of each record, and the same reads are blocked', async () => {
    const first = await start();
    await first.read('read', 'one');
    await first.read('read', 'two');
    await first.write('written', 'three');
    await first.write('pending', '?four', 'openWrite');
    await first.read('deleted', 'five');
    await first.read('deleted', ABSENT);
    await first.store.close();

    const { texts, read } = await start();
    expect(
      Object.fromEntries([...texts].filter(([key, text]) => text !== ABSENT && key[0] !== '#')),
    ).toEqual({
      read: 'two',
      written: 'three',
      pending: '?four',
    });
    expect([await read('written', 'x'), await read('pending', 'x')]).toEqual([TAKEN, REFUSED]);
  });
}
