import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import type { StateSettings } from '../config/settings.js';
import { type BackupCounts, BackupReader, BadBackup } from '../store/backup/reader.js';
import { restoreBackup, RestoreRefused, type RestoreTarget } from '../store/backup/restore.js';
import { StoreIdentity } from '../store/identity.js';
import { limitsFor } from '../store/limits.js';
import { DEFAULT_DATA_DIR } from '../store/open-store.js';
import { RedisRestore } from '../store/redis/restore.js';
import { SqliteUnavailable } from '../store/sqlite/driver.js';
import { SqliteRestore } from '../store/sqlite/restore.js';
import { codeOf } from '../util/code-of.js';
import { describeCounts } from './backup-counts.js';
import { CommandError } from './command-error.js';
import { counted, print, showStatus } from './print.js';

/** Puts a backup into the store that the settings name, and gives the exit code. */
export async function restore(
  settings: StateSettings,
  { file, replaces }: { file: string; replaces: boolean },
): Promise<number> {
  const identity = StoreIdentity.of(settings);
  const target = targetOf(settings, identity);
  const checked = new BackupReader(readText(file), identity);
  try {
    await checked.check((counts) => showStatus(`Checking: ${describeCounts(counts)}`));
    const expired = await restoreBackup(new BackupReader(readText(file), identity), target, {
      log: checked.log,
      replaces,
      history: limitsFor(settings).history,
      onProgress: (counts) => showStatus(`Restoring: ${describeCounts(counts)}`),
    }).finally(() => showStatus(''));
    await print(summaryOf(checked, expired, target, identity));
    return 0;
  } catch (error) {
    showStatus('');
    if (error instanceof BadBackup) {
      throw new CommandError(`${file} cannot be restored. ${error.message}`);
    }
    if (error instanceof RestoreRefused) {
      throw new CommandError(`The backup was not restored into ${target.name}. ${error.message}`);
    }
    throw error instanceof SqliteUnavailable ? new CommandError(error.message) : error;
  } finally {
    await target.close();
  }
}

function targetOf(settings: StateSettings, identity: StoreIdentity): RestoreTarget {
  return settings.redisUrl
    ? new RedisRestore(settings.redisUrl, identity, limitsFor(settings))
    : new SqliteRestore(settings.dataDir ?? DEFAULT_DATA_DIR, identity);
}

async function* readText(file: string): AsyncIterable<string> {
  try {
    // The restore reads the file twice, which a pipe does not allow.
    if (!(await stat(file)).isFile()) throw new BadBackup('It is not a plain file.');
    yield* createReadStream(file, 'utf8');
  } catch (error) {
    throw error instanceof BadBackup
      ? error
      : new BadBackup(`It cannot be read (${codeOf(error)}).`);
  }
}

function summaryOf(
  { counts, header }: BackupReader,
  expired: BackupCounts,
  target: RestoreTarget,
  identity: StoreIdentity,
): string {
  const [keys, events] = [counts.keys - expired.keys, counts.events - expired.events];
  const lines = [
    `Restored ${describeCounts({ ...counts, keys, events })} into ${target.name}.`,
    `The backup was taken at ${header?.takenAt}${header?.storeId === identity.id ? '' : ', under another YALST_URL'}.`,
    expired.keys > 0 && `It also holds ${counted(expired.keys, 'key')} that had expired.`,
    expired.events > 0 &&
      `It also holds ${counted(expired.events, 'event')} older than GATEWAY_HISTORY_DAYS allows.`,
  ];
  return `${lines.filter(Boolean).join('\n')}\n`;
}
