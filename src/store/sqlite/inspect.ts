import { accessSync, constants, existsSync, statfsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { StoreIdentity } from '../identity.js';
import { findingsOf, OTHER_SECRET_WARNING, type StoreFinding } from '../store.js';
import { DataFile } from './data-file.js';
import { Database } from './database.js';
import { loadLibsql, SqliteUnavailable } from './driver.js';
import { holdsState, notedSecretId } from './secret.js';
import type { DataFolder } from './storage.js';
import { findUnusedFiles } from './unused-files.js';

/** With less room than this, the write-ahead log cannot reach the size at which SQLite empties it. */
const MIN_FREE_BYTES = 4 * 2 ** 20;

/**
 * Finds what would keep a gateway from using a data folder. It takes no lock and writes nothing, so a
 * gateway that holds the folder does not notice.
 */
export async function checkDataFolder(
  { folder, isOptional }: DataFolder,
  identity: StoreIdentity,
): Promise<StoreFinding[]> {
  const file = new DataFile(folder, identity);
  const findings = findingsOf('warning', ...(await findUnusedFiles(folder, identity)));
  try {
    await loadLibsql();
    file.requireWhole();
    requireWritable(file.path);
    if (file.size()) return [...findings, await inspectFile(file, identity)];
    return [...findings, { verdict: 'ok', text: `The data file ${file.path} can be made.` }];
  } catch (error) {
    if (error instanceof SqliteUnavailable) return findingsOf('FAILED', error.message);
    const text = `The data file ${file.path} cannot be used: ${file.explain(error)}.`;
    if (!isOptional || file.hasTraces()) return [...findings, { verdict: 'FAILED', text }];
    return [...findings, { verdict: 'warning', text: `${text} A gateway would run in memory.` }];
  }
}

function requireWritable(path: string): void {
  if (existsSync(path)) accessSync(path, constants.R_OK | constants.W_OK);
  // The gateway makes the folders that are missing.
  let folder = dirname(path);
  while (!existsSync(folder) && folder !== dirname(folder)) folder = dirname(folder);
  if (!statSync(folder).isDirectory()) throw new Error("a file stands in its folder's place");
  accessSync(folder, constants.W_OK | constants.X_OK);
  const { bavail, blocks, bsize } = statfsSync(folder);
  if (blocks > 0 && bavail * bsize < MIN_FREE_BYTES) throw new Error('its disk is full');
}

function inspectFile(file: DataFile, identity: StoreIdentity): Promise<StoreFinding> {
  const hasLostChanges = file.testForLoss();
  // A gateway that runs, or that was killed, has changes in the log, which a peek does not see.
  const hasLog = existsSync(file.neighbours.log);
  return Database.peek(file.path, async (database) => {
    if (!hasLog) await database.requireUndamaged();
    const sealedBy = (await notedSecretId(database)) ?? identity.secretId;
    if (!identity.secretIds.includes(sealedBy) && (hasLog || (await holdsState(database)))) {
      return { verdict: 'FAILED', text: OTHER_SECRET_WARNING };
    }
    if (!hasLog && hasLostChanges(database.revision)) {
      return { verdict: 'warning', text: file.lossWarning() };
    }
    const state = hasLog ? 'is held by a gateway, or by one that was killed' : 'can be used';
    return { verdict: 'ok', text: `The data file ${file.path} ${state}.` };
  });
}
