import { createYoga, type YogaServerInstance } from 'graphql-yoga';
import type { Logger } from 'pino';
import type { Admin } from '../admin/admin.js';
import type { GatewaySettings } from '../config.js';
import { createSchema } from '../schema/schema.js';
import { admit, refusalOfHost } from './access.js';
import { useJsonBodies } from './body.js';
import { createIdentify, requiresToken } from './callers.js';
import { createGraphiql } from './graphiql.js';
import type { Metrics } from './metrics.js';
import { createRun } from './operations.js';
import type { Readiness } from './readiness.js';
import { useRequestLog } from './request-log.js';
import { useRoutes } from './routes.js';
import { useSafeErrors } from './safe-errors.js';
import { createShortcut } from './shortcut.js';

export type Yoga = YogaServerInstance<object, object>;

interface ServerParts {
  settings: GatewaySettings;
  logger: Logger;
  admin: Admin;
  metrics: Metrics;
  readiness: Readiness;
  isDemo: boolean;
}

export function createServer({
  settings,
  logger,
  admin,
  metrics,
  readiness,
  isDemo,
}: ServerParts): Yoga {
  const { typePrefix, corsOrigins, readOnly } = settings;
  const identify = createIdentify(settings);
  const graphiql = createGraphiql({
    typePrefix,
    needsToken: requiresToken(settings),
    showMutations: isDemo,
  });

  const schema = createSchema(typePrefix);
  const run = createRun({ schema, admin, logger, readOnly });

  return createYoga<object, object>({
    schema,
    healthCheckEndpoint: '/healthz',
    // With these options Yoga allows whichever origin asks, so it gets them only for a listed one.
    cors:
      corsOrigins.length > 0 &&
      (({ headers }) =>
        corsOrigins.includes(headers.get('origin') ?? '') && {
          credentials: false,
          exposedHeaders: ['x-request-id'],
        }),
    // The plugins below take the place of these.
    graphiql: false,
    landingPage: false,
    logging: false,
    maskedErrors: false,
    maxRequestBodySize: false,
    multipart: false,
    parserAndValidationCache: false,
    plugins: [
      useRequestLog(logger, metrics),
      useRoutes({
        refusalOfHost: (request) => refusalOfHost(request, settings),
        shortcut: createShortcut(identify, run),
        graphiql,
        readiness,
        metrics,
        identify,
      }),
      // The token is checked before the body is read.
      { onRequestParse: ({ request }) => admit(request, identify) },
      useJsonBodies(),
      { onParams: ({ setParamsHandler }) => setParamsHandler(run) },
      useSafeErrors(logger),
    ],
  });
}
