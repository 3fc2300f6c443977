import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { addDemoData } from '../../src/simulator/demo-data.js';
import { openTab } from '../support/browser-tab.js';
import { freePort, ROOT, startProgram } from '../support/command.js';
import { findProgram, runIn } from '../support/programs.js';
import { startStack } from '../support/stack.js';
import { relayStylePagination } from './tools/apollo-utilities.js';
import { ApolloClient, chromium, gql, HttpLink, InMemoryCache } from './tools/index.js';

const FOLDER = join(ROOT, 'examples/frontend');
const MAINTENANCE = 11;
const DATABASE_FAILURE = 26;
let browser;

beforeAll(async () => {
  runIn(FOLDER, 'npm', 'run', 'prestart');
  const executablePath =
    process.env.CHROMIUM ?? findProgram('chromium', 'chromium-browser', 'google-chrome');
  browser = await chromium.launch({ executablePath });
});
afterAll(() => browser?.close());

const eventually = (read) => expect.poll(read, { timeout: 30_000 });

/** Serves the built page in front of a gateway with the demo's data. */
async function startBackOffice(options) {
  const stack = await startStack(options);
  addDemoData(stack.database);
  const server = startProgram(
    process.execPath,
    ['node_modules/vite/bin/vite.js', 'preview', '--port', String(await freePort())],
    { GATEWAY_ORIGIN: stack.origin, NO_COLOR: '1' },
    FOLDER,
  );
  const url = await server.printed(/http:\/\/[\d.]+:\d+\//);
  return { ...stack, open: (path) => openTab(browser, `${url}#/${path}`) };
}

describe('the example project', () => {
  test('npm start serves the page and the demo, and Ctrl-C stops both', async () => {
    // --ignore-scripts leaves out `prestart`, which has run above.
    const npm = spawn(findProgram('npm'), ['start', '--ignore-scripts'], {
      cwd: FOLDER,
      env: {
        PATH: process.env.PATH,
        PORT: String(await freePort()),
        npm_config_update_notifier: 'false',
      },
      detached: true,
    });
    let output = '';
    for (const stream of [npm.stdout, npm.stderr]) stream.on('data', (text) => (output += text));
    const closed = once(npm, 'close');
    // A terminal sends the signal to the whole process group.
    const pressCtrlC = () => process.kill(-npm.pid, 'SIGINT');
    onTestFinished(() => void (npm.exitCode ?? npm.signalCode ?? pressCtrlC()));

    await eventually(() => output).toContain('Ctrl-C');
    const [pageUrl, graphiqlUrl] = output.match(/http:\S+/g);
    const { page, column } = await openTab(browser, pageUrl);
    await eventually(() => column(2)).toHaveLength(10);
    if (process.env.FRONTEND_SCREENSHOT)
      await page.screenshot({ path: process.env.FRONTEND_SCREENSHOT });
    expect((await fetch(`${graphiqlUrl}?query={__typename}`)).status).toBe(200);

    pressCtrlC();
    await closed;
    for (const url of [pageUrl, graphiqlUrl]) {
      await eventually(() => fetch(url).catch(({ cause }) => cause.code)).toBe('ECONNREFUSED');
    }
  });

  test('Relay compiles a paginated fragment', () => {
    const file = join(FOLDER, 'relay/__generated__/CustomerListPageQuery.graphql.ts');
    expect(readFileSync(file, 'utf8')).toContain('endCursor');
  });

  test('a switch that misses an error type does not compile', async () => {
    const incomplete = join(FOLDER, 'src/generated/incomplete.ts');
    onTestFinished(() => rmSync(incomplete));
    const source = readFileSync(join(FOLDER, 'src/outcome.ts'), 'utf8');
    writeFileSync(
      incomplete,
      source.replaceAll('./generated', '.').replace("case 'OutcomeUnknownError':", ''),
    );
    const compiler = startProgram(
      process.execPath,
      ['node_modules/typescript/bin/tsc'],
      {},
      FOLDER,
    );
    await compiler.exit;
    expect(compiler.output).toMatch(/OutcomeUnknownError.*never/);
  });
});

describe('the tables', () => {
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

  test('trials are listed by their last day, and expired ones are marked', async () => {
    const { open, database } = await startBackOffice();
    database.sites.get('35-1').license = '20010101';
    database.sites.get('2-1').license = '20991231';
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
});

describe('the edit form', () => {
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
      expect.arrayContaining([
        '+41 555 0100',
        'Call back\non Monday',
        'Seeweg 2',
        'Lakeside Cycles',
      ]),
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
    await eventually(focused).toBe('Customer 17');
    await field('Phone').waitFor();
    await tabTo('Phone');
    await page.keyboard.type('0117 555');
    await page.keyboard.press('Enter');
    await eventually(alert).toBe('Saved.');
    expect(database.customers.get(17).phone).toBe('0117 555');
  });
});

describe('the provisioning form', () => {
  const HARBOUR_TEA = {
    Company: 'Harbour Tea',
    Domain: 'www.harbour-tea.example',
    'Full name': 'Support',
    'User name': 'support',
    Password: 'Demo4harbour',
  };
  const LAST_DAY = 'Last day, if it is a trial';

  test('it shows the issues of all three parts at once', async () => {
    const { open, yalst } = await startBackOffice();
    const { fill, press, issues } = await open('new');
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
  });

  test('retries keep the key and make one customer, and the next customer gets a new key', async () => {
    const { open, yalst, database } = await startBackOffice();
    const { page, fill, press, alert, sent, field } = await open('new');
    await fill({ ...HARBOUR_TEA, [LAST_DAY]: '2099-12-31' });
    yalst.failOnce({ cmd: 'product.create' }, { answer: MAINTENANCE });
    await press('Create customer');
    await eventually(alert).toContain('Send the form again to finish it');

    // The gateway finishes the job, but its answer is lost.
    await page.route('**/graphql', (route) => route.fetch().then(() => route.abort()), {
      times: 1,
    });
    await press('Create customer');
    await eventually(alert).toContain('It is safe to send the form again');

    await fill({ Company: 'Harbor Tea' });
    await press('Create customer');
    await eventually(alert).toContain('may have created this customer already');

    await fill({ Company: 'Harbour Tea' });
    await press('Create customer');
    await eventually(alert).toBe('Harbour Tea is now customer 37, with the site 37-1.');
    expect(database.customers.size).toBe(37);
    expect(database.sites.get('37-1')).toMatchObject({
      license: '20991231',
      logins: [{ user: 'support' }],
    });
    expect(await field('Password').inputValue()).toBe('');

    await fill({ ...HARBOUR_TEA, Company: 'Fjord Bakery', Domain: 'www.fjord-bakery.example' });
    await press('Create customer');
    await eventually(alert).toBe('Fjord Bakery is now customer 38, with the site 38-1.');
    const keys = sent('Provision').map(({ variables }) => variables.idempotencyKey);
    expect(keys.map((key) => key === keys[0])).toEqual([true, true, true, true, false]);
  });

  test('a password that only yalst refuses is explained, and a better one makes no second customer', async () => {
    const { open, database } = await startBackOffice();
    const { fill, press, alert } = await open('new');
    await fill({ ...HARBOUR_TEA, Password: 'Password1' });
    await press('Create customer');
    await eventually(alert).toMatch(/too easy.*customer 37 and site 37-1/);
    await fill(HARBOUR_TEA);
    await press('Create customer');
    await eventually(alert).toContain('may have created this customer already');
    expect(database.customers.size).toBe(37);
  });
});

test("Apollo Client's relayStylePagination joins the pages of each order, as docs/frontends.md says", async () => {
  const { origin, database } = await startStack();
  addDemoData(database);
  const customers = relayStylePagination(['search', 'filter', 'orderBy']);
  const client = new ApolloClient({
    link: new HttpLink({ uri: `${origin}/graphql` }),
    cache: new InMemoryCache({ typePolicies: { Query: { fields: { customers } } } }),
  });
  const query = gql`
    query ($direction: OrderDirection, $after: String) {
      customers(first: 2, after: $after, orderBy: { field: ID, direction: $direction }) {
        edges {
          cursor
          node {
            id
          }
        }
        pageInfo {
          endCursor
        }
      }
    }
  `;
  const load = (variables) => client.query({ query, variables, fetchPolicy: 'network-only' });
  const cachedIds = (direction) =>
    client
      .readQuery({ query, variables: { direction } })
      .customers.edges.map(({ node }) => node.id);

  const { data } = await load({ direction: 'ASC' });
  await load({ direction: 'DESC' });
  await load({ direction: 'ASC', after: data.customers.pageInfo.endCursor });
  expect(cachedIds('ASC')).toEqual(['1', '2', '3', '4']);
  expect(cachedIds('DESC')).toEqual(['36', '35']);
});
