import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { setFlagsFromString } from 'node:v8';
import { type Logger, pino } from 'pino';
import { within } from '../util/within.js';
import { SettingsError } from '../config/parse.js';
import type { ServerSettings } from '../config/settings.js';
import { type AssembledGateway, assembleGateway, type Assembly } from '../gateway.js';
import { loadPlugins } from '../server/user-plugins.js';
import { DEFAULT_DATA_DIR } from '../store/open-store.js';
import { SqliteUnavailable } from '../store/sqlite/driver.js';
import { CommandError } from './command-error.js';
import { cannotListen, stopSignal } from './listen.js';

const REQUEST_TIMEOUT_MS = 30_000;

/** Serves until SIGTERM or SIGINT, and gives the exit code. */
export async function serve(
  settings: ServerSettings,
  { isDemo = false, externalIds }: Pick<Assembly, 'isDemo' | 'externalIds'> = {},
): Promise<number> {
  // After one slow spell, V8 would go on placing each request's objects among the long-lived.
  setFlagsFromString('--no-allocation-site-pretenuring');
  const plugins = await loadPlugins(settings.pluginsModule);
  const logger = await createLogger(settings.logLevel);
  const defaultDataDir = isDemo ? undefined : DEFAULT_DATA_DIR;
  const gateway = assembleGateway(settings, logger, {
    isDemo,
    externalIds,
    plugins,
    defaultDataDir,
  });
  await gateway.ready().catch((error: unknown) => {
    if (error instanceof SqliteUnavailable) throw new CommandError(error.message);
    throw error instanceof Error
      ? new SettingsError([`GATEWAY_DATA_DIR: ${error.message}`])
      : error;
  });
  const { requestListener } = gateway.yoga;
  const server = createServer(
    { keepAliveTimeout: settings.keepAliveMs, requestTimeout: REQUEST_TIMEOUT_MS },
    (request, response) => {
      if (!server.listening) response.setHeader('connection', 'close');
      requestListener(request, response);
    },
  );
  const stopped = stopSignal();
  await once(server.listen(settings.port, settings.host), 'listening').catch((error: unknown) =>
    cannotListen(error, settings),
  );

  const url = `${originOf(server, settings.host)}/graphql`;
  if (isDemo) console.log(`The demo runs on a simulated yalst. Open ${url}`);
  else logger.info({ url }, 'listening');

  await stopped;
  return shutDown(server, gateway, settings.shutdownTimeoutMs, logger);
}

async function shutDown(
  server: Server,
  gateway: AssembledGateway,
  timeoutMs: number,
  logger: Logger,
): Promise<number> {
  logger.info('stopping');
  const deadline = performance.now() + timeoutMs;
  const closed = new Promise((resolve) => server.close(resolve));
  setInterval(() => server.closeIdleConnections(), 50).unref();

  if (
    !(await within(
      timeoutMs,
      gateway.finishWrites().then(() => true),
    ))
  ) {
    logger.error('Stopped with writes under way, at the deadline of GATEWAY_SHUTDOWN_TIMEOUT_MS');
    return 1;
  }
  await within(Math.max(0, deadline - performance.now()), closed);
  server.closeAllConnections();
  await gateway.close();
  return 0;
}

async function createLogger(level: string): Promise<Logger> {
  if (!process.stdout.isTTY) return pino({ level }, pino.destination({ sync: true }));
  const { default: pretty } = await import('pino-pretty');
  return pino({ level }, pretty({ sync: true, singleLine: true, ignore: 'pid,hostname' }));
}

function originOf(server: Server, host: string): string {
  const address = server.address();
  const port = typeof address === 'object' ? address?.port : undefined;
  return `http://${host.includes(':') ? `[${host}]` : host}:${String(port)}`;
}
