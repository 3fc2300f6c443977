import { expect, test } from 'vitest';
import { eventually, startBackOffice } from './back-office.js';

/** Does something that must make the browser ask, and answers the question. */
async function answer(page, choice, action) {
  const answered = page.waitForEvent('dialog').then((question) => question[choice]());
  await Promise.all([answered, action()]);
}

test('a link, Back and a reload ask before they take unsaved edits away', async () => {
  const { open } = await startBackOffice();
  const { page, fill, field, press, alert } = await open('customers');
  const follow = (name) => page.getByRole('link', { name }).click();
  const heading = () => page.locator('h1').innerText();
  await follow('Avon Books');
  await fill({ Notes: 'Not saved yet' });
  for (const leave of [
    () => page.evaluate(() => history.back()),
    () => follow('Trials'),
    () => page.evaluate(() => location.reload()),
  ]) {
    await answer(page, 'dismiss', leave);
    await eventually(() => page.url()).toMatch(/#\/customers\/17$/);
    expect(await field('Notes').inputValue()).toBe('Not saved yet');
  }

  // Playwright dismisses a question that no test expects, and the page would then stay.
  await press('Save');
  await eventually(alert).toBe('Saved.');
  await follow('Trials');
  await eventually(heading).toBe('Trials');

  await press('Extend www.mueritz-cycles.example');
  await fill({ 'New last day': '2099-03-31' });
  await answer(page, 'dismiss', () => press('Next'));
  expect(await field('New last day').inputValue()).toBe('2099-03-31');
  await answer(page, 'accept', () => follow('Customers'));
  await eventually(heading).toBe('Customers');
});

test('a save that is refused after the user has left is reported, until it is closed', async () => {
  const { open } = await startBackOffice();
  const { page, fill, press, alert } = await open('customers/17');
  const follow = (name) => page.getByRole('link', { name }).click();
  await fill({ 'E-mail': 'nobody' });
  const held = new Promise((resolve) => page.route('**/graphql', resolve, { times: 1 }));
  await press('Save');
  const save = await held;
  await answer(page, 'accept', () => follow('Trials'));
  await page.getByRole('table', { name: 'Trials' }).waitFor();
  await save.continue();

  const notice = /^Avon Books: Nothing was saved.\s+E-mail must be an e-mail address.$/;
  await eventually(alert).toMatch(notice);
  await follow('Customers');
  await page.getByRole('table', { name: 'Customers' }).waitFor();
  expect(await alert()).toMatch(notice);
  await press('Close');
  expect(await alert()).toBe('');
});
