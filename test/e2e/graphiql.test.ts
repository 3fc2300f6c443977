import { expect, onTestFinished, test } from 'vitest';
import { serve, startCommand, whenServing } from '../support/command.js';
import { findProgram } from '../support/programs.js';
import { startYalst } from '../support/stack.js';
import { eventually, openStreams, rename } from '../support/streams.js';
import { chromium } from './tools/index.js';

const DEMO_TABS = ['Overview', 'Customer', 'Search', 'Trials', 'Upsert', 'Errors', 'Changes'];
const LIVE_TABS = ['Overview', 'Customer', 'Search', 'Trials', 'Changes'];
const SECRET = 's'.repeat(32);

const storedTitle = (name) => `"title":"${name}"`;

const startDemo = (env) => whenServing(startCommand(['demo'], { PORT: '0', ...env }));

async function stop({ child, exit, origin }) {
  child.kill();
  await exit;
  return { PORT: new URL(origin).port };
}

/** Opens an address. The test fails if the page asks for anything outside. */
async function open({ origin }, path = '/graphql') {
  const executablePath =
    process.env.CHROMIUM ?? findProgram('chromium', 'chromium-browser', 'google-chrome');
  const browser = await chromium.launch({ executablePath });
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
  const outside = [];
  await page.route(
    (url) => url.protocol.startsWith('http') && url.origin !== origin,
    (route) => (outside.push(route.request().url()), route.abort()),
  );
  onTestFinished(async () => {
    await browser.close();
    expect(outside).toEqual([]);
  });
  await page.goto(origin + path);

  const textOf = async (selector) =>
    (await page.locator(selector).first().innerText()).replace(/\s+/g, ' ');
  const tab = {
    page,
    textOf,
    names: () => page.locator('.graphiql-tab-button').allInnerTexts(),
    query: () => textOf('.graphiql-query-editor'),
    response: () => textOf('.graphiql-response'),
    stored: () =>
      page.evaluate(() => Object.entries({ ...localStorage, ...sessionStorage }).join()),
    showDocs: () => page.getByLabel('Show Documentation Explorer').click(),
    async select(name) {
      await page.getByRole('tab').filter({ hasText: name }).click();
      await eventually(tab.query).toContain(` ${name}`);
      await adopted(name);
    },
    async run(words) {
      await page.locator('.graphiql-execute-button').click();
      await eventually(tab.response).toContain(words);
    },
    async paste(editor, text) {
      await page.locator(`${editor} .view-lines:visible`).click();
      await page.evaluate((text) => {
        const clipboardData = new DataTransfer();
        clipboardData.setData('text/plain', text);
        document.activeElement.dispatchEvent(
          new ClipboardEvent('paste', { clipboardData, bubbles: true }),
        );
      }, text);
    },
    async add(name, selection = '__typename') {
      await page.getByLabel('New tab').click();
      await tab.paste('.graphiql-query-editor', `query ${name} { ${selection} }`);
      await eventually(tab.stored).toContain(storedTitle(name));
    },
    async giveToken(token) {
      await page.getByLabel('Token for the gateway').fill(token);
      await page.getByRole('button', { name: 'Use token' }).click();
    },
  };
  // GraphiQL takes a moment to adopt another tab's query, and then stores it.
  const adopted = (name) =>
    page.waitForFunction(
      (name) =>
        Object.entries(localStorage).some(
          ([key, value]) => key.endsWith(':query') && new RegExp(`\\n\\w+ ${name}`).test(value),
        ),
      name,
    );
  return tab;
}

test('/ leads to GraphiQL, where every tab runs against the demo', async () => {
  const demo = await startDemo();
  const { page, names, select, run, stored } = await open(demo, '/');
  await eventually(stored).toContain('tabState');
  await page.reload();
  await eventually(names).toEqual(DEMO_TABS);
  await run('"totalCount": 36');
  const results = {
    Customer: 'Hafenstraße',
    Search: 'Müritz Cycles',
    Trials: '"expiresOn"',
    Upsert: 'CREATED',
    Errors: 'INVALID_EMAIL',
  };
  for (const [name, words] of Object.entries(results)) {
    await select(name);
    await run(words);
    if (name === 'Upsert' && process.env.SCREENSHOT)
      await page.screenshot({ path: process.env.SCREENSHOT });
  }
  await select('Upsert');
  await run('UNCHANGED');
  expect(page.url()).toBe(`${demo.origin}/graphql`);
});

test('beside the docs, each name can be read, and a click on its middle opens the tab', async () => {
  const { page, names, select, showDocs, add } = await open(await startDemo());
  await showDocs();
  for (const width of [1280, 1440]) {
    await page.setViewportSize({ width, height: 720 });
    const clipped = await page
      .locator('.graphiql-tabs, .graphiql-tab')
      .evaluateAll((boxes) => boxes.filter((box) => box.scrollWidth > box.clientWidth).length);
    expect(clipped).toBe(0);
    for (const name of DEMO_TABS.toReversed()) await select(name);
  }

  const own = ['OneOfMyOwnWithALongName', 'AnotherOfMyOwnWithALongName'];
  for (const name of own) await add(name);
  for (const name of DEMO_TABS.toReversed()) await select(name);
  expect(await names()).toEqual([...DEMO_TABS, ...own]);
});

test('the Changes tab shows the latest change, as it says, until it is stopped', async () => {
  const demo = await startDemo();
  const { page, select, run, query, response } = await open(demo);
  await select('Changes');
  expect(await query()).toContain('takes the place of the one before');
  await run('');
  await eventually(() => openStreams(demo.origin)).toBe(1);
  for (const company of ['Baltic Bikes', 'Baltic Boats']) {
    await rename(demo, 1, [company]);
    await eventually(response).toContain(`"to": "${company}"`);
  }
  await page.locator('.graphiql-execute-button').click();
  await eventually(() => openStreams(demo.origin)).toBe(0);
});

test('a token is entered once, serves the docs and every tab, and is kept nowhere', async () => {
  const env = { GATEWAY_TOKENS: `ops:read:${SECRET}`, GATEWAY_TYPE_PREFIX: 'Yalst' };
  const demo = await startDemo(env);
  const { page, giveToken, showDocs, textOf, select, run, paste, stored } = await open(demo);
  await giveToken('wrong');
  await eventually(() => textOf('dialog')).toContain('refused that token');
  await giveToken(` Bearer ${SECRET} `);
  await showDocs();
  await eventually(() => textOf('.graphiql-doc-explorer')).toContain('YalstCustomer');
  await run('yalstCustomers');
  await select('Changes');
  await run('');
  await eventually(() => openStreams(demo.origin, { authorization: `Bearer ${SECRET}` })).toBe(1);

  await select('Search');
  await page.getByRole('button', { name: 'Headers' }).click();
  await paste('.graphiql-editor-tool', '{ "Authorization": "Bearer another" }');
  await run('The token is not valid.');
  await select('Trials');
  await run('yalstSites');
  expect(page.url() + (await stored())).not.toMatch(new RegExp(`${SECRET}|Bearer`));

  // The gateway no longer knows the token, as when a JWT has expired.
  const next = 'n'.repeat(32);
  await startDemo({ ...env, ...(await stop(demo)), GATEWAY_TOKENS: `ops:read:${next}` });
  await run('');
  await page.getByLabel('Token for the gateway').press('Escape');
  await eventually(() => textOf('.graphiql-response')).toContain('UNAUTHENTICATED');
  await run('');
  await giveToken(next);
  await eventually(() => textOf('.graphiql-response')).toContain('yalstSites');
});

test('a link opens its query in a tab, and the page writes no query into the address', async () => {
  const demo = await startDemo();
  const link = (name) => `/graphql?query=${encodeURIComponent(`query ${name} { __typename }`)}`;
  const { page, names, run, add, stored, query } = await open(demo, link('First'));
  await eventually(names).toEqual(['First', ...DEMO_TABS]);
  await run('"Query"');
  await add('Typed', 'customers(search: "Secret4me") { totalCount }');
  expect(page.url()).toBe(`${demo.origin}/graphql`);

  await page.goto(demo.origin + link('Second'));
  await eventually(names).toEqual(['First', ...DEMO_TABS, 'Typed', 'Second']);
  expect(page.url()).toBe(`${demo.origin}/graphql`);
  await eventually(stored).toContain(storedTitle('Second'));
  await page.reload();
  await eventually(query).toContain('query Second');
  expect(await names()).toHaveLength(DEMO_TABS.length + 3);
});

test("on one port, the demo's mutations never reach a real yalst, and each mode keeps its tabs", async () => {
  const [demo, yalst] = [await startDemo(), await startYalst()];
  const { page, names, add, select, run } = await open(demo);
  await add('MineInTheDemo');
  await select('Upsert');

  const live = await serve(yalst, await stop(demo));
  await run('Reload the page');
  expect(yalst.writes()).toEqual([]);
  await page.reload();
  await eventually(names).toEqual(LIVE_TABS);
  await add('MineOnYalst');

  const prefixed = await serve(yalst, { ...(await stop(live)), GATEWAY_TYPE_PREFIX: 'Yalst' });
  await page.reload();
  await eventually(names).toEqual(LIVE_TABS);
  await run('yalstCustomers');

  const demoAgain = await startDemo(await stop(prefixed));
  await page.reload();
  await eventually(names).toEqual([...DEMO_TABS, 'MineInTheDemo']);

  await serve(yalst, await stop(demoAgain));
  await page.reload();
  await eventually(names).toEqual([...LIVE_TABS, 'MineOnYalst']);
});

test('a browser that knows release 0.3 gets the new examples, and keeps its own tabs', async () => {
  const demo = await startDemo();
  const { page, names } = await open(demo, '/readyz');
  await page.evaluate(() => {
    const tabs = ['TrialsEnding', 'NewCustomer', 'Mine'].map((title) => ({
      title,
      query: `query ${title} { __typename }`,
    }));
    localStorage.setItem('yalst-graphql:mode', 'demo ');
    localStorage.setItem('graphiql:tabState', JSON.stringify({ tabs, activeTabIndex: 1 }));
  });
  await page.goto(`${demo.origin}/graphql`);
  await eventually(names).toEqual([...DEMO_TABS, 'Mine']);
});
