import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { StoreIdentity } from '../identity.js';
import { filesOf } from './data-file.js';
import { Database } from './database.js';
import { holdsState } from './secret.js';

const HOW_TO_MOVE =
  'To keep it, start a gateway with the earlier settings, run "yalst-graphql backup", and then "yalst-graphql restore" with these settings (docs/reference/procedures.md). If it is not needed, move that file and its neighbours away.';

/** Gives a warning for each file in a data folder that holds state which this gateway does not use. */
export async function findUnusedFiles(
  folder: string,
  identity: StoreIdentity,
  { isRedisEmpty = false } = {},
): Promise<string[]> {
  const warnings: string[] = [];
  for (const name of await readdir(folder).catch(() => [])) {
    const isOwn = name === `${identity.id}.sqlite`;
    const isUnused = isOwn ? isRedisEmpty : /^[\da-f]{16}\.sqlite$/.test(name);
    const path = resolve(folder, name);
    if (!isUnused || !(await mayHoldState(path))) continue;
    const cause = isOwn
      ? 'REDIS_URL is set, and that Redis has none'
      : 'it belongs to another YALST_URL';
    warnings.push(
      `The data file ${path} holds state that this gateway does not use, because ${cause}. ${HOW_TO_MOVE}`,
    );
  }
  return warnings;
}

/** A peek disturbs no gateway that holds the file, but it cannot see what is still in the log. */
async function mayHoldState(path: string): Promise<boolean> {
  return existsSync(filesOf(path).log) || Database.peek(path, holdsState).catch(() => true);
}
