import type { Logger } from 'pino';
import type { Store } from '../store/store.js';
import type { Commands } from '../yalst/commands.js';
import { Directory, type DirectoryOptions } from './directory/directory.js';
import type { CacheOptions } from './read-cache.js';
import { Reads } from './reads.js';
import { Writer } from './writes/writer.js';

/** All that yalst lacks: shared reads, lists, and writes that can be trusted. */
export interface Admin {
  reads: Reads;
  directory: Directory;
  writer: Writer;
}

interface AdminParts {
  yalst: Commands;
  store: Store;
  logger: Logger;
  cache: CacheOptions;
  directory: DirectoryOptions;
  fingerprintKey: Buffer;
}

export function createAdmin({ yalst, store, logger, ...options }: AdminParts): Admin {
  const reads = new Reads(yalst, options.cache);
  const directory = new Directory(yalst, options.directory, logger);
  const writer = new Writer({
    yalst,
    store,
    reads,
    directory,
    fingerprintKey: options.fingerprintKey,
  });
  return { reads, directory, writer };
}
