import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratchFolder } from './support/command.js';
import { runIn } from './support/programs.js';

const EXAMPLE = 'examples/frontend';

/** What npm would pack of the sources and these other files. */
function pack(leftovers = []) {
  const folder = scratchFolder();
  const sources = runIn(ROOT, 'git', 'ls-files', '--cached', '--others', '--exclude-standard');
  for (const file of sources
    .trim()
    .split('\n')
    .filter((name) => existsSync(join(ROOT, name))))
    cpSync(join(ROOT, file), join(folder, file));
  for (const file of leftovers) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), '');
  }
  // Before version 11, npm would build in spite of --ignore-scripts.
  runIn(folder, 'npm', 'pkg', 'delete', 'scripts');
  const [{ files }] = JSON.parse(runIn(folder, 'npm', 'pack', '--dry-run', '--json'));
  return files.map(({ path }) => path);
}

const proseOf = (page) => readFileSync(join(ROOT, page), 'utf8').replace(/```.*?```/gs, '');

/** As GitHub makes them of the headings. */
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .replace(/\]\(.*?\)/g, '')
      .toLowerCase()
      .replace(/[^\p{L}\d_ -]/gu, '')
      .replaceAll(' ', '-'),
  );

function isAlive(packed, page, link) {
  const [path, anchor] = link.split('#');
  const target = path ? posix.join(posix.dirname(page), path).replace(/\/$/, '') : page;
  if (!packed.some((file) => file === target || file.startsWith(`${target}/`))) return false;
  return !anchor || !target.endsWith('.md') || anchorsOf(target).includes(anchor);
}

test('every link in the packed pages leads to a packed file, and to a heading in it', () => {
  const packed = pack();
  const links = packed
    .filter((file) => file.endsWith('.md'))
    .flatMap((page) =>
      [...proseOf(page).matchAll(/\]\((?!\w+:)([^)\s]+)/g)].map(([, link]) => [page, link]),
    );
  expect(links).toContainEqual(['README.md', 'docs/reference/settings.md']);
  expect(links.filter(([page, link]) => !isAlive(packed, page, link))).toEqual([]);
});

test('nothing is packed that running the examples leaves behind', () => {
  const leftovers = [
    '.env',
    '.yalst-graphql/state.db',
    'examples/.yalst-graphql/state.db',
    `${EXAMPLE}/.env`,
    `${EXAMPLE}/.yalst-graphql/state.db`,
    `${EXAMPLE}/dist/index.html`,
    `${EXAMPLE}/node_modules/react/index.js`,
    `${EXAMPLE}/package-lock.json`,
  ];
  const packed = pack(leftovers);
  expect(packed).toContain(`${EXAMPLE}/package.json`);
  expect(packed.filter((file) => leftovers.includes(file))).toEqual([]);
});
