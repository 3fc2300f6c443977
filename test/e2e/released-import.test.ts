import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { contentOf, csvOf, runImport, wholeRow } from '../cli/import/support.js';
import {
  scratchFolder,
  serve,
  settingsFor,
  startProgram,
  whenServing,
} from '../support/command.js';
import { buildRelease } from '../support/release.js';
import { startStack, startYalst } from '../support/stack.js';

const DONE = 'Nothing is left to do';
const folder = mkdtempSync(join(tmpdir(), 'yalst-graphql-release-'));

beforeAll(() => {
  buildRelease(folder);
  // That release loads a package that we no longer install, and needs it only for workbooks.
  const standIn = join(folder, 'dist/node_modules/read-excel-file');
  mkdirSync(standIn, { recursive: true });
  writeFileSync(join(standIn, 'package.json'), '{ "exports": { "./node": "./node.cjs" } }');
  writeFileSync(join(standIn, 'node.cjs'), '');
});
afterAll(() => rmSync(folder, { recursive: true }));

const startReleased = (args, env) =>
  startProgram(process.execPath, [join(folder, 'dist/cli.js'), ...args], env);

/** Has the released import fail on the released gateway, and then starts ours on the same data folder. */
async function afterReleasedRun(yalst, rows) {
  const settings = { GATEWAY_DATA_DIR: scratchFolder() };
  const released = await whenServing(
    startReleased(['serve'], { ...settingsFor(yalst), ...settings }),
  );
  const file = join(scratchFolder(), 'rows.csv');
  writeFileSync(file, csvOf(rows));
  const run = startReleased(['import', file, '--apply', '--url', released.origin]);
  await run.exit;
  expect(run.output).toContain('Carried out 0 rows. Left to do');
  released.child.kill();
  await released.exit;
  yalst.fault = undefined;
  return serve(yalst, settings);
}

async function contentAfter(rows) {
  const stack = await startStack();
  await runImport(stack, rows);
  return contentOf(stack.database);
}

test.each([undefined, 'www.your-site.example'])(
  'what the import of release 0.3 left half made is finished once, with the default domain %s',
  async (defaultDomain) => {
    const yalst = await startYalst({ quirks: { defaultDomain } });
    const alone = { company: 'Alone', password: 'Secret4alone', active: 'no' };
    const cases = [
      [wholeRow(1), {}],
      [wholeRow(2), {}],
      [wholeRow(3), { password: 'Password1' }],
      [wholeRow(4), { siteEmail: 'chat@nowhere' }],
      [wholeRow(5), { operatorPassword: 'Password1' }],
      [alone, { password: 'Password1' }],
      [{ ...alone, company: 'Other', email: 'o@other.example' }, { password: 'Password1' }],
    ];
    // The customer of the first row stays empty, and the site of the second gets no domain.
    yalst.fault = ({ update, value }) => {
      if (!update) return undefined;
      if (['Firm 1', 'office@firm-1.example'].includes(value)) return { answer: 49 };
      return value === 'firm-2.example' ? { answer: 64 } : undefined;
    };
    const gateway = await afterReleasedRun(
      yalst,
      cases.map(([row, mistake]) => ({ ...row, ...mistake })),
    );
    expect([...yalst.database.customers.values()].filter(({ company }) => !company)).toHaveLength(
      1,
    );

    const rows = cases.map(([row]) => row);
    expect((await runImport(gateway, rows)).text).toContain(DONE);
    expect(contentOf(yalst.database)).toEqual(await contentAfter(rows));
    expect((await runImport(gateway, rows)).actions).toEqual(rows.map(() => 'no change'));
  },
);

test('a create whose answer that import lost is not sent again on a guess', async () => {
  const yalst = await startYalst();
  yalst.failOnce({ cmd: 'customer.create' }, { answer: { status: 504 }, afterRunning: true });
  const gateway = await afterReleasedRun(yalst, [wholeRow(1)]);
  expect((await runImport(gateway, [wholeRow(1)])).faults[0]).toContain('may be customer 1');
  expect((await runImport(gateway, [{ ...wholeRow(1), customerId: '1' }])).text).toContain(DONE);
  expect(contentOf(yalst.database)).toEqual(await contentAfter([wholeRow(1)]));
});
