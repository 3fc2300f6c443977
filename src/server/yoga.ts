import type { DocumentNode } from 'graphql';
import { createYoga, type YogaInitialContext, type YogaServerInstance } from 'graphql-yoga';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import type { Admin } from '../admin/admin.js';
import type { GatewaySettings } from '../config.js';
import type { Context } from '../schema/context.js';
import { RequestLoaders } from '../schema/loaders.js';
import { createSchema } from '../schema/schema.js';
import { useAccess, useLoopbackOnly } from './access.js';
import { useJsonBodies } from './body.js';
import { ANONYMOUS, createIdentify, requiresToken } from './callers.js';
import { useCompiledQueries } from './compiled-queries.js';
import { useDocumentLimits } from './document-limits.js';
import { createGraphiql } from './graphiql.js';
import type { Metrics } from './metrics.js';
import type { Readiness } from './readiness.js';
import { useRecordLimit } from './record-limit.js';
import { useRequestLog } from './request-log.js';
import { useRoutes } from './routes.js';
import { useSafeErrors } from './safe-errors.js';
import { useTracing } from './tracing.js';
import { visitOf } from './visit.js';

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
  const { typePrefix, corsOrigins } = settings;
  const identify = createIdentify(settings);
  const graphiql = createGraphiql({
    typePrefix,
    needsToken: requiresToken(settings),
    showMutations: isDemo,
  });

  function context({ request }: YogaInitialContext): Context {
    const { requestId, caller = ANONYMOUS } = visitOf(request);
    const fresh = /no-cache/i.test(request.headers.get('cache-control') ?? '');
    return {
      admin,
      load: new RequestLoaders(admin.reads, fresh),
      caller: caller.name,
      audit: (entry) => logger.info({ requestId, caller: caller.name, ...entry }, 'mutation'),
    };
  }

  return createYoga<object, object>({
    schema: createSchema(typePrefix),
    context,
    healthCheckEndpoint: '/healthz',
    cors:
      corsOrigins.length > 0 &&
      ((request) => {
        const origin = request.headers.get('origin') ?? '';
        return (
          corsOrigins.includes(origin) && {
            origin,
            credentials: false,
            exposedHeaders: ['x-request-id'],
          }
        );
      }),
    parserAndValidationCache: {
      documentCache: byQueryText<DocumentNode>(),
      errorCache: byQueryText<Error>(),
    },
    // The plugins below take the place of these.
    graphiql: false,
    landingPage: false,
    logging: false,
    maskedErrors: false,
    maxRequestBodySize: false,
    multipart: false,
    plugins: [
      useRequestLog(logger, metrics),
      useLoopbackOnly(settings),
      useRoutes({ graphiql, readiness, metrics, identify }),
      useAccess(identify, settings, logger),
      useJsonBodies(),
      useDocumentLimits(),
      useRecordLimit(),
      useCompiledQueries(),
      useTracing(),
      useSafeErrors(logger),
    ],
  });
}

/** Yoga's own caches count entries, and one query can be a megabyte. */
function byQueryText<Value extends object>(): LRUCache<string, Value> {
  return new LRUCache({
    max: 1000,
    maxSize: 500_000,
    sizeCalculation: (_, text) => text.length + 1,
  });
}
