import {
  cpSync,
  existsSync,
  mkdirSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratchFolder } from '../support/command.js';
import { runIn } from '../support/programs.js';

const commandThatPrints = (text) => `#!/usr/bin/env node\nconsole.log('${text}');`;

/** A clone with our scripts and two small sources, built once. */
function builtClone() {
  const folder = scratchFolder();
  const at = (path) => join(folder, path);
  for (const file of ['package.json', 'tsconfig.json', 'scripts/build.js'])
    cpSync(join(ROOT, file), at(file));
  symlinkSync(join(ROOT, 'node_modules'), at('node_modules'));
  mkdirSync(at('src'));
  writeFileSync(at('src/cli.ts'), commandThatPrints('first'));
  writeFileSync(at('src/other.ts'), 'export const other = 1;');
  const npm = (...args) => runIn(folder, 'npm', ...args);
  npm('run', 'build');
  return { at, npm, printed: () => runIn(folder, 'node', 'dist/cli.js').trim() };
}

test('a build that fails leaves dist as it was, and one that succeeds follows the sources', () => {
  const { at, npm, printed } = builtClone();
  writeFileSync(at('src/cli.ts'), `${commandThatPrints('second')} export const n: number = '';`);
  rmSync(at('src/other.ts'));
  expect(() => npm('run', 'build')).toThrow();
  expect([printed(), existsSync(at('dist/other.js'))]).toEqual(['first', true]);

  writeFileSync(at('src/cli.ts'), commandThatPrints('third'));
  npm('run', 'build');
  expect([printed(), existsSync(at('dist/other.js'))]).toEqual(['third', false]);
});

test('a build rewrites no file without need, and brings back one that was deleted', () => {
  const { at, npm, printed } = builtClone();
  const { mtimeMs } = statSync(at('dist/other.js'));
  npm('run', 'prepare');
  expect(statSync(at('dist/other.js')).mtimeMs).toBe(mtimeMs);

  rmSync(at('dist/cli.js'));
  npm('run', 'build');
  expect(printed()).toBe('first');
});

test('npx in a clone runs what is built, and does not build', () => {
  const { at, npm } = builtClone();
  writeFileSync(at('src/cli.ts'), commandThatPrints('second'));
  const options = ['--offline', '--cache', scratchFolder()];
  expect(npm('exec', ...options, '--', 'yalst-graphql').trim()).toBe('first');
});

test('without the dev dependencies, an install keeps dist, and a build says what it needs', () => {
  const { at, npm, printed } = builtClone();
  rmSync(at('node_modules'));
  npm('run', 'prepare');
  expect(() => npm('run', 'build')).toThrow('npm install --include=dev');
  expect(printed()).toBe('first');
});
