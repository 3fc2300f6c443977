import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { freePort, ROOT, startCommand, startProgram, whenServing } from '../support/command.js';
import { runIn } from '../support/programs.js';
import { graphqlClient } from '../support/stack.js';

test("queries, a mutation and a typed error pass through the example's Hive Gateway", async () => {
  const folder = join(ROOT, 'examples/supergraph');
  runIn(folder, 'npm', 'run', 'prestart');
  const port = await freePort();
  startProgram(process.execPath, ['start.js'], { PORT: String(port) }, folder);
  const { run } = graphqlClient(`http://127.0.0.1:${port}/graphql`);
  await vi.waitFor(() => run('{ __typename }'), { timeout: 60_000, interval: 200 });

  const queries = readFileSync(join(folder, 'queries.graphql'), 'utf8');
  expect(await run(queries, {}, {}, 'AccountSites')).toMatchObject({
    name: 'Ostsee Group',
    chat: { company: 'Ostsee Cycles', sites: [{ id: '1-1' }, { id: '1-2' }] },
  });
  expect(await run(queries, {}, {}, 'SitePlan')).toEqual({
    domain: 'www.mueritz-cycles.example',
    supportPlan: 'Silver',
  });

  const create = (id) =>
    run(`mutation { yalstCreateSite(customerId: ${id}, idempotencyKey: "k${id}") {
      __typename ... on YalstSite { id supportPlan } ... on YalstError { code } } }`);
  expect(await create(1)).toEqual({ __typename: 'YalstSite', id: '1-3', supportPlan: 'Gold' });
  expect(await create(999)).toEqual({ __typename: 'YalstNotFoundError', code: 38 });
});

test('the frontend example compiles under Code Generator and Relay, and runs on Apollo Client', async () => {
  const folder = join(ROOT, 'examples/frontend');
  runIn(folder, 'npm', 'run', 'prestart');
  expect(
    readFileSync(join(folder, 'relay/__generated__/CustomerListPageQuery.graphql.ts'), 'utf8'),
  ).toContain('endCursor');

  const { origin } = await whenServing(startCommand(['demo'], { PORT: '0' }));
  const example = startProgram(
    process.execPath,
    ['--import', 'tsx', 'src/main.ts'],
    { GATEWAY_URL: `${origin}/graphql` },
    folder,
  );
  await example.exit;
  expect(example.output.trim().split('\n')).toEqual([
    'Ostsee Cycles, Müritz Cycles',
    'Ostsee Cycles, Müritz Cycles, Zürichsee Cycles, Donau Cycles',
    'Saved.',
    'Ostsee Cycles, Müritz Cycles, Lakeside Cycles, Donau Cycles',
    'Check the form: VALUE_TOO_LONG',
    'Check the form: CUSTOMER_NOT_FOUND',
  ]);

  const incomplete = join(folder, 'src/generated/incomplete.ts');
  onTestFinished(() => rmSync(incomplete));
  const source = readFileSync(join(folder, 'src/main.ts'), 'utf8');
  writeFileSync(
    incomplete,
    source.replaceAll('./generated', '.').replace("case 'OutcomeUnknownError':", ''),
  );
  const compiler = startProgram(process.execPath, ['node_modules/typescript/bin/tsc'], {}, folder);
  await compiler.exit;
  expect(compiler.output).toMatch(/OutcomeUnknownError.*never/);
});
