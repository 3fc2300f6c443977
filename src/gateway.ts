import type { Logger } from 'pino';
import { createAdmin } from './admin/admin.js';
import type { GatewaySettings } from './config/settings.js';
import { createSchema } from './schema/schema.js';
import { checkTokenRights } from './server/access/rights.js';
import { Metrics } from './server/telemetry/metrics.js';
import { createReadiness } from './server/telemetry/use-monitoring.js';
import { addStateMetrics } from './server/telemetry/state-metrics.js';
import { traceCalls } from './server/telemetry/use-tracing.js';
import type { GatewayPlugin } from './server/user-plugins.js';
import { createServer, type Yoga } from './server/yoga.js';
import { openStore } from './store/open-store.js';
import { Commands } from './yalst/commands.js';
import { HttpClient } from './yalst/http/client.js';
import { PLAIN_HTTP_WARNING } from './yalst/http/endpoint.js';

export interface Gateway {
  /** A request listener for `node:http`, and a handler for whatever else Yoga mounts in. */
  yoga: Yoga;
  /** Resolves when what is stored has been loaded. Rejects if `dataDir` cannot be used. */
  ready: () => Promise<void>;
  /** Refuses new writes, waits for those under way, and closes every connection. */
  close: () => Promise<void>;
}

export interface AssembledGateway extends Gateway {
  /** The first half of `close`: it also ends the streams. Reads go on. */
  finishWrites: () => Promise<void>;
}

export interface Assembly {
  isDemo?: boolean;
  /** The demo's customers start with these external ids, by their numbers. */
  externalIds?: Map<string, string>;
  plugins?: GatewayPlugin[];
  /** The folder to try if the settings name none. Without either, the store is in memory. */
  defaultDataDir?: string;
}

/** Puts the layers together. */
export function assembleGateway(
  settings: GatewaySettings,
  logger: Logger,
  { isDemo = false, externalIds, plugins = [], defaultDataDir }: Assembly = {},
): AssembledGateway {
  const schema = createSchema(settings.typePrefix);
  checkTokenRights(settings.tokens ?? [], schema);

  const metrics = new Metrics();
  const client = new HttpClient(settings, traceCalls(metrics.observeCall));
  const yalst = new Commands(client);
  if (client.endpoint.isExposed) logger.warn(PLAIN_HTTP_WARNING);

  const store = openStore(settings, logger, defaultDataDir);
  const admin = createAdmin({ yalst, store, logger, settings });
  addStateMetrics(metrics.registry, client.queue, admin);
  const readiness = createReadiness(yalst, store);
  const stop = new AbortController();
  const parts = { settings, schema, logger, admin, store, metrics, readiness, isDemo, plugins };
  const yoga = createServer({ ...parts, stopping: stop.signal });

  return {
    yoga,
    async ready() {
      await store.ready;
      for (const [id, externalId] of externalIds ?? []) {
        await admin.registry.save([{ kind: 'customer', id, value: { externalId } }], []);
      }
    },
    finishWrites() {
      stop.abort();
      return admin.writer.close();
    },
    async close() {
      stop.abort();
      await admin.close();
      await Promise.all([yoga.dispose(), client.close(), store.close()]);
    },
  };
}
