import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { freePort, ROOT, startProgram } from '../support/command.js';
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
