import { resolve } from 'node:path';
import type { StoreIdentity } from '../identity.js';
import { dataFilesIn } from './data-file.js';

const HOW_TO_MOVE =
  'To keep it, start a gateway with the earlier settings, run "yalst-graphql backup", and then "yalst-graphql restore" with these settings (docs/reference/procedures.md). If it is not needed, move those files away.';

/** Warns of the state in a data folder that this gateway does not use. */
export function findUnusedFiles(
  folder: string,
  identity: StoreIdentity,
  { isRedisEmpty = false } = {},
): string[] {
  const names = dataFilesIn(folder);
  const own = `${identity.id}.sqlite`;
  const others = names.filter((name) => name !== own);
  const holds = `The data folder ${resolve(folder)} holds state that this gateway does not use`;
  return [
    others.length > 0 &&
      `${holds}, because it belongs to another YALST_URL: ${others.join(', ')}. ${HOW_TO_MOVE}`,
    isRedisEmpty &&
      names.includes(own) &&
      `${holds}, because REDIS_URL is set, and that Redis has none: ${own}. ${HOW_TO_MOVE}`,
  ].filter((warning) => warning !== false);
}
