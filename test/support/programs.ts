import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** The path of the first of these programs that is installed. */
export function findProgram(...names) {
  const paths = names.flatMap((name) =>
    [...process.env.PATH.split(delimiter), '/usr/sbin'].map((folder) => join(folder, name)),
  );
  const found = paths.find((path) => existsSync(path));
  if (!found)
    throw new Error(`This test needs ${names.join(' or ')} on PATH. See CONTRIBUTING.md.`);
  return found;
}

// Without what `npm run` has set, which would point a nested npm at this checkout.
const SHELL = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_(cache|registry))|NODE_ENV$|VITEST|FORCE_COLOR)/.test(name),
  ),
);

export const runIn = (cwd, program, ...args) =>
  execFileSync(findProgram(program), args, { cwd, env: SHELL, encoding: 'utf8', stdio: 'pipe' });
