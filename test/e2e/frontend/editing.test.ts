import { expect, test } from 'vitest';
import { eventually, MAINTENANCE, startBackOffice } from './back-office.js';

test("a customer's page is headed by its company, or else by its number", async () => {
  const { open } = await startBackOffice();
  const { page, fill, press } = await open('customers/17');
  const heading = () => page.locator('h1').innerText();
  await eventually(heading).toBe('Avon Books');
  expect(await page.title()).toBe('Avon Books – yalst back office');
  await fill({ Company: '' });
  await press('Save');
  await eventually(heading).toBe('Customer 17');
});

test('it reads its record fresh, although the table shows an older one', async () => {
  const { open, database } = await startBackOffice({ cacheTtlMs: 60_000 });
  const { page, column, field } = await open('customers');
  await eventually(() => column(2)).toContain('Avon Books');
  database.customers.get(17).company = 'Avon Maps';
  await page.getByRole('link', { name: 'Avon Books' }).click();
  expect(await field('Company').inputValue()).toBe('Avon Maps');
});

test('two tabs edit one customer, and neither loses its work', async () => {
  const { open, database } = await startBackOffice();
  const [a, b] = [await open('customers/3'), await open('customers/3')];
  await a.fill({ Phone: '+41 555 0100', Street: 'Seeweg 1' });
  await b.fill({ Notes: 'Call back\non Monday', Street: 'Seeweg 2' });
  await a.press('Save');
  await eventually(a.alert).toBe('Saved.');
  const savedByA = structuredClone(database.customers.get(3));

  await b.press('Save');
  await eventually(b.alert).toContain('was changed while you were editing');
  expect(await b.alert()).toContain('Phone is now “+41 555 0100”.\n');
  expect(await b.alert()).toContain('Street is now “Seeweg 1”. Saving replaces that');
  expect(database.customers.get(3)).toEqual(savedByA);
  expect(await b.field('Phone').inputValue()).toBe('+41 555 0100');
  expect(await b.field('Notes').inputValue()).toBe('Call back\non Monday');
  expect(await b.field('Street').inputValue()).toBe('Seeweg 2');

  await b.press('Save');
  await eventually(b.alert).toBe('Saved.');
  await b.fill({ Company: 'Lakeside Cycles' });
  await eventually(b.alert).toBe('');
  await b.press('Save');
  await eventually(b.alert).toBe('Saved.');
  expect(Object.values(database.customers.get(3))).toEqual(
    expect.arrayContaining(['+41 555 0100', 'Call back\non Monday', 'Seeweg 2', 'Lakeside Cycles']),
  );
});

test('each issue shows at its field, and the first takes the focus', async () => {
  const { open, yalst } = await startBackOffice();
  const { fill, press, issues, focused, field, alert } = await open('customers/1');
  await fill({ Phone: '0381 555', 'E-mail': 'nobody', 'Country code': '' });
  await press('Save');
  await eventually(issues).toEqual({
    'E-mail': 'This must be an e-mail address.',
    'Country code': 'This must have a value.',
  });
  await eventually(focused).toBe('E-mail');
  expect(await field('Phone').inputValue()).toBe('0381 555');
  expect(yalst.writes()).toEqual([]);

  await fill({ 'E-mail': 'a@b.example', 'Country code': 'at' });
  await press('Save');
  await eventually(alert).toBe('Saved.');
  expect(await issues()).toEqual({});
  expect(await field('Country code').inputValue()).toBe('AT');
});

test('a company named <b>A & B</b> shows as text on every screen', async () => {
  const name = '<b>A & B</b>';
  const { open } = await startBackOffice();
  const [a, b] = [await open('customers/2'), await open('customers/2')];
  await b.fill({ Phone: '1' });
  await a.fill({ Company: name });
  await a.press('Save');
  await eventually(a.alert).toBe('Saved.');
  await b.press('Save');
  await eventually(b.alert).toContain(`Company is now “${name}”.`);

  await a.page.getByRole('link', { name: 'Trials' }).click();
  await eventually(() => a.column(3)).toContain(name);
  await a.page.getByRole('link', { name: 'Customers' }).click();
  await a.field('Search').fill(name);
  await eventually(() => a.column(2)).toEqual([name]);
  expect(await a.page.locator('b').count()).toBe(0);
});

test('a customer is found, opened and saved by keyboard alone', async () => {
  const { open, database } = await startBackOffice();
  const { page, column, focused, alert, field } = await open('customers');
  async function tabTo(text) {
    for (let count = 0; count < 30 && (await focused()) !== text; count++)
      await page.keyboard.press('Tab');
    expect(await focused()).toBe(text);
  }
  await eventually(() => column(1)).toHaveLength(10);
  await tabTo('Search');
  await page.keyboard.type('e');
  await tabTo('No.');
  await page.keyboard.press('Enter');
  await eventually(async () => (await column(1))[0]).toBe('1');
  await tabTo('Next');
  await page.keyboard.press('Space');
  await eventually(async () => (await column(1))[0]).toBe('11');
  expect(await focused()).toBe('Next');
  await tabTo('Avon Books');
  await page.keyboard.press('Enter');
  await eventually(() => page.locator('h1:focus').allInnerTexts()).toEqual(['Avon Books']);
  await field('Phone').waitFor();
  await tabTo('Phone');
  await page.keyboard.type('0117 555');
  await page.keyboard.press('Enter');
  await eventually(alert).toBe('Saved.');
  expect(database.customers.get(17).phone).toBe('0117 555');
});

test('Discard my edits takes the notice and the marks away with the edits', async () => {
  const { open } = await startBackOffice();
  const { fill, press, alert, issues, field } = await open('customers/17');
  await fill({ 'E-mail': 'nobody' });
  await press('Save');
  await eventually(alert).toContain('Correct the marked fields');
  await press('Discard my edits');
  expect([await alert(), await issues()]).toEqual(['', {}]);
  expect(await field('E-mail').inputValue()).toBe('office@avon-books.example');
});

test('the spaces around pasted text are not saved', async () => {
  const { open, database } = await startBackOffice();
  const { fill, press, alert } = await open('customers/17');
  await fill({ 'E-mail': ' pay@avon-books.example ' });
  await press('Save');
  await eventually(alert).toBe('Saved.');
  expect(database.customers.get(17).email).toBe('pay@avon-books.example');
});

test('a page that was opened while yalst was down can be tried again', async () => {
  const { open, yalst } = await startBackOffice();
  yalst.fault = () => ({ answer: MAINTENANCE });
  const { press, alert, field } = await open('customers/17');
  await eventually(alert).toContain('maintenance');
  yalst.fault = undefined;
  await press('Try again');
  expect(await field('Company').inputValue()).toBe('Avon Books');
  expect(await alert()).toBe('');
});

test("a proxy's 502 is put into words for staff", async () => {
  const { open } = await startBackOffice();
  const { page, fill, press, alert } = await open('customers/17');
  await fill({ Phone: '1' });
  await page.route('**/graphql', (route) => route.fulfill({ status: 502, body: 'Bad Gateway' }));
  await press('Save');
  await eventually(alert).toMatch(/^It is not known whether.*The gateway cannot be reached.$/s);
  await press('Discard my edits');
  await page.getByRole('link', { name: 'Trials' }).click();
  await eventually(alert).toBe('The gateway cannot be reached.');
});
