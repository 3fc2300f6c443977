import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { printTable } from './load.js';
import { showTime, withYalst } from './setup.js';

const CLI = join(import.meta.dirname, '../dist/cli.js');
const ROWS = Number(process.env.ROWS ?? 300);

const INPUTS = Array.from({ length: ROWS }, (_, n) => ({
  customer: {
    company: `Firm ${n} Müller GmbH`,
    contactPerson: 'Customer Care',
    city: '18055 Rostock',
    country: 'DE',
    email: `office@firm-${n}.example`,
    password: `Secret4firm${n}`,
  },
  site: { domain: `www.firm-${n}.example`, edition: 'BUSINESS', maxOperators: 3 },
  operator: { username: 'desk', name: 'Help Desk', password: `Secret4desk${n}` },
}));

function csvOf(inputs) {
  const rows = inputs.map(({ customer, site, operator }) => ({
    ...customer,
    ...site,
    operatorUsername: operator.username,
    operatorName: operator.name,
    operatorPassword: operator.password,
  }));
  return [Object.keys(rows[0]), ...rows.map(Object.values)].map((row) => row.join()).join('\n');
}

async function provisionInTurn({ ask }) {
  for (const [n, input] of INPUTS.entries()) {
    const { provisionCustomer } = await ask(
      `mutation ($input: ProvisionCustomerInput!, $key: String) {
        provisionCustomer(input: $input, idempotencyKey: $key) { __typename } }`,
      { input, key: `row-${n}` },
    );
    assert.equal(provisionCustomer.__typename, 'Provisioned');
  }
}

export async function importing() {
  const folder = await mkdtemp(join(tmpdir(), 'yalst-bench-'));
  await writeFile(join(folder, 'rows.csv'), csvOf(INPUTS));
  const runImport = ({ origin }) =>
    promisify(execFile)(process.execPath, [CLI, 'import', 'rows.csv', '--apply', '--url', origin], {
      cwd: folder,
      env: {},
    });

  /** Times the work on an empty yalst, and then an import that must find every row whole. */
  const measure = (work) =>
    withYalst(0, async ({ start, timed }) => {
      const gateway = await start({ GATEWAY_DATA_DIR: await mkdtemp(join(folder, 'data-')) });
      const first = await timed(() => work(gateway));
      const again = await timed(async () => {
        assert.match((await runImport(gateway)).stdout, / 0 to create, 0 to update, /);
      });
      const { installation } = await gateway.ask(
        '{ installation { ... on Installation { customerCount siteCount } } }',
      );
      assert.deepEqual(installation, { customerCount: ROWS, siteCount: ROWS });
      return [first, again];
    });

  try {
    const [inTurn] = await measure(provisionInTurn);
    const [imported, again] = await measure(runImport);
    const results = {
      'One provisioning after another': inTurn,
      '`import --apply`': imported,
      'The same import again': again,
    };
    printTable(
      `${ROWS} new rows, each a customer with a site and an operator`,
      Object.entries(results).map(([Work, { ms, calls }]) => ({
        Work,
        Calls: calls,
        'Calls a row': (calls / ROWS).toFixed(1),
        Time: showTime(ms),
        Share: `${Math.round((100 * ms) / inTurn.ms)}%`,
      })),
    );
  } finally {
    await rm(folder, { recursive: true });
  }
}
