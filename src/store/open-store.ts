import type { Logger } from 'pino';
import { StoreIdentity } from './identity.js';
import { limitsFor } from './limits.js';
import { createRedisStore } from './redis/store.js';
import { createSqliteStore } from './sqlite/store.js';
import type { Store } from './store.js';

/** The commands use this folder, below the current one, unless GATEWAY_DATA_DIR names another. */
export const DEFAULT_DATA_DIR = '.yalst-graphql';

interface StoreSettings {
  url: string;
  apiKey: string;
  stateSecret?: string;
  redisUrl?: string;
  dataDir?: string;
  historyDays: number;
  historyMegabytes: number;
}

/** Opens Redis, or else the data folder. With neither, and no default folder, the store is in memory. */
export function openStore(settings: StoreSettings, logger: Logger, defaultDataDir?: string): Store {
  const { redisUrl, dataDir } = settings;
  const identity = StoreIdentity.of(settings);
  const limits = limitsFor(settings);
  const folder = dataDir ?? defaultDataDir;
  if (redisUrl) return createRedisStore(redisUrl, identity, logger, limits, folder);
  const place = folder ? { folder, isOptional: !dataDir } : undefined;
  return createSqliteStore(place, identity, logger, limits);
}
