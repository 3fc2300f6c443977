import { defineConfig } from 'vitest/config';

export default defineConfig({
  // Or graphql loads twice, as ESM and as CommonJS, and rejects its own schema as foreign.
  resolve: { alias: [{ find: /^graphql$/, replacement: 'graphql/index.js' }] },
  test: {
    tags: [
      { name: 'slow', description: 'Left out of `npm test`, and run by `npm run test:slow`.' },
    ],
    projects: [
      {
        extends: true,
        test: {
          name: 'main',
          include: ['test/**/*.test.ts'],
          exclude: ['test/e2e/**'],
          // Many tests wait for timers and child processes, so three at a time pay off on two cores.
          maxWorkers: 3,
          isolate: false,
          setupFiles: 'test/support/fresh-modules.ts',
          testTimeout: 60_000,
          expect: { poll: { timeout: 10_000, interval: 20 } },
          sequence: { groupOrder: 1 },
        },
      },
      {
        extends: true,
        test: {
          name: 'e2e',
          include: ['test/e2e/*.test.ts', 'test/e2e/redis/*.test.ts'],
          globalSetup: 'test/e2e/tools/install.js',
          maxWorkers: 2,
          testTimeout: 300_000,
          hookTimeout: 600_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'frontend',
          include: ['test/e2e/frontend/*.test.ts'],
          globalSetup: ['test/e2e/tools/install.js', 'test/e2e/frontend/build.ts'],
          // Vite runs one preview of a project at a time.
          fileParallelism: false,
          testTimeout: 120_000,
          hookTimeout: 120_000,
        },
      },
    ],
  },
});
