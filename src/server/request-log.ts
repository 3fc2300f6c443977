import type { Plugin } from 'graphql-yoga';
import type { Logger } from 'pino';
import type { Metrics } from './metrics.js';
import { endVisit, visitOf } from './visit.js';

/** Gives each request an id, and counts and logs it. Never its URL, which can hold a query. */
export function useRequestLog(logger: Logger, metrics: Metrics): Plugin {
  return {
    onResponse({ request, response }) {
      const { route, requestId, startedAt, caller } = visitOf(request);
      endVisit(request);
      if (response.headers.get('x-request-id') === null)
        response.headers.set('x-request-id', requestId);
      if (route !== '/graphql') return;

      const { status } = response;
      const milliseconds = performance.now() - startedAt;
      metrics.observeRequest(status, milliseconds);
      logger.info(
        { requestId, caller: caller?.name, status, ms: Math.round(milliseconds) },
        'request',
      );
    },
  };
}
