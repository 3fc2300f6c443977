import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { buildSchema, parse, validate } from 'graphql';
import { expect, test } from 'vitest';
import { addDemoData } from '../../src/simulator/demo-data.js';
import { freePort, ROOT, scratchFolder, settingsFor, startProgram } from '../support/command.js';
import { graphqlClient, startStack, startYalst } from '../support/stack.js';
import { eventually } from '../support/streams.js';

const read = (file) => readFileSync(join(ROOT, file), 'utf8');

const blocksOf = (page, language) =>
  [...read(page).matchAll(/```(\w*)\n(.*?)```/gs)]
    .filter(([, name]) => name === language)
    .map(([, , text]) => text);

test("the README's upsert creates once, and its query finds the customer", async () => {
  const { database, run } = await startStack();
  addDemoData(database);
  const [upsert, query] = blocksOf('README.md', 'graphql');

  expect(await run(upsert)).toEqual({ outcome: 'CREATED' });
  expect(await run(upsert)).toEqual({ outcome: 'UNCHANGED' });
  expect((await run(query)).nodes).toEqual([
    { externalId: '4711', company: 'Birch Tools', sites: [{ domain: 'www.birch.example' }] },
  ]);
});

test('every operation in the manual fits the schema', () => {
  const schema = buildSchema(read('schema.graphql'));
  const operations = readdirSync(join(ROOT, 'docs'), { recursive: true })
    .filter((file) => file.endsWith('.md'))
    .flatMap((file) => blocksOf(`docs/${file}`, 'graphql'));
  expect(operations.join()).toContain('query ExpiredTrials');
  expect(operations.flatMap((text) => validate(schema, parse(text)).map(String))).toEqual([]);
});

test("the library page's gateway, plugin and client run", { tags: 'slow' }, async () => {
  const [folder, port] = [scratchFolder(), await freePort()];
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/yalst-graphql'));
  const [gateway, plugins, client] = blocksOf('docs/reference/library.md', 'js');
  const settings = settingsFor(await startYalst());
  const start = (source) =>
    startProgram(process.execPath, ['--input-type=module', '--eval', source], settings, folder);

  const withPlugins = gateway.replace('dataDir:', 'plugins, dataDir:').replace('4000', port);
  const server = start(plugins.replace('export default', 'const plugins =') + withPlugins);
  const { run } = graphqlClient(`http://127.0.0.1:${port}/graphql`);
  await eventually(() => run('query Hello { __typename }', {}, {}, 'Hello')).toBe('Query');
  await server.printed(/anonymous runs Hello/);
  server.child.kill('SIGTERM');
  expect(await server.exit).toBe(0);

  const program = start(client);
  expect(await program.exit).toBe(0);
  expect(program.output).toContain("company: 'Acme'");
});
