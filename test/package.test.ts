import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratchFolder } from './support/command.js';
import { runIn } from './support/programs.js';

const EXAMPLE = 'examples/frontend';

const read = (file) => readFileSync(join(ROOT, file), 'utf8');

const SOURCES = runIn(ROOT, 'git', 'ls-files', '--cached', '--others', '--exclude-standard')
  .trim()
  .split('\n')
  .filter((file) => existsSync(join(ROOT, file)));

const PAGES = SOURCES.filter((file) => /^(docs\/.*|[^/]*)\.md$/.test(file));

/** Their text reaches users, in messages, descriptions, the help and examples. */
const SHOWN_TO_USERS = SOURCES.filter((file) =>
  /^(src\/|examples\/|schema\.graphql|\.env\.example)/.test(file),
);

/** What npm would pack of the sources and these other files. */
function pack(leftovers = []) {
  const folder = scratchFolder();
  for (const file of SOURCES) cpSync(join(ROOT, file), join(folder, file));
  for (const file of leftovers) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), '');
  }
  // Before version 11, npm would build in spite of --ignore-scripts.
  runIn(folder, 'npm', 'pkg', 'delete', 'scripts');
  const [{ files }] = JSON.parse(runIn(folder, 'npm', 'pack', '--dry-run', '--json'));
  return files.map(({ path }) => path);
}

const proseOf = (page) => read(page).replace(/```.*?```/gs, '');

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

test('every link in a page, a message or an example leads to a packed file, and to a heading in it', () => {
  const packed = pack();
  const links = packed
    .filter((file) => file.endsWith('.md'))
    .flatMap((page) =>
      [...proseOf(page).matchAll(/\]\((?!\w+:)([^)\s]+)/g)].map(([, link]) => [page, link]),
    );
  expect(links).toContainEqual(['README.md', 'docs/reference/settings.md']);
  expect(links.filter(([page, link]) => !isAlive(packed, page, link))).toEqual([]);

  // Outside the pages, a path starts at the package's root, where the README lies.
  const mentions = SHOWN_TO_USERS.filter((file) => !file.endsWith('.md')).flatMap((file) =>
    [...read(file).matchAll(/[\w./-]*\w\.md\b(#[\w-]+)?|\bdocs\/[\w/-]+(\.\w+)?/g)].map(
      ([link]) => [file, link],
    ),
  );
  expect(mentions).toContainEqual(['.env.example', 'docs/reference/settings.md']);
  expect(mentions).toContainEqual(['src/cli/command-line.ts', 'docs/reference/settings.md']);
  expect(mentions.filter(([, link]) => !isAlive(packed, 'README.md', link))).toEqual([]);
});

test('nothing tells users to start the command with npx, which would ask the registry for it', () => {
  const files = [...PAGES, ...SHOWN_TO_USERS];
  expect(files.filter((file) => /npx\s+yalst-graphql/.test(read(file)))).toEqual([]);
});

test('the README and the guides have at most 7,000 words, and all pages at most 24,000', () => {
  const wordsIn = (pages) => pages.map(read).join('\n').match(/\S+/g).length;
  const guides = PAGES.filter((page) => page.startsWith('docs/guides/'));
  expect(guides).toContain('docs/guides/connect.md');
  expect(PAGES).toEqual(expect.arrayContaining(['CONTRIBUTING.md', 'docs/reference/lists.md']));
  expect(wordsIn(['README.md', ...guides])).toBeLessThanOrEqual(7000);
  expect(wordsIn(PAGES)).toBeLessThanOrEqual(24_000);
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
