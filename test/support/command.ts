import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished, vi } from 'vitest';
import { graphqlClient } from './stack.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'yalst-graphql-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Starts a program with no setting but those given. It ends with the test. */
export function startProgram(program, args, env = {}, cwd = scratchFolder()) {
  const child = spawn(program, args, { cwd, env: { PATH: process.env.PATH, ...env } });
  const running = {
    child,
    output: '',
    exit: once(child, 'close').then(([code]) => code),
    printed: (pattern) =>
      vi.waitFor(
        () => {
          const match = pattern.exec(running.output);
          if (!match) throw new Error(`Expected ${pattern} in:\n${running.output}`);
          return match.at(-1);
        },
        { timeout: 60_000, interval: 20 },
      ),
  };
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (text) => (running.output += text));
  onTestFinished(async () => {
    child.kill('SIGTERM');
    await running.exit;
  });
  return running;
}

export const startCommand = (args, env, cwd) =>
  startProgram(process.execPath, [join(ROOT, 'dist/cli.js'), ...args], env, cwd);

export async function runCommand(args, env, cwd) {
  const running = startCommand(args, env, cwd);
  const code = await running.exit;
  return { code, output: running.output };
}

export async function whenServing(running) {
  const origin = await running.printed(/(http:\/\/[\d.]+:\d+)\/graphql/);
  return Object.assign(running, { origin }, graphqlClient(`${origin}/graphql`));
}

export const settingsFor = ({ url, apiKey }) => ({
  YALST_URL: url,
  YALST_API_KEY: apiKey,
  PORT: '0',
});

export const serve = (yalst, env) =>
  whenServing(startCommand(['serve'], { ...settingsFor(yalst), ...env }));
