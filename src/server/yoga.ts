import type { DocumentNode, GraphQLSchema } from 'graphql';
import { createYoga, type YogaServerInstance } from 'graphql-yoga';
import type { Logger } from 'pino';
import type { Admin } from '../admin/admin.js';
import type { GatewaySettings } from '../config/settings.js';
import type { Store } from '../store/store.js';
import { createAuthenticator, requiresToken, useAuth } from './access/use-auth.js';
import { useDisableIntrospection } from './access/use-disable-introspection.js';
import { useHostCheck } from './access/use-host-check.js';
import { useRights } from './access/use-rights.js';
import { createPersistedQueryPlugins } from './http/automatic-persisted-queries.js';
import { createTextCache } from './http/text-cache.js';
import { useBackup } from './http/use-backup.js';
import { useCompression } from './http/use-compression.js';
import { useGraphiql, useGraphiqlRedirect } from './http/use-graphiql.js';
import { useJsonRequests } from './http/use-json-requests.js';
import { useMountPath } from './http/use-mount-path.js';
import { useNoStore } from './http/use-no-store.js';
import { useStreams } from './http/use-streams.js';
import { useEmptyArguments } from './input/use-empty-arguments.js';
import { useLenientParams } from './input/use-lenient-params.js';
import { useLimits } from './input/use-limits.js';
import { useSafeErrors } from './input/use-safe-errors.js';
import type { Metrics } from './telemetry/metrics.js';
import { maskAndKeepCause, useErrorLog } from './telemetry/use-error-log.js';
import { useFailureMetrics } from './telemetry/use-failure-metrics.js';
import { type Readiness, useMonitoring } from './telemetry/use-monitoring.js';
import { useRequestLog } from './telemetry/use-request-log.js';
import { useTracing } from './telemetry/use-tracing.js';
import { useResolverContext } from './use-resolver-context.js';
import type { GatewayPlugin } from './user-plugins.js';

export type Yoga = YogaServerInstance<object, object>;

interface ServerParts {
  settings: GatewaySettings;
  schema: GraphQLSchema;
  logger: Logger;
  admin: Admin;
  store: Store;
  metrics: Metrics;
  readiness: Readiness;
  /** Fires when the gateway begins to stop. */
  stopping: AbortSignal;
  isDemo: boolean;
  /** The user's own. */
  plugins: GatewayPlugin[];
}

export function createServer(parts: ServerParts): Yoga {
  const { corsOrigins } = parts.settings;
  return createYoga<object, object>({
    schema: parts.schema,
    plugins: listPlugins(parts),
    healthCheckEndpoint: '/healthz',
    // With these options Yoga allows whichever origin asks, so it gets them only for a listed one.
    cors:
      corsOrigins.length > 0 &&
      (({ headers }) =>
        corsOrigins.includes(headers.get('origin') ?? '') && {
          credentials: false,
          exposedHeaders: ['x-request-id'],
        }),
    batching: { limit: 10 },
    parserAndValidationCache: {
      documentCache: createTextCache<DocumentNode>(),
      errorCache: createTextCache<Error>(),
    },
    maskedErrors: { maskError: maskAndKeepCause },
    // Our plugins take the place of these.
    graphiql: false,
    landingPage: false,
    logging: false,
    maxRequestBodySize: false,
    multipart: false,
  });
}

/** Yoga calls each hook in the order of this list. */
function listPlugins(parts: ServerParts): object[] {
  const { settings, schema, logger, admin, metrics, readiness, stopping, isDemo, plugins } = parts;
  const { typePrefix } = settings;
  const needsToken = requiresToken(settings);
  const authenticator = createAuthenticator(settings, schema, logger);
  const persistedQueries = createPersistedQueryPlugins();
  const guards = [useLimits(), useRights(schema, settings.readOnly, logger)];

  return [
    // The HTTP request
    useRequestLog(logger, metrics),
    !needsToken && !settings.allowAnonymous && useHostCheck(),
    useMonitoring(readiness, metrics, authenticator),
    settings.graphiql && useGraphiql({ typePrefix, isDemo }),
    useAuth(authenticator),
    useJsonRequests(),

    // Each of its operations
    persistedQueries.remember, // What the client sent, before a plugin can replace it
    useEmptyArguments(),
    !settings.introspection && useDisableIntrospection(),
    useResolverContext(admin, logger, metrics),
    ...guards,
    useSafeErrors(),

    // A plugin may wrap the executor or replace it, so the guards stand on both sides of it.
    ...(plugins.length > 0 ? [...plugins, ...guards] : []),
    useTracing(),

    // What the user's plugins have left: their own routes, keys and stored documents come first.
    settings.graphiql && useGraphiqlRedirect(),
    useBackup(parts.store, authenticator, logger),
    useMountPath(),
    persistedQueries.recall,
    useLenientParams(),

    // The response
    useStreams(stopping, logger),
    useErrorLog(logger),
    useFailureMetrics(metrics),
    useNoStore(),
    useCompression(),
  ].filter((plugin) => plugin !== false);
}
