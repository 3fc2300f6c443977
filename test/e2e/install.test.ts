import { cpSync, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { ROOT, scratchFolder, startProgram, whenServing } from '../support/command.js';
import { runIn } from '../support/programs.js';

/** The work tree as a repository of its own, with nothing built or installed. */
function freshClone() {
  const folder = scratchFolder();
  const files = runIn(ROOT, 'git', 'ls-files', '--cached', '--others', '--exclude-standard')
    .trim()
    .split('\n');
  for (const file of files.filter((name) => existsSync(join(ROOT, name))))
    cpSync(join(ROOT, file), join(folder, file));
  runIn(folder, 'git', 'init');
  runIn(folder, 'git', 'add', '.');
  runIn(
    folder,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    'commit',
    '-m',
    'All',
  );
  return folder;
}

function tarball() {
  const folder = scratchFolder();
  // Other tests are running the build that is there.
  return join(
    folder,
    runIn(ROOT, 'npm', 'pack', '--ignore-scripts', '--silent', '--pack-destination', folder)
      .trim()
      .split('\n')
      .at(-1),
  );
}

const PROGRAM = `
  import { createGateway, createYalstClient, startSimulator } from 'yalst-graphql';
  import { useErrorHandler } from 'graphql-yoga';
  const yalst = await startSimulator();
  const options = { url: yalst.url, apiKey: yalst.apiKey };
  const client = createYalstClient(options);
  const id = await client.createCustomer();
  /** @type {import('yalst-graphql').GatewayPlugin} */
  const plugin = { onExecute: ({ context }) => console.log(context.caller.toUpperCase()) };
  const plugins = [plugin, useErrorHandler(console.error)];
  const { yoga, close } = createGateway({ ...options, plugins, logLevel: 'silent' });
  const response = await yoga.fetch('http://localhost/graphql?query={customer(id:' + id + '){__typename}}');
  console.log(await response.text(), import.meta.resolve('yalst-graphql/schema.graphql').split('/').at(-1));
  await Promise.all([close(), client.close(), yalst.close()]);`;

test.each([
  ['a tarball', tarball],
  ['a git URL', () => `git+${pathToFileURL(freshClone())}`],
])('it installs and runs from %s', async (_, source) => {
  const project = scratchFolder();
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
  runIn(project, 'npm', 'install', source());

  writeFileSync(join(project, 'program.js'), PROGRAM);
  expect(runIn(project, 'node', 'program.js')).toBe(
    'ANONYMOUS\n{"data":{"customer":{"__typename":"Customer"}}} schema.graphql\n',
  );

  const types = ['--types', 'node', '--typeRoots', join(ROOT, 'node_modules/@types')];
  const strictly = [
    '--noEmit',
    '--strict',
    '--checkJs',
    '--skipLibCheck',
    '--module',
    'nodenext',
    ...types,
  ];
  runIn(project, 'node', join(ROOT, 'node_modules/typescript/bin/tsc'), ...strictly, 'program.js');

  const { origin, run } = await whenServing(
    startProgram(join(project, 'node_modules/.bin/yalst-graphql'), ['demo'], { PORT: '0' }),
  );
  expect((await run('{ customers { totalCount } }')).totalCount).toBe(36);
  const page = await fetch(`${origin}/graphql`, { headers: { accept: 'text/html' } });
  expect((await page.text()).includes('mutation Upsert')).toBe(true);
});
