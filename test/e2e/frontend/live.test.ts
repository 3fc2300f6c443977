import { expect, test } from 'vitest';
import { scratchFolder } from '../../support/command.js';
import { ERASE } from '../../support/history.js';
import { eventually, startBackOffice, startRestartableBackOffice } from './back-office.js';

const UPDATE = `mutation ($id: ID!, $input: CustomerInput!) {
  updateCustomer(id: $id, input: $input) { __typename }
}`;

/** Opens a tab, and waits until its header says whether it is live. */
async function openLive(open, path, status = 'Live') {
  const tab = await open(path);
  const { page } = tab;
  const live = {
    ...tab,
    status: () => page.locator('header small').innerText(),
    heading: () => page.locator('h1').innerText(),
    follow: (name) => page.getByRole('link', { name, exact: true }).click(),
    history: () => page.getByRole('region', { name: 'History' }).innerText(),
    changes: () => page.locator('.history li p').allInnerTexts(),
  };
  await eventually(live.status).toBe(status);
  return live;
}

test("a customer's history says who changed what, newest first, and has older pages", async () => {
  const token = 'w'.repeat(32);
  const { open, run, database } = await startBackOffice({ tokens: `billing:write:${token}` });
  const update = (id, input) => run(UPDATE, { id, input }, { authorization: `Bearer ${token}` });
  const tab = await openLive(open, 'customers/17', 'Not live');
  await tab.fill({ 'Token for the gateway': token });
  await tab.press('Use token');
  await eventually(tab.history).toContain('No change is on record.');

  database.customers.get(17).street = '<b>Quay</b> 1';
  await update(18, { phone: 'of another customer' });
  await update(17, { email: null, phone: '0' });
  const own = ['Phone: “0”', 'E-mail: “office@avon-books.example” → empty'];
  const outside = 'Street: “Mill Lane 17” → “<b>Quay</b> 1”';
  await eventually(tab.changes).toEqual([...own, outside]);
  expect(await tab.history()).toMatch(/by token:billing.*outside the gateway/s);

  for (let phone = 1; phone <= 10; phone++) await update(17, { phone: String(phone) });
  await eventually(async () => (await tab.changes())[0]).toBe('Phone: “9” → “10”');
  await tab.press('Older');
  await eventually(tab.changes).toEqual([...own, outside]);
  await tab.press('Newest');
  await eventually(tab.changes).toHaveLength(10);

  await tab.press('Token');
  await tab.press('Forget token');
  await eventually(tab.status).toBe('Not live');
});

test('an erasure takes the earlier values off a page that is open', async () => {
  const { open, run } = await startBackOffice();
  const tab = await openLive(open, 'customers/17');
  await run(UPDATE, { id: 17, input: { email: null } });
  await eventually(tab.history).toContain('office@avon-books.example');
  await run(ERASE, { id: 17 });
  await eventually(tab.history).toMatch(/Earlier values were erased.*E-mail: erased/s);
  expect(await tab.history()).not.toMatch(/office@|Not all details/);
});

test('every screen follows changes, over one stream', async () => {
  const { open, run, database } = await startBackOffice({ directoryTtlMs: 1000 });
  const tab = await openLive(open, 'customers');
  await eventually(() => tab.column(2)).toContain('Avon Books');
  await run(UPDATE, { id: 2, input: { company: 'Aare Cycles' } });
  await eventually(async () => (await tab.column(2))[0]).toBe('Aare Cycles');

  await tab.follow('Trials');
  await eventually(() => tab.column(3)).toContain('Aare Cycles');
  database.sites.get('2-1').license = 'full';
  await eventually(() => tab.column(3)).not.toContain('Aare Cycles');

  await tab.follow('Customers');
  await tab.follow('Aare Cycles');
  await eventually(tab.history).toMatch(
    /Site www.mueritz-cycles.example updated\s+License: .* → “FULL”/,
  );
  await run(UPDATE, { id: 2, input: { phone: '0381 555' } });
  await eventually(() => tab.field('Phone').inputValue()).toBe('0381 555');
  expect(await tab.alert()).toBe('');
  expect(tab.sent('Changes')).toHaveLength(1);
});

test('a query that fails after a change is sent again by itself', async () => {
  const { open, run } = await startBackOffice();
  const tab = await openLive(open, 'customers/17');
  await eventually(tab.heading).toBe('Avon Books');
  await eventually(tab.history).toContain('No change is on record.');
  await tab.page.route('**/graphql', (route) => route.fulfill({ status: 502 }), { times: 2 });
  await run(UPDATE, { id: 17, input: { company: 'Avon Maps' } });
  await eventually(tab.heading).toBe('Avon Maps');
  await eventually(tab.changes).toEqual(['Company: “Avon Books” → “Avon Maps”']);
});

test('changes that come during a query cost one more query', async () => {
  const { open, run } = await startBackOffice();
  const tab = await openLive(open, 'customers');
  await eventually(() => tab.column(2)).toContain('Avon Books');
  const before = tab.sent('Customers').length;
  let release;
  const released = new Promise((resolve) => (release = resolve));
  const holdBack = async (route) => {
    const response = await route.fetch();
    await released;
    await route.fulfill({ response });
  };
  await tab.page.route('**/graphql', holdBack, { times: 1 });
  for (let count = 1; count <= 20; count++) {
    await run(UPDATE, { id: 17, input: { company: `Avon ${count}` } });
  }
  await eventually(() => tab.sent('Customers').length - before).toBe(1);
  release();
  await eventually(() => tab.column(2)).toContain('Avon 20');
  // The last event may still be on its way when the second query is sent.
  expect(tab.sent('Customers').length - before).toBeLessThanOrEqual(3);
});

test('a form with unsaved edits is told of a change, and is not overwritten', async () => {
  const { open, run, database } = await startBackOffice();
  const tab = await openLive(open, 'customers/3');
  const values = () => Promise.all(['Street', 'Phone'].map((name) => tab.field(name).inputValue()));
  await tab.fill({ Street: 'Mine 1' });
  await run(UPDATE, { id: 3, input: { street: 'Theirs 1', phone: '1' } });
  await eventually(tab.alert).toMatch(
    /has changed.*Phone is now “1”.*“Theirs 1”. Saving replaces/s,
  );
  expect(await values()).toEqual(['Mine 1', '']);
  expect(await tab.focused()).toBe('Street');

  await tab.press('Keep my edits');
  expect(await values()).toEqual(['Mine 1', '1']);
  await tab.press('Save');
  await eventually(tab.alert).toBe('Saved.');
  expect(database.customers.get(3)).toMatchObject({ street: 'Mine 1', phone: '1' });

  await tab.fill({ Street: 'Mine 2' });
  await run(UPDATE, { id: 3, input: { phone: '2' } });
  await eventually(tab.alert).toContain('Phone is now “2”');
  await tab.press('Discard my edits');
  expect(await values()).toEqual(['Mine 1', '2']);
});

test('a trial that is being extended keeps its form when it leaves the table', async () => {
  const { open, run } = await startBackOffice();
  const tab = await openLive(open, 'trials');
  await tab.press('Extend www.mueritz-cycles.example');
  await tab.fill({ 'New last day': '2099-03-31' });
  await run(
    'mutation { updateSite(id: "2-1", input: { license: { kind: FULL } }) { __typename } }',
  );
  await eventually(tab.alert).toContain('This site has changed');
  expect(await tab.field('New last day').inputValue()).toBe('2099-03-31');
  await tab.press('Cancel');
  expect(await tab.column(2)).not.toContain('www.mueritz-cycles.example');
});

test('a hidden tab gives up its stream, and catches up when it shows again', async () => {
  const { open, run } = await startBackOffice();
  const tab = await openLive(open, 'customers/17');
  // A browser without a screen never hides a tab.
  const setHidden = (value) =>
    tab.page.evaluate((value) => {
      Object.defineProperty(document, 'hidden', { value, configurable: true });
      document.dispatchEvent(new Event('visibilitychange'));
    }, value);
  await eventually(tab.heading).toBe('Avon Books');
  await setHidden(true);
  await eventually(tab.status).toBe('Not live');
  await run(UPDATE, { id: 17, input: { company: 'Avon Maps' } });
  await setHidden(false);
  await eventually(tab.heading).toBe('Avon Maps');
});

test.each(['SIGTERM', 'SIGKILL'])(
  'after %s and a restart, the page goes on from its cursor',
  async (signal) => {
    const { open, rename, stop, start } = await startRestartableBackOffice();
    const tab = await openLive(open, 'customers/17');
    await rename(17, 'Avon Maps');
    await eventually(tab.heading).toBe('Avon Maps');
    await tab.fill({ Notes: 'Not saved yet' });
    const other = await openLive(open, 'customers');
    await other.page.getByRole('link', { name: 'Avon Coffee' }).waitFor();

    await stop(signal);
    await eventually(tab.status).toBe('Not live');
    await other.follow('Avon Coffee');
    await eventually(other.alert).toMatch(/^The gateway cannot be reached./);
    await start();
    await eventually(other.heading).toBe('Avon Coffee');
    await rename(17, 'Avon Prints');
    await eventually(tab.heading).toBe('Avon Prints');
    expect(await tab.field('Notes').inputValue()).toBe('Not saved yet');
    const [first, ...later] = tab.sent('Changes').map(({ variables }) => variables.after);
    expect(later).not.toContain(first);
    expect(tab.sent('Present')).toHaveLength(1);
  },
);

test('after CURSOR_EXPIRED, the page reads again and follows the new history', async () => {
  const { open, database, rename, stop, start } = await startRestartableBackOffice();
  const tab = await openLive(open, 'customers/17');
  for (let count = 1; count <= 11; count++) await rename(17, `Avon ${count}`);
  await eventually(async () => (await tab.changes())[0]).toContain('Avon 11');
  await tab.press('Older');
  await eventually(tab.changes).toHaveLength(1);

  await stop();
  database.customers.get(17).company = 'Avon Maps';
  await start({ GATEWAY_DATA_DIR: scratchFolder() });
  await eventually(tab.heading).toBe('Avon Maps');
  await eventually(tab.history).toContain('No change is on record.');
  await rename(17, 'Avon Prints');
  await eventually(tab.changes).toEqual(['Company: “Avon Maps” → “Avon Prints”']);
});

test('with the history off the page works, and the GAP that follows makes it read again', async () => {
  const { open, restart } = await startRestartableBackOffice();
  const tab = await openLive(open, 'customers/17');
  await eventually(tab.heading).toBe('Avon Books');

  await restart({ GATEWAY_HISTORY_DAYS: '0' });
  const other = await openLive(open, 'customers/17', 'Not live');
  await eventually(other.history).toContain('This gateway keeps no history.');
  await other.fill({ Company: 'Avon Maps' });
  await other.press('Save');
  await eventually(other.alert).toBe('Saved.');
  expect(other.sent('Changes')).toEqual([]);

  await restart();
  await eventually(tab.heading).toBe('Avon Maps');
  await eventually(tab.history).toContain('Changes may be missing here');
  await eventually(other.status).toBe('Live');
});
