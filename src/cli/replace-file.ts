import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { realpath, rename } from 'node:fs/promises';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Has `write` make a draft, and then puts that in the file's place. A failure leaves what was there. */
export async function replaceFile<Result>(
  path: string,
  write: (draft: string) => Promise<Result>,
): Promise<Result> {
  // A symbolic link stays, and the file that it leads to is replaced.
  const target = await realpath(path).catch(() => path);
  const draft = `${target}.${randomUUID()}.tmp`;
  function cleanUp(signal?: NodeJS.Signals): void {
    rmSync(draft, { force: true });
    for (const each of SIGNALS) process.off(each, cleanUp);
    if (signal) process.kill(process.pid, signal);
  }

  for (const signal of SIGNALS) process.on(signal, cleanUp);
  try {
    const result = await write(draft);
    await rename(draft, target);
    return result;
  } finally {
    cleanUp();
  }
}
