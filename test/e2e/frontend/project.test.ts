import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { addDemoData } from '../../../src/simulator/demo-data.js';
import { freePort, startProgram } from '../../support/command.js';
import { findProgram } from '../../support/programs.js';
import { graphqlClient, startStack } from '../../support/stack.js';
import { relayStylePagination } from '../tools/apollo-utilities.js';
import { ApolloClient, gql, HttpLink, InMemoryCache } from '../tools/index.js';
import { eventually, FOLDER, openUrl } from './back-office.js';

async function screenshot(page, ending) {
  const path = process.env.FRONTEND_SCREENSHOT?.replace(/\.png$/, ending);
  if (path) await page.screenshot({ path });
}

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
  const { page, column } = await openUrl(pageUrl);
  await eventually(() => column(2)).toHaveLength(10);
  await page.getByText('Live', { exact: true }).waitFor();
  await screenshot(page, '.png');

  const change = (field) => graphqlClient(graphiqlUrl).run(`mutation { ${field} { __typename } }`);
  await change('updateSite(id: "17-1", input: { license: { kind: FULL } })');
  await page.getByRole('link', { name: 'Avon Books' }).click();
  await change('updateCustomer(id: 17, input: { email: "invoices@avon-books.example" })');
  await change('updateCustomer(id: 17, input: { active: false })');
  await page.locator('.badge', { hasText: 'Suspended' }).waitFor();
  await page.locator('.history').getByText('Suspended').waitFor();
  await screenshot(page, '-customer.png');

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
  const compiler = startProgram(process.execPath, ['node_modules/typescript/bin/tsc'], {}, FOLDER);
  await compiler.exit;
  expect(compiler.output).toMatch(/OutcomeUnknownError.*never/);
});

test("Apollo Client's relayStylePagination joins the pages of each order", async () => {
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
