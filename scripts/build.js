// Compiles src/ into dist/. A gateway may be running from dist/, so the compiler writes only what
// has changed, and writes nothing unless the whole build succeeds.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

const COMMAND = 'dist/cli.js';

function findCompiler() {
  try {
    return createRequire(import.meta.url).resolve('typescript/bin/tsc');
  } catch {
    return undefined;
  }
}

const filesIn = (folder) => readdirSync(folder, { recursive: true });

function build(compiler) {
  const outputs = filesIn('src')
    .filter((file) => file.endsWith('.ts'))
    .flatMap((file) => ['.js', '.d.ts'].map((ending) => file.replace(/\.ts$/, ending)));
  // The compiler trusts its notes of the last build, and would not replace a deleted file.
  if (!outputs.every((file) => existsSync(join('dist', file))))
    rmSync('dist/.tsbuildinfo', { force: true });

  const options = { stdio: 'inherit' };
  if (spawnSync(process.execPath, [compiler, '--noEmitOnError'], options).status !== 0) return 1;

  for (const file of filesIn('dist'))
    if (/\.[jt]s$/.test(file) && !outputs.includes(file)) rmSync(join('dist', file));
  chmodSync(COMMAND, 0o755);
  return 0;
}

function main() {
  const { npm_lifecycle_event: script, npm_command: npmCommand } = process.env;
  const compiler = findCompiler();
  // npm also runs "prepare" for npx in a clone, and for an install without the dev dependencies.
  if (script === 'prepare' && existsSync(COMMAND)) {
    if (npmCommand === 'exec') return 0;
    if (!compiler) {
      console.warn('TypeScript is not installed, so dist/ stays as it was last built.');
      return 0;
    }
  }
  if (compiler) return build(compiler);
  console.error('The build needs TypeScript. Run "npm install --include=dev".');
  return 1;
}

process.exitCode = main();
