import { expect, test } from 'vitest';
import { eventually, startBackOffice } from './back-office.js';

test('trials are listed by their last day, and expired ones are marked', async () => {
  const { open, database, run } = await startBackOffice();
  database.sites.get('35-1').license = '20010101';
  database.sites.get('2-1').license = '20991231';
  // A page whose first request is slow reads once more.
  await run('{ sites { complete } }');
  const { page, column, press, field, sent } = await open('trials');
  await eventually(() => column(1)).toHaveLength(10);
  const days = await column(1);
  expect(days[0]).toBe('2001-01-01 Expired');
  expect((await column(2))[0]).toBe('www.avon-coffee.example');
  await press('Next');
  await eventually(async () => (await column(1)).at(-1)).toBe('2099-12-31');
  days.push(...(await column(1)));
  expect(days).toEqual(days.toSorted());
  expect(days).toHaveLength(
    [...database.sites.values()].filter(({ license }) => license !== 'full').length,
  );
  expect(sent('Trials').map(({ freshness }) => freshness)).toEqual(['max-stale', 'max-stale']);

  await page.getByRole('link', { name: 'Müritz Cycles' }).click();
  expect(await field('Company').inputValue()).toBe('Müritz Cycles');
});

test('a trial is extended in its row, and moves to its new place', async () => {
  const { open, database } = await startBackOffice();
  database.sites.get('35-1').license = '20010101';
  const { column, press, fill, field, alert, issues } = await open('trials');
  await press('Extend www.avon-coffee.example');
  const daysAhead =
    (Date.parse(await field('New last day').inputValue()) - Date.now()) / 86_400_000;
  expect(daysAhead).toSatisfy((days) => days > 12.9 && days <= 14);

  await fill({ 'New last day': '2002-02-02' });
  await press('Save');
  await eventually(issues).toEqual({ 'New last day': expect.stringMatching(/^This must .*past/) });

  await fill({ 'New last day': '2099-03-31' });
  await press('Save');
  await eventually(alert).toBe('The trial of www.avon-coffee.example ends on 2099-03-31.');
  expect(database.sites.get('35-1').license).toBe('20990331');
  await eventually(() => column(2)).not.toContain('www.avon-coffee.example');
});

test('a license that was bought meanwhile is not turned back into a trial', async () => {
  const { open, database, yalst } = await startBackOffice();
  const { column, press, alert } = await open('trials');
  await press('Extend www.mueritz-cycles.example');
  database.sites.get('2-1').license = 'full';
  await press('Save');
  await eventually(alert).toContain('Not extended: www.mueritz-cycles.example was changed');
  await press('Cancel');
  await eventually(() => column(2)).not.toContain('www.mueritz-cycles.example');
  expect(yalst.writes()).toEqual([]);
});

test('a day before the present end is saved only after the user has confirmed it', async () => {
  const { open, database } = await startBackOffice();
  database.sites.get('2-1').license = '20991231';
  const { page, press, fill, alert, field, sent } = await open('trials');
  await press('Next');
  await press('Extend www.mueritz-cycles.example');
  await fill({ 'New last day': '2099-01-31' });
  expect(await alert()).toContain('This shortens the trial, whose last day is 2099-12-31.');
  await field('New last day').press('Enter');
  await press('Save');
  expect(sent('Extend')).toEqual([]);

  await page.getByLabel('Yes, end it on 2099-01-31').check();
  await press('Save');
  await eventually(alert).toBe('The trial of www.mueritz-cycles.example ends on 2099-01-31.');
  expect(database.sites.get('2-1').license).toBe('20990131');
});
