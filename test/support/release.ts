import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './command.js';
import { runIn } from './programs.js';

const RELEASE = '1a2fbb1';

/** Builds release 0.3 in an empty folder. It runs on the packages of this checkout. */
export function buildRelease(folder) {
  runIn(ROOT, 'git', 'archive', '--output', join(folder, 'release.tar'), RELEASE);
  runIn(folder, 'tar', '-xf', 'release.tar');
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  runIn(folder, 'node', 'node_modules/typescript/bin/tsc', '--noCheck', '--declaration', 'false');
}
