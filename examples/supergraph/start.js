import { execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { composeServices } from '@theguild/federation-composition';
import { parse } from 'graphql';
import { crm } from './crm.js';

process.chdir(import.meta.dirname);
const YALST_GRAPHQL = '../../dist/cli.js';
if (!existsSync(YALST_GRAPHQL)) execSync('npm ci', { cwd: '../..', stdio: 'inherit' });

/** Runs a Node program for as long as this one runs, and the other way round. */
function run(args, options) {
  const child = spawn(process.execPath, args, options);
  child.on('exit', (code) => process.exit(code ?? 1));
  process.on('exit', () => child.kill());
  return child;
}
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit());

async function subgraph(name, url) {
  const response = await fetch(`${url}?query={_service{sdl}}`);
  return { name, url, typeDefs: parse((await response.json()).data._service.sdl) };
}

const demo = run([YALST_GRAPHQL, 'demo'], {
  env: { GATEWAY_TYPE_PREFIX: 'Yalst', PORT: '0', LOG_LEVEL: 'warn' },
  stdio: ['ignore', 'pipe', 'inherit'],
});
const [firstLine] = await once(createInterface(demo.stdout), 'line');
await once(crm.listen(0, '127.0.0.1'), 'listening');

const { errors, supergraphSdl } = composeServices([
  await subgraph('yalst', /http\S+/.exec(firstLine)[0]),
  await subgraph('crm', `http://127.0.0.1:${crm.address().port}/graphql`),
]);
if (errors) throw new AggregateError(errors, 'The subgraphs do not compose.');
writeFileSync('supergraph.graphql', supergraphSdl);

const port = process.env.PORT ?? '4000';
run(
  [
    'node_modules/@graphql-hive/gateway/dist/bin.js',
    'supergraph',
    '--host',
    '127.0.0.1',
    '--port',
    port,
  ],
  { stdio: 'inherit' },
);
