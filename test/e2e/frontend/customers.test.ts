import { expect, test } from 'vitest';
import { eventually, MAINTENANCE, startBackOffice } from './back-office.js';

const DATABASE_FAILURE = 26;

test('customers are sorted, paged both ways and searched, all from the mirror', async () => {
  const { open, yalst, run } = await startBackOffice();
  await run('{ sites { complete } }');
  yalst.calls.length = 0;
  const { page, column, press, field, sent } = await open('customers');
  const firstCompany = async () => (await column(2))[0];
  await eventually(firstCompany).toBe('Avon Books');
  await press('Company');
  await eventually(firstCompany).toBe('Zürichsee Travel');
  expect(await page.locator('[aria-sort=descending]').innerText()).toBe('Company');

  const numbers = async () => (await column(1)).join();
  await press('No.');
  await eventually(numbers).toBe('1,2,3,4,5,6,7,8,9,10');
  expect(await page.getByRole('button', { name: 'Previous' }).isDisabled()).toBe(true);
  for (const start of [/^11,/, /^21,/, /^31,32,33,34,35,36$/]) {
    await press('Next');
    await eventually(numbers).toMatch(start);
  }
  expect(await page.getByRole('button', { name: 'Next' }).isDisabled()).toBe(true);
  await press('Previous');
  await eventually(numbers).toBe('21,22,23,24,25,26,27,28,29,30');
  await press('Country');
  await eventually(async () => (await column(5))[0]).toBe('AT');

  await press('Next');
  await field('Search').fill('books mueritz');
  await eventually(() => column(2)).toEqual(['Müritz Books']);
  await field('Search').fill('nobody');
  await eventually(() => page.getByRole('status').innerText()).toMatch(/^0 found/);

  expect(new Set(sent('Customers').map(({ freshness }) => freshness))).toEqual(
    new Set(['max-stale']),
  );
  expect(yalst.calls).toEqual([]);
});

test('a notice shows while the list is incomplete, and goes by itself', async () => {
  const { open, yalst } = await startBackOffice();
  yalst.fault = ({ cmd, cno }) =>
    cmd === 'customer.read' && cno === '17' ? { answer: DATABASE_FAILURE } : undefined;
  const { alert, column } = await open('customers');
  await eventually(alert).toContain('This list may be incomplete');
  expect(await column(2)).not.toContain('Avon Books');

  yalst.fault = undefined;
  await eventually(alert).toBe('');
  expect(await column(2)).toContain('Avon Books');
});

test('a list that fails says why, recovers, and then outlasts an outage of yalst', async () => {
  const { open, yalst } = await startBackOffice();
  const maintenance = () => ({ answer: MAINTENANCE });
  yalst.fault = maintenance;
  const { page, alert, column } = await open('customers');
  await eventually(alert).toContain('maintenance');
  yalst.fault = undefined;
  await eventually(alert).toBe('');
  await eventually(() => column(2)).toHaveLength(10);

  yalst.fault = maintenance;
  await page.reload();
  await eventually(() => column(2)).toHaveLength(10);
  await page.getByRole('link', { name: 'Avon Books' }).click();
  await eventually(alert).toContain('maintenance');
});

test('search, order and page are in the address, so Back and a shared link work', async () => {
  const { open } = await startBackOffice();
  const { page, column, press, field } = await open('customers');
  const numbers = async () => (await column(1)).join();
  await field('Search').pressSequentially('ofice');
  for (let count = 0; count < 3; count++) await page.keyboard.press('ArrowLeft');
  await page.keyboard.type('fx');
  await page.keyboard.press('Backspace');
  expect(await field('Search').inputValue()).toBe('office');
  await press('No.');
  await press('No.');
  await eventually(numbers).toMatch(/^36,/);
  await press('Next');
  await eventually(numbers).toMatch(/^26,/);

  const shared = await open(page.url().split('#/')[1]);
  await eventually(() => shared.column(1)).toEqual(await column(1));
  expect(await shared.field('Search').inputValue()).toBe('office');

  await page.getByRole('link', { name: 'Avon Books' }).click();
  await field('Company').waitFor();
  for (const start of [/^26,/, /^36,/, /^1,/, /^17,/]) {
    await page.goBack();
    await eventually(numbers).toMatch(start);
  }
  await page.goBack();
  await eventually(() => field('Search').inputValue()).toBe('');

  await field('Search').fill('a&b=c?#/ 100%+ü');
  await page.reload();
  expect(await field('Search').inputValue()).toBe('a&b=c?#/ 100%+ü');
});

test('a link with a broken order and cursor leads back to the first page', async () => {
  const { open } = await startBackOffice();
  const { alert, column, press } = await open('customers?order=SIZE&direction=up&after=cut-short');
  await eventually(alert).toContain('cursor');
  await press('First page');
  await eventually(async () => (await column(2))[0]).toBe('Avon Books');
  expect(await alert()).toBe('');
});

test("the search finds a site's id, a site's e-mail and an external id", async () => {
  const { open, run } = await startBackOffice();
  await run('mutation { updateCustomer(id: 3, input: { externalId: "K-4711" }) { __typename } }');
  const { column, field } = await open('customers');
  const found = {
    '17-2': 'Avon Books',
    'chat@donau-coffee.example': 'Donau Coffee',
    'K-4711': 'Zürichsee Cycles',
  };
  for (const [words, company] of Object.entries(found)) {
    await field('Search').fill(words);
    await eventually(() => column(2)).toEqual([company]);
  }
  expect(await column(6)).toEqual(['K-4711']);
});
