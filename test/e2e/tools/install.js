import { execSync } from 'node:child_process';

/** Vitest calls this once before the end-to-end tests. */
export function setup() {
  // Without what `npm run` has set, which would point this npm at the gateway's own folder.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(?!config_(cache|registry))/.test(name)),
  );
  execSync('npm ci --prefer-offline', { cwd: import.meta.dirname, env, stdio: 'pipe' });
}
