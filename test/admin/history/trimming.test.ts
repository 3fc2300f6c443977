import { statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Database } from '../../../src/store/sqlite/database.js';
import { SqliteEventLog } from '../../../src/store/sqlite/event-log.js';
import { appendEvents } from '../../../src/store/sqlite/events.js';
import { skipAhead } from '../../support/clock.js';
import { scratchFolder } from '../../support/command.js';

const limits = { ttlMs: 60_000, maxBytes: 2 ** 30 };
const ALL = { after: 0, before: 1e9, limit: 10, isBackward: false };

test.each([
  [4000, 300],
  [60, 50_000],
])(
  '%i expired events of %i bytes leave in small steps, and a read writes nothing',
  async (count, bytes) => {
    const path = join(scratchFolder(), 'log.sqlite');
    const database = await Database.open(path);
    await database.upgrade();
    const parts = {
      database: Promise.resolve(database),
      limits,
      flush() {},
      report: (error) => error,
    };
    const log = new SqliteEventLog(parts);
    onTestFinished(() => (log.close(), database.close()));
    const append = (events) => database.transaction(() => appendEvents(database, events));
    await append(
      Array.from({ length: count }, (_, n) => ({
        customerId: `${n % 97}`,
        text: 'e'.repeat(bytes),
      })),
    );
    skipAhead(limits.ttlMs);
    await append([{ customerId: '1', text: 'kept' }]);
    await database.checkpoint();

    const walSize = () => statSync(`${path}-wal`).size;
    expect(await log.readEvents(ALL)).toMatchObject({
      first: count + 1,
      entries: [{ text: 'kept' }],
    });
    expect(walSize()).toBe(0);

    // The write-ahead log is at its largest just before each checkpoint.
    const [sizes, checkpoint] = [[], database.checkpoint.bind(database)];
    database.checkpoint = () => (sizes.push(walSize()), checkpoint());
    await log.trim();
    const rows = () => database.transaction(() => database.value('SELECT count(*) FROM events'));
    await expect.poll(rows).toBe(1);
    expect(statSync(path).size).toBeGreaterThan(1_200_000);
    expect(Math.max(...sizes)).toBeLessThan(300_000);
  },
);
