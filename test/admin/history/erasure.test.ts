import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { skipAhead } from '../../support/clock.js';
import { scratchFolder } from '../../support/command.js';
import { ERASE } from '../../support/history.js';
import { addCustomers } from '../../support/mirror.js';
import { UPDATE_CUSTOMER } from '../../support/operations.js';
import { startGateway, startYalst } from '../../support/stack.js';
import { rename } from '../../support/streams.js';
import { decryptAll, erasureSuite } from './erasure-suite.js';

async function open() {
  const [yalst, dataDir] = [await startYalst(), scratchFolder()];
  const bytesOf = (name) => readFileSync(join(dataDir, name), 'latin1');
  return {
    yalst,
    start: (options) => startGateway(yalst, { dataDir, ...options }),
    storedBytes: () => readdirSync(dataDir).map(bytesOf).join(),
  };
}

describe('an erasure in a data folder', () => erasureSuite(open));

test('the mark of a write that never landed is erased once its minute is over', async () => {
  const { yalst, start, storedBytes } = await open();
  yalst.database.addCustomer({ company: 'alice Ltd' });
  let gateway = await start();
  yalst.fault = (call) => ('update' in call ? { answer: { status: 504, body: '' } } : undefined);
  await gateway.run(UPDATE_CUSTOMER, { id: 1, input: { company: null } });
  await gateway.gateway.close();
  yalst.database.customers.delete(1);
  expect(decryptAll(storedBytes(), yalst.apiKey)).toContain('alice');

  skipAhead(61_000);
  gateway = await start();
  expect((await gateway.run(ERASE, { id: 1 })).customerId).toBe('1');
  expect(decryptAll(storedBytes(), yalst.apiKey)).not.toContain('alice');
});

test('an erasure removes expired events, and leaves the file no unused pages', async () => {
  const { yalst, start, storedBytes } = await open();
  addCustomers(yalst.database, 1);
  const gateway = await start({ method: 'post' });
  for (let n = 0; n < 10; n++) {
    await gateway.run(UPDATE_CUSTOMER, {
      id: 1,
      input: { notes: `alice ${n}`.padEnd(40_000) + '.' },
    });
  }
  await rename(gateway, 1, ['alice Ltd']);
  yalst.database.customers.delete(1);
  skipAhead(91 * 86_400_000);
  await gateway.run(ERASE, { id: 1 });
  expect(decryptAll(storedBytes(), yalst.apiKey)).not.toContain('alice');
  expect(storedBytes().length).toBeLessThan(100_000);
});
