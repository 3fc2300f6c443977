import { expect, test } from 'vitest';
import { eventually, MAINTENANCE, startBackOffice } from './back-office.js';

const HARBOUR_TEA = {
  'External id': '4711',
  Company: 'Harbour Tea',
  Domain: 'www.harbour-tea.example',
  'Full name': 'Support',
  'User name': 'support',
  Password: 'Demo4harbour',
};
const LAST_DAY = 'Last day, if it is a trial';
const CREATED = 'Harbour Tea is now customer 37, with the site 37-1.';
const [OFFICE, COLLEAGUE, VIEWER] = ['o', 'c', 'v'].map((letter) => letter.repeat(32));

async function giveToken({ fill, press, field }, token) {
  if (!(await field('Token for the gateway').isVisible())) await press('Token');
  await fill({ 'Token for the gateway': token });
  await press('Use token');
}

/** Sends the form with a password that only yalst refuses, which leaves customer 37 unfinished. */
async function stopHalfway({ fill, press, issues }) {
  await fill({ ...HARBOUR_TEA, [LAST_DAY]: '2099-12-31', Password: 'Password1' });
  await press('Create customer');
  await eventually(issues).toEqual({
    Password: expect.stringMatching(/^yalst finds the password too easy/),
  });
}

function expectOneFinishedCustomer(database) {
  expect([database.customers.size, database.sites.size]).toEqual([37, 41]);
  expect(database.sites.get('37-1')).toMatchObject({
    license: '20991231',
    logins: [{ user: 'support', pass: HARBOUR_TEA.Password }],
  });
}

test('it shows the issues of all three parts at once', async () => {
  const { open, yalst } = await startBackOffice();
  const { fill, press, issues, field } = await open('new');
  await fill({
    ...HARBOUR_TEA,
    'E-mail (optional)': 'x',
    [LAST_DAY]: '2001-01-01',
    Password: 'short',
  });
  await press('Create customer');
  await eventually(issues).toEqual({
    'E-mail (optional)': 'This must be an e-mail address.',
    [LAST_DAY]: expect.stringMatching(/^This must .*past/),
    Password: expect.stringMatching(/8 characters.*digit.*upper-case/s),
  });
  expect(yalst.writes()).toEqual([]);
  expect(await field('External id').isEditable()).toBe(true);
});

test('a company of spaces is not created, and pasted spaces are dropped', async () => {
  const { open, database } = await startBackOffice();
  const { fill, press, alert, focused, sent } = await open('new');
  await fill({ ...HARBOUR_TEA, Company: '   ', 'E-mail (optional)': 'tea@harbour.example ' });
  await press('Create customer');
  expect([await focused(), sent('Owner')]).toEqual(['Company', []]);
  await fill({ Company: ' Harbour Tea ' });
  await press('Create customer');
  await eventually(alert).toBe(CREATED);
  expect(database.customers.get(37).email).toBe('tea@harbour.example');
});

test('after an outage and a lost answer there is one customer, and the next one is new', async () => {
  const { open, yalst, database } = await startBackOffice();
  const { page, fill, press, alert, field } = await open('new');
  await fill({ ...HARBOUR_TEA, [LAST_DAY]: '2099-12-31' });
  yalst.failOnce({ cmd: 'product.create' }, { answer: MAINTENANCE });
  await press('Create customer');
  await eventually(alert).toContain('Send the form again to finish it');

  // The gateway finishes the job, but its answer is lost.
  await page.route('**/graphql', (route) => route.fetch().then(() => route.abort()), { times: 1 });
  await press('Create customer');
  await eventually(alert).toContain('It is safe to send the form again');

  await fill({ Company: 'Harbor Tea', Password: 'Other4harbour' });
  await press('Create customer');
  await eventually(alert).toMatch(/^Harbor Tea is now customer 37.*password has not changed/s);
  expectOneFinishedCustomer(database);
  expect(await field('Password').inputValue()).toBe('');

  await fill({ ...HARBOUR_TEA, 'External id': '4712', Company: 'Fjord Bakery' });
  await press('Create customer');
  await eventually(alert).toBe('Fjord Bakery is now customer 38, with the site 38-1.');
});

test("after yalst's answer to a create is lost, no second customer is made", async () => {
  const { open, yalst, database } = await startBackOffice();
  const { fill, press, alert, sent } = await open('new');
  await fill(HARBOUR_TEA);
  yalst.failOnce({ cmd: 'customer.create' }, { answer: 'reset', afterRunning: true });
  for (const count of [1, 2]) {
    await press('Create customer');
    await eventually(() => sent('Upsert')).toHaveLength(count);
    await eventually(alert).toContain('may hold an empty record');
  }
  expect(database.customers.size).toBe(37);
});

const DETOURS = {
  nothing: () => {},
  'a reload': ({ page }) => page.reload(),
  async 'a look at the table'({ page, column }) {
    await page.getByRole('link', { name: 'Customers' }).click();
    await eventually(() => column(2)).toHaveLength(10);
    await page.getByRole('link', { name: 'New customer' }).click();
  },
  'another token': (tab) => giveToken(tab, COLLEAGUE),
};

test.each(Object.keys(DETOURS))(
  'a refused password, then %s, then a good one and a corrected company make one customer',
  async (detour) => {
    const { open, database } = await startBackOffice({
      tokens: `office:write:${OFFICE},colleague:write:${COLLEAGUE}`,
    });
    const tab = await open('new');
    await tab.field('Token for the gateway').waitFor();
    await giveToken(tab, OFFICE);
    await stopHalfway(tab);
    await eventually(tab.focused).toBe('Password');
    expect(await tab.alert()).toMatch(/Correct the marked fields.*customer 37 and site 37-1/is);
    const stored = () => tab.page.evaluate(() => JSON.stringify([sessionStorage, localStorage]));
    expect(await stored()).not.toContain('Password1');

    await DETOURS[detour](tab);
    expect(await tab.field('External id').isEditable()).toBe(false);
    await tab.fill({ Company: 'Harbor Tea', Password: HARBOUR_TEA.Password });
    await tab.press('Create customer');
    await eventually(tab.alert).toBe('Harbor Tea is now customer 37, with the site 37-1.');
    expectOneFinishedCustomer(database);
    expect(await stored()).not.toContain('harbour-tea');
  },
);

test('a token that may only read is told so, and leaves the external id free to change', async () => {
  const { open } = await startBackOffice({ tokens: `viewer:read:${VIEWER}` });
  const tab = await open('new');
  await tab.field('Token for the gateway').waitFor();
  await giveToken(tab, VIEWER);
  await tab.fill(HARBOUR_TEA);
  await tab.press('Create customer');
  await eventually(tab.alert).toContain('You are not allowed to do this');
  expect(await tab.field('External id').isEditable()).toBe(true);
});

test("another customer's external id is refused, but another tab can finish the same job", async () => {
  const { open, database, yalst } = await startBackOffice();
  await stopHalfway(await open('new'));
  const { fill, press, alert, issues } = await open('new');
  const before = yalst.state();
  await fill({ ...HARBOUR_TEA, Company: 'Fjord Bakery', [LAST_DAY]: '2099-12-31' });
  await press('Create customer');
  const taken = { 'External id': 'This is taken: Customer 37, Harbour Tea.' };
  await eventually(issues).toEqual(taken);
  expect(yalst.state()).toEqual(before);

  await fill({ Company: 'Harbour Tea' });
  await press('Create customer');
  await eventually(alert).toBe(CREATED);
  await fill({ ...HARBOUR_TEA, Domain: 'www.second.example' });
  await press('Create customer');
  await eventually(issues).toEqual(taken);
  expectOneFinishedCustomer(database);
});

test('a customer that was given up is listed as unfinished, and its page finishes it', async () => {
  const { open, database } = await startBackOffice();
  const tab = await open('new');
  const { page, fill, press, alert, field, column } = tab;
  await stopHalfway(tab);
  await press('Give up');
  expect([await alert(), await field('Company').inputValue()]).toEqual(['', '']);

  await page.getByRole('link', { name: 'Customers' }).click();
  await field('Only unfinished').check();
  await eventually(() => column(2)).toEqual(['Harbour Tea Unfinished']);
  await page.getByRole('link', { name: 'Harbour Tea' }).click();
  await press('Finish');
  await fill({ 'Full name': 'Support', 'User name': 'support', Password: HARBOUR_TEA.Password });
  await press('Finish customer');
  await eventually(alert).toBe(CREATED);
  expectOneFinishedCustomer(database);
  await page.getByText('support (Support)').waitFor();
  expect(await page.getByText('Unfinished').count()).toBe(0);
});

test('the page also finishes what another program has left, without making a site', async () => {
  const { open, database, run } = await startBackOffice();
  await run(`mutation {
    createCustomer(input: { company: "Harbour Tea", password: "Password1" }) { __typename }
  }`);
  const { page, press, alert } = await open('customers/37');
  await press('Finish');
  await page.getByRole('region', { name: 'Unfinished' }).getByLabel('Company').fill('Harbour Tea');
  await press('Finish customer');
  await eventually(alert).toBe('Harbour Tea is now customer 37.');
  expect([database.customers.size, database.sites.size]).toEqual([37, 40]);
});
