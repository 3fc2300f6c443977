import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  CREATE_CUSTOMER,
  CREATE_OPERATOR,
  INSTALLATION,
  OPERATOR_INPUT,
  READ_CUSTOMER,
  UPDATE_CUSTOMER,
} from '../../support/operations.js';
import { startStack } from '../../support/stack.js';

const LONG = { cacheTtlMs: 60_000 };

test.each([0, 2000])('100 clients at once cost one read (time to live %i)', async (cacheTtlMs) => {
  const { yalst, database, run } = await startStack({ cacheTtlMs });
  database.addCustomer();
  yalst.fault = () => ({ delayMs: 2500 });
  const results = await Promise.all(
    Array.from({ length: 100 }, () => run(READ_CUSTOMER, { id: 1 })),
  );
  expect(results.map(({ id }) => id)).toEqual(Array(100).fill('1'));
  expect(yalst.calls).toHaveLength(1);
});

test('a record is kept, but not for no-cache or for the reads inside a write', async () => {
  const { database, run } = await startStack(LONG);
  database.addCustomer({ company: 'A' });
  const company = async (headers) => (await run(READ_CUSTOMER, { id: 1 }, headers)).company;
  await company();
  database.customers.get(1).company = 'B';
  expect(await company()).toBe('A');
  expect(await company({ 'cache-control': 'max-age=0, No-Cache' })).toBe('B');
  expect(await company()).toBe('B');

  database.customers.get(1).company = 'C';
  await run(UPDATE_CUSTOMER, { id: 1, input: { company: 'B' } });
  expect(database.customers.get(1).company).toBe('B');
});

test('a kept record expires', async () => {
  const { database, run } = await startStack({ cacheTtlMs: 100 });
  database.addCustomer();
  await run(READ_CUSTOMER, { id: 1 });
  database.customers.get(1).company = 'B';
  await expect.poll(async () => (await run(READ_CUSTOMER, { id: 1 })).company).toBe('B');
});

test('failures are never kept', async () => {
  const { yalst, database, run } = await startStack(LONG);
  expect((await run(READ_CUSTOMER, { id: 1 })).code).toBe(38);
  database.addCustomer();
  yalst.failOnce({}, { answer: 37 });
  expect((await run(READ_CUSTOMER, { id: 1 })).code).toBe(37);
  expect((await run(READ_CUSTOMER, { id: 1 })).id).toBe('1');
});

test('after a create, nobody joins a slow "not found" or sees the old counts', async () => {
  const { yalst, run } = await startStack(LONG);
  await run(INSTALLATION);
  yalst.failOnce({ cno: '1' }, { answerDelayMs: 500 });
  const slow = run(READ_CUSTOMER, { id: 1 });
  await expect.poll(() => yalst.count('customer.read')).toBe(1);
  yalst.failOnce({ cmd: 'customer.create' }, { answer: 'reset', afterRunning: true });
  await run(CREATE_CUSTOMER);
  expect((await run(READ_CUSTOMER, { id: 1 })).id).toBe('1');
  expect((await run(INSTALLATION)).customerCount).toBe(1);
  expect((await slow).code).toBe(38);
});

test('a new operator shows at once', async () => {
  const { database, run } = await startStack(LONG);
  database.addSite(1);
  const operator = async () =>
    (await run('{ site(id: "1-1") { ... on Site { firstOperator { name } } } }')).firstOperator;
  expect(await operator()).toBeNull();
  await run(CREATE_OPERATOR, { id: '1-1', input: OPERATOR_INPUT });
  expect(await operator()).toEqual({ name: OPERATOR_INPUT.name });
});

test('once a mutation has answered, no later request sees the older value', async () => {
  const { yalst, database, run } = await startStack(LONG);
  const delays = fc.array(
    fc.record({ delayMs: fc.nat(4), answerDelayMs: fc.constantFrom(0, 0, 40) }),
    { minLength: 40, maxLength: 40 },
  );
  const script = fc.array(fc.constantFrom('write', 'read', 'read', 'fresh read'), {
    minLength: 6,
    maxLength: 14,
  });

  await fc.assert(
    fc.asyncProperty(script, delays, async (steps, schedule) => {
      const id = database.addCustomer({ phone: '0' });
      const remaining = [...schedule];
      yalst.fault = () => remaining.shift();
      let written = 0;
      const read = async (headers) => {
        const atStart = written;
        expect(Number((await run(READ_CUSTOMER, { id }, headers)).phone)).toBeGreaterThanOrEqual(
          atStart,
        );
      };

      const reads = [];
      for (const step of [...steps, 'read']) {
        if (step !== 'write')
          reads.push(read(step === 'read' ? {} : { 'cache-control': 'no-cache' }));
        else
          written = Number(
            (await run(UPDATE_CUSTOMER, { id, input: { phone: String(written + 1) } })).phone,
          );
      }
      await Promise.all(reads);
      await read();
    }),
    { seed: 5, numRuns: 25 },
  );
});
