import { expect, test } from 'vitest';
import { eventually, startBackOffice } from './back-office.js';

test('at a width of 375 px, no screen has to be scrolled sideways', async () => {
  const { open, database } = await startBackOffice();
  database.customers.get(2).company = 'A'.repeat(80);
  database.sites.get('2-1').domain = `${'w'.repeat(60)}.example`;
  const { page, press, field, fill, alert } = await open('customers');
  await page.setViewportSize({ width: 375, height: 667 });
  const follow = (name) => page.getByRole('link', { name }).click();
  const tooWide = () =>
    page
      .locator('html, .card, .notice')
      .evaluateAll((boxes) =>
        boxes.filter((box) => box.scrollWidth > box.clientWidth).map((box) => box.outerHTML),
      );

  await page.getByRole('link', { name: 'AAAA' }).waitFor();
  expect(await tooWide()).toEqual([]);

  await follow('AAAA');
  await fill({ Street: 'S'.repeat(80) });
  await press('Save');
  await eventually(alert).toBe('Saved.');
  await page.locator('.history').getByText('SSSS').waitFor();
  await press('Change package');
  expect(await tooWide()).toEqual([]);

  await follow('Trials');
  await press(`Extend ${database.sites.get('2-1').domain}`);
  await field('New last day').waitFor();
  expect(await tooWide()).toEqual([]);

  await follow('New customer');
  await press('Token');
  await field('Domain').waitFor();
  expect(await tooWide()).toEqual([]);
});

test('at a width of 375 px, a result shows where the user is looking', async () => {
  const { open, database } = await startBackOffice();
  const { page, press, column, field } = await open('trials');
  await page.setViewportSize({ width: 375, height: 667 });
  await eventually(() => column(2)).toHaveLength(10);
  const [changed, extended] = (await column(2)).slice(-2);
  const isInView = (text) =>
    page.getByText(text).evaluate((notice) => {
      const { top, bottom } = notice.getBoundingClientRect();
      return top >= 0 && bottom <= innerHeight;
    });

  await press(`Extend ${changed}`);
  [...database.sites.values()].find(({ domain }) => domain === changed).email = 'a@b.example';
  await press('Save');
  await eventually(() => isInView('Not extended')).toBe(true);
  expect(await field('New last day').isVisible()).toBe(true);
  await press('Cancel');

  await press(`Extend ${extended}`);
  await press('Save');
  await eventually(() => isInView(`The trial of ${extended} ends`)).toBe(true);
  expect(await page.evaluate(() => scrollY)).toBeGreaterThan(200);
});
