import { expect, test } from 'vitest';
import { eventually, startBackOffice } from './back-office.js';

const LAST_DAY = 'Last day, if it is a trial';

/** What a card of the customer's page shows, by label. */
const factsOf = (page, name) => () =>
  page
    .getByRole('region', { name })
    .locator('dl div')
    .evaluateAll((facts) =>
      Object.fromEntries(facts.map(({ children }) => [...children].map((part) => part.innerText))),
    );

test("a customer's page shows its sites, and whether each has a login", async () => {
  const { open } = await startBackOffice();
  const { page } = await open('customers/1');
  await eventually(factsOf(page, 'www.ostsee-cycles.example')).toEqual({
    Site: '1-1',
    Edition: 'Business',
    License: 'Full',
    Operators: 'Up to 5',
    Login: 'User name not known',
    'Transcripts go to': 'chat@ostsee-cycles.example',
  });
  expect(await factsOf(page, 'shop.ostsee-cycles.example')()).toMatchObject({ Login: 'None' });
  expect(await page.getByRole('button', { name: 'Set password' }).count()).toBe(1);
});

test('a package is changed, and a full license ends only after a confirmation', async () => {
  const { open, database } = await startBackOffice();
  database.sites.get('2-1').license = '20991231';
  const { page, press, fill, field, alert, sent } = await open('customers/2');
  const facts = factsOf(page, 'www.mueritz-cycles.example');
  await eventually(facts).toMatchObject({ License: 'Trial until 2099-12-31' });
  await press('Change package');
  await field('Edition').selectOption('Business');
  await fill({ 'Most operators (0 for no limit)': '2', [LAST_DAY]: '' });
  await press('Save package');
  await eventually(alert).toBe('The package of www.mueritz-cycles.example is saved.');
  await eventually(facts).toMatchObject({
    Edition: 'Business',
    License: 'Full',
    Operators: 'Up to 2',
  });
  expect(database.sites.get('2-1')).toMatchObject({ edition: 'business', license: 'full' });

  await press('Change package');
  await fill({ [LAST_DAY]: '2099-01-31' });
  await press('Save package');
  expect(await alert()).toContain('This turns a full license into a trial.');
  expect(sent('ChangePackage')).toHaveLength(1);
});

test('a package that somebody else has changed meanwhile is not overwritten', async () => {
  const { open, database, yalst } = await startBackOffice();
  const { page, press, field, alert } = await open('customers/2');
  await press('Change package');
  await field('Edition').selectOption('Basic');
  database.sites.get('2-1').edition = 'business';
  await press('Save package');
  await eventually(alert).toContain('was changed meanwhile');
  await eventually(factsOf(page, 'www.mueritz')).toMatchObject({ Edition: 'Business' });
  expect(yalst.writes().filter(({ cmd }) => cmd === 'product.update')).toEqual([]);
});

test("the operator's password is set, and a refusal shows at its field", async () => {
  const { open, database } = await startBackOffice();
  const { page, press, fill, alert, issues } = await open('customers/2');
  const label = 'New password of the operator';
  await press('Set password');
  await fill({ [label]: 'Password1' });
  await press('Save password');
  await eventually(issues).toEqual({ [label]: expect.stringContaining('too easy') });
  await fill({ [label]: 'Fresh4cycles' });
  await press('Save password');
  await eventually(alert).toBe('The operator of www.mueritz-cycles.example has the new password.');
  expect(database.sites.get('2-1').logins).toMatchObject([{ pass: 'Fresh4cycles' }]);
  await page.getByText('Operator of www.mueritz-cycles.example updated').waitFor();
  expect(await page.content()).not.toContain('Fresh4cycles');
});

test('a customer is suspended and resumed, beside unsaved edits', async () => {
  const { open, database } = await startBackOffice();
  const { page, press, fill, alert } = await open('customers/17');
  const status = async () => (await factsOf(page, 'Account')())['Last known status'];
  await eventually(status).toBe('Not known');
  await fill({ Notes: 'Has not paid\nCall on Monday' });
  await press('Suspend');
  await press('Suspend customer');
  await eventually(alert).toBe('Avon Books is suspended.');
  expect(database.customers.get(17).active).toBe(false);
  expect(await status()).toBe('Suspended');
  const table = await open('customers?search=avon+books');
  await eventually(() => table.column(2)).toEqual(['Avon Books Suspended']);

  await press('Save');
  await eventually(alert).toBe('Saved.');
  await press('Resume');
  await press('Resume customer');
  await eventually(alert).toContain('Avon Books is active.');
  expect(database.customers.get(17).active).toBe(true);
  expect(await status()).toBe('Active');
  await eventually(() => page.locator('.history li p').allInnerTexts()).toEqual([
    'Resumed',
    'Notes: “Has not paid\nCall on Monday”',
    'Suspended',
  ]);
});

test("an external id is given, shown and removed, and another customer's is refused", async () => {
  const { open, run } = await startBackOffice();
  await run('mutation { updateCustomer(id: 1, input: { externalId: "4711" }) { __typename } }');
  const { page, press, fill, alert } = await open('customers/17');
  await fill({ 'External id': '4711' });
  await press('Save');
  await eventually(alert).toMatch(/^Nothing was saved.\s+Customer 1 has this external id.$/);
  for (const [typed, shown] of [
    ['4712 ', '4712'],
    ['', 'None'],
  ]) {
    await fill({ 'External id': typed });
    await press('Save');
    await eventually(alert).toBe('Saved.');
    expect(await factsOf(page, 'Account')()).toMatchObject({ 'External id': shown });
  }
});
