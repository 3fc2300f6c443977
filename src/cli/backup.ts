import { createReadStream } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { BackupReader, BadBackup } from '../store/backup/reader.js';
import { codeOf } from '../util/code-of.js';
import { describeCounts } from './backup-counts.js';
import type { GatewayClient } from './client/gateway-client.js';
import { CommandError } from './command-error.js';
import { print, showStatus } from './print.js';
import { replaceFile } from './replace-file.js';

/** Saves the state of a running gateway in a file, and gives the exit code. */
export async function backup(gateway: GatewayClient, file: string): Promise<number> {
  const existing = await stat(file).catch(() => undefined);
  if (existing && !existing.isFile()) {
    throw new CommandError(`${file} is not a plain file, so the backup could not be checked.`);
  }
  const { counts } = await replaceFile(file, async (draft) => {
    await save(gateway.download('backup'), draft);
    const reader = new BackupReader(createReadStream(draft, 'utf8'));
    await reader.check((soFar) => showStatus(`Checking: ${describeCounts(soFar)}`));
    return reader;
  })
    .finally(() => showStatus(''))
    .catch((error: unknown) => {
      throw new CommandError(`No backup was saved. ${explain(error, file)}`);
    });
  await print(`Saved ${describeCounts(counts)} in ${file}.\n`);
  return 0;
}

async function save(chunks: AsyncIterable<Uint8Array>, path: string): Promise<void> {
  const output = await open(path, 'wx', 0o600);
  try {
    let bytes = 0;
    for await (const chunk of chunks) {
      await output.appendFile(chunk);
      bytes += chunk.length;
      showStatus(`Receiving: ${(bytes / 2 ** 20).toFixed(1)} MB`);
    }
    await output.sync();
  } finally {
    await output.close();
  }
}

function explain(error: unknown, file: string): string {
  if (error instanceof CommandError || error instanceof BadBackup) return error.message;
  return `${file} cannot be written (${codeOf(error)}).`;
}
