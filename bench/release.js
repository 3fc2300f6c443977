import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { printTable } from './load.js';
import { GATEWAY, scratchFolder, startYalst } from './processes.js';
import { CUSTOMERS, raceWith } from './race.js';

/** The last release. */
const RELEASE = process.env.RELEASE ?? '1a2fbb1';
const LOADS = {
  '1 customer, cache off': { records: 1, GATEWAY_CACHE_TTL_MS: 0 },
  '20 customers, cache off': { records: 20, GATEWAY_CACHE_TTL_MS: 0 },
  '20 customers, cache warm': { records: 20, GATEWAY_CACHE_TTL_MS: 3_600_000 },
};

/** Builds the release from git, with its own dependencies, and gives the path of its command. */
function buildRelease() {
  const folder = scratchFolder();
  const root = join(import.meta.dirname, '..');
  execFileSync('git', ['archive', '--output', join(folder, 'release.tar'), RELEASE], { cwd: root });
  execFileSync('tar', ['-xf', 'release.tar'], { cwd: folder });
  execFileSync('npm', ['ci', '--no-audit', '--no-fund'], { cwd: folder, stdio: 'pipe' });
  return join(folder, 'dist/cli.js');
}

/** Compares the CPU that ordinary queries take with the last release. */
export async function release() {
  const released = [buildRelease(), 'serve'];
  const yalst = await startYalst(CUSTOMERS);
  for (const [title, { records, ...env }] of Object.entries(LOADS)) {
    const entrants = [
      { name: RELEASE, args: released, env },
      { name: 'This version', args: GATEWAY, env },
    ];
    printTable(title, await raceWith(entrants, records, yalst));
  }
  await yalst.stop();
}
