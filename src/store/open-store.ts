import type { Logger } from 'pino';
import type { StoreIdentity } from './identity.js';
import { limitsFor } from './limits.js';
import { createRedisStore } from './redis/store.js';
import { createSqliteStore } from './sqlite/store.js';
import type { Store } from './store.js';

export interface StoreSettings {
  redisUrl?: string;
  dataDir?: string;
  historyDays: number;
  historyMegabytes: number;
}

/** Opens Redis, or else the data folder. With neither, and no default folder, the store is in memory. */
export function openStore(
  settings: StoreSettings,
  identity: StoreIdentity,
  logger: Logger,
  defaultDataDir?: string,
): Store {
  const { redisUrl, dataDir } = settings;
  const limits = limitsFor(settings);
  const folder = dataDir ?? defaultDataDir;
  if (redisUrl) return createRedisStore(redisUrl, identity, logger, limits);
  const file = folder ? { folder, isOptional: !dataDir } : undefined;
  return createSqliteStore(file, identity, logger, limits);
}
