// Starts the demo gateway, and serves the built page in front of it.
import { execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { preview } from 'vite';

process.chdir(import.meta.dirname);
const YALST_GRAPHQL = '../../dist/cli.js';
if (!existsSync(YALST_GRAPHQL)) execSync('npm ci', { cwd: '../..', stdio: 'inherit' });

const demo = spawn(process.execPath, [YALST_GRAPHQL, 'demo'], {
  env: { PORT: '0', LOG_LEVEL: 'warn' },
  stdio: ['ignore', 'pipe', 'inherit'],
});
// Whichever of the two processes ends takes the other with it.
demo.on('exit', (code) => process.exit(code ?? 1));
process.on('exit', () => demo.kill());
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit());

const demoOutput = createInterface(demo.stdout);
const [firstLine] = await once(demoOutput, 'line');
demoOutput.on('line', console.log);
const graphiql = new URL(/http\S+/.exec(firstLine)[0]);

process.env.GATEWAY_ORIGIN = graphiql.origin;
const { resolvedUrls } = await preview({ preview: { port: Number(process.env.PORT ?? 5173) } });

console.log(`
  Back office: ${resolvedUrls.local[0]}
  GraphiQL:    ${graphiql}

  Both run on a simulated yalst. Press Ctrl-C to stop.`);
