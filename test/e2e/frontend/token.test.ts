import { expect, test } from 'vitest';
import { eventually, startBackOffice } from './back-office.js';

const [READ, WRITE] = ['r'.repeat(32), 'w'.repeat(32)];
const TOKENS = { tokens: `viewer:read:${READ},office:write:${WRITE}` };
const LABEL = 'Token for the gateway';

async function giveToken({ fill, press }, token) {
  await fill({ [LABEL]: token });
  await press('Use token');
}

test('the page asks for a token, keeps it over a reload, and forgets it when told', async () => {
  const { open } = await startBackOffice(TOKENS);
  const tab = await open('customers');
  const { page, field, column, press, alert } = tab;
  await giveToken(tab, 'wrong');
  await eventually(alert).toBe('The token is not valid.');
  await giveToken(tab, ` ${READ} `);
  await eventually(() => column(2)).toHaveLength(10);
  expect(await field(LABEL).count()).toBe(0);

  await page.reload();
  await eventually(() => column(2)).toHaveLength(10);
  expect(page.url() + (await page.content())).not.toContain(READ);

  await press('Token');
  await press('Forget token');
  await eventually(alert).toBe('Enter your token.');
  expect(await column(2)).toEqual([]);
});

test('a form keeps its text while the token is changed for one that may write', async () => {
  const { open, database } = await startBackOffice(TOKENS);
  const tab = await open('customers/1');
  await giveToken(tab, READ);
  await tab.fill({ Phone: '0381 555' });
  await tab.press('Save');
  await eventually(tab.alert).toMatch(/^Nothing was saved.\s+You are not allowed to do this/);
  expect(await tab.alert()).not.toContain('again');

  await tab.press('Token');
  await giveToken(tab, 'wrong');
  await eventually(tab.alert).toContain('The token is not valid.');
  await giveToken(tab, WRITE);
  await tab.press('Save');
  await eventually(tab.alert).toBe('Saved.');
  expect(database.customers.get(1).phone).toBe('0381 555');
});
