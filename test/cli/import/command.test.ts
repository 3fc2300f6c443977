import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import {
  freePort,
  ROOT,
  runCommand,
  scratchFolder,
  startCommand,
  whenServing,
} from '../../support/command.js';
import { INSTALLATION } from '../../support/operations.js';
import { startStack } from '../../support/stack.js';
import { csvOf, wholeRow } from './support.js';

const SAMPLE = join(ROOT, 'examples/customers.csv');

function fileOf(rows) {
  const path = join(scratchFolder(), 'rows.csv');
  writeFileSync(path, csvOf(rows));
  return path;
}

test('the sample file goes into the demo, which HOST and PORT name, and comes out again', async () => {
  const demo = await whenServing(startCommand(['demo', '--licenses', '43'], { PORT: '0' }));
  const env = { PORT: new URL(demo.origin).port, HOST: '0.0.0.0' };
  const applied = await runCommand(['import', SAMPLE, '--apply'], env);
  expect(applied.output).toMatch(/4 to create, 1 to update.*3 needed, 3 free.*Carried out 5 rows/s);
  expect(applied.code).toBe(0);

  const [exported, tooMany, faulty] = await Promise.all([
    runCommand(['export', '--delimiter', ';'], env),
    runCommand(['import', fileOf([wholeRow(1)]), '--apply'], env),
    runCommand(['import', fileOf([{ company: 'A' }, { company: 'B', email: 'b' }])], env),
  ]);
  expect(exported).toEqual({
    code: 0,
    output: expect.stringContaining(';Elbe Gärten;Front Office;'),
  });
  expect(tooMany).toEqual({ code: 1, output: expect.stringContaining('Too few licenses') });
  expect(faulty).toEqual({ code: 1, output: expect.stringContaining('Row 3: fault') });
  expect(await demo.run(INSTALLATION)).toMatchObject({ customerCount: 39 });
});

test.each(['SIGINT', 'SIGKILL'])(
  'after %s, a second run makes the rest, once',
  { tags: 'slow' },
  async (signal) => {
    const { yalst, database, origin } = await startStack();
    const rows = Array.from({ length: 24 }, (_, n) => wholeRow(n));
    const importing = (some) => startCommand(['import', fileOf(some), '--apply', '--url', origin]);
    yalst.fault = () => ({ delayMs: 10 });
    const first = importing(rows);
    await vi.waitUntil(() => database.customers.size > 0, { timeout: 30_000, interval: 5 });
    first.child.kill(signal);
    expect(await first.exit).toBe(signal === 'SIGINT' ? 1 : null);
    if (signal === 'SIGINT') expect(first.output).toContain('Left to do:\n  8 rows not done');

    expect(await importing(rows.toReversed()).exit).toBe(0);
    const passwords = (records) => records.map(({ password }) => password).sort();
    expect(passwords([...database.customers.values()])).toEqual(passwords(rows));
    expect([...database.sites.values()].map(({ logins }) => logins.length)).toEqual(
      rows.map(() => 1),
    );
  },
);

test('the billing files of the guide move in, and each run can be found in the history', async () => {
  const { origin, database, run } = await startStack();
  const importing = (month) => {
    const [file, map] = [`billing-${month}.csv`, 'billing-map.json'].map((name) =>
      join(ROOT, 'examples', name),
    );
    return runCommand(['import', file, '--map', map, '--apply', '--url', origin]);
  };
  expect(await importing('may')).toEqual({
    code: 0,
    output: expect.stringContaining('3 to create'),
  });
  const { code, output } = await importing('june');
  expect([code, output]).toEqual([
    0,
    expect.stringContaining('1 to create, 2 to update, 1 with no change'),
  ]);
  const customers = [...database.customers.values()].sort((a, b) =>
    a.company.localeCompare(b.company),
  );
  expect(customers).toMatchObject([
    { company: 'Birke & Söhne GmbH', email: 'rechnung@birke.example', city: '01067 Dresden' },
    { company: 'Kiefer Reisen', active: true },
    { company: 'Linde Druck AG', country: 'CH' },
    { company: 'Salzach Räder', active: false },
  ]);

  const { nodes } = await run(
    'query ($id: String) { changeEvents(filter: { requestId: $id }) { nodes { customer { externalId } } } }',
    { id: /requestId (\S+)/.exec(output)[1] },
  );
  expect(new Set(nodes.map(({ customer }) => customer.externalId))).toEqual(
    new Set(['4701', '4702', '4704']),
  );
});

test('the token and the prefix come from the environment, and a wrong one is named', async () => {
  const [reader, writer] = ['r'.repeat(32), 'w'.repeat(32)];
  const { origin, database } = await startStack({
    typePrefix: 'Yalst',
    tokens: `reader:read:${reader},writer:write:${writer}`,
  });
  const run = (company, GATEWAY_CLIENT_TOKEN, GATEWAY_TYPE_PREFIX = 'Yalst') =>
    runCommand(['import', fileOf([{ company }]), '--apply', '--url', `${origin}/graphql`], {
      GATEWAY_CLIENT_TOKEN,
      GATEWAY_TYPE_PREFIX,
    });
  const results = await Promise.all([
    run('A', writer),
    run('B', reader),
    run('C', ''),
    run('D', writer, ''),
  ]);
  expect(results).toEqual([
    { code: 0, output: expect.not.stringContaining('Warning') },
    { code: 1, output: expect.stringContaining('may only read') },
    { code: 1, output: expect.stringContaining('Set GATEWAY_CLIENT_TOKEN') },
    { code: 1, output: expect.stringContaining('Set GATEWAY_TYPE_PREFIX') },
  ]);
  expect([...database.customers.values()]).toMatchObject([{ company: 'A' }]);
});

test('without a gateway, the command says how to start one', async () => {
  expect(await runCommand(['import', SAMPLE], { PORT: await freePort() })).toEqual({
    code: 1,
    output: expect.stringMatching(/^No gateway answers .* "yalst-graphql serve"/),
  });
});

test.each([
  [['import'], 'Give the file'],
  [['import', 'a.csv', '--apply=no'], '--apply takes no value'],
  [['export', '--delimiter', 'x'], '--delimiter must be'],
  [['simulate', '--licenses', 'many'], '--licenses must be'],
])('%j is a usage error', async (args, cause) => {
  expect(await runCommand(args)).toEqual({ code: 2, output: expect.stringContaining(cause) });
});
