import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { PROVISION, PROVISION_INPUT, READ_CUSTOMER } from '../../support/operations.js';
import { startStack } from '../../support/stack.js';

const provisionMany = ({ run }, count) =>
  Promise.all(
    Array.from({ length: count }, (_, n) => {
      const site = { ...PROVISION_INPUT.site, domain: `shop-${n}.example` };
      return run(PROVISION, { key: `k${n}`, input: { ...PROVISION_INPUT, site } });
    }),
  );

test('200 at once all succeed, each with its own records', { tags: 'slow' }, async () => {
  const stack = await startStack();
  stack.database.license.licenses = 200;
  const results = await provisionMany(stack, 200);
  for (const [n, { customer, site }] of results.entries()) {
    expect(site.id).toBe(`${customer.id}-1`);
    expect(stack.database.sites.get(site.id)).toMatchObject({
      domain: `shop-${n}.example`,
      logins: [{ user: 'desk' }],
    });
  }
  expect(stack.database.customers.size).toBe(200);
});

test('fields are written while another provisioning waits for yalst', async () => {
  const stack = await startStack();
  stack.yalst.failOnce({ update: 'company' }, { answer: 'silence' });
  const stuck = stack.run(PROVISION, { input: PROVISION_INPUT });
  await expect.poll(() => stack.yalst.writes().length).toBe(2);
  const others = await provisionMany(stack, 3);
  expect(others.map(({ site }) => site.id).sort()).toEqual(['2-1', '3-1', '4-1']);
  expect(stack.yalst.calls.filter(({ cno }) => cno === '1').at(-1).update).toBe('company');
  await stack.yalst.close();
  await stuck;
});

test('a lookup waits behind a few calls at most', async () => {
  const stack = await startStack();
  const { yalst, database, run } = stack;
  database.addCustomer({}, 1);
  yalst.fault = () => ({ delayMs: 20 });
  const all = provisionMany(stack, 40);
  await expect.poll(() => yalst.calls.length, { timeout: 30_000 }).toBeGreaterThan(100);
  await run(READ_CUSTOMER, { id: 1 });
  const madeMeanwhile = database.customers.size;
  await all;
  expect(madeMeanwhile).toBeLessThan(30);
});

test('ten at once with three licenses left make three whole customers, and no stray one', async () => {
  const stack = await startStack();
  const { yalst, database } = stack;
  database.license.licenses = 3;
  yalst.fault = () => ({ delayMs: 2 });
  const types = (await provisionMany(stack, 10)).map(({ __typename }) => __typename);
  expect(types.sort()).toEqual([...Array(7).fill('LicenseError'), ...Array(3).fill('Provisioned')]);
  expect(database.customers.size).toBe(3);
  expect([...database.sites.values()].map(({ logins }) => logins.length)).toEqual([1, 1, 1]);
});

test('a provisioning that stops before its site gives its license back', async () => {
  const { database, run } = await startStack();
  database.license.licenses = 1;
  await run(PROVISION, { input: { customer: { password: 'Password1' } } });
  expect((await run(PROVISION, { input: PROVISION_INPUT })).site.id).toBe('2-1');
});

test('a slow provisioning keeps its license', async () => {
  vi.useFakeTimers({ toFake: ['Date', 'setInterval', 'clearInterval'] });
  onTestFinished(() => vi.useRealTimers());
  const { yalst, database, run } = await startStack();
  database.license.licenses = 1;
  yalst.failOnce({ update: 'company' }, { delayMs: 3000 });
  const slow = run(PROVISION, { input: PROVISION_INPUT });
  while (yalst.writes().length < 2) await sleep(10);
  for (let seconds = 0; seconds < 80; seconds += 20) {
    vi.advanceTimersByTime(20_000);
    await sleep(20);
  }
  expect((await run(PROVISION, { input: PROVISION_INPUT })).__typename).toBe('LicenseError');
  expect((await slow).site.id).toBe('1-1');
});

test('a provisioning makes only calls that write, count or read back', async () => {
  const { yalst, run } = await startStack();
  await run(PROVISION, { input: PROVISION_INPUT });
  expect(yalst.calls.map(({ cmd, update }) => update ?? cmd)).toEqual([
    ...['hello', 'customer.create', 'customer.read'],
    ...['company', 'password', 'country', 'customer.read', 'active'],
    ...['product.create', 'product.read', 'edition', 'domain', 'product.read'],
    'firstop.create',
  ]);
});
