import { GraphQLError } from 'graphql';
import type { FetchAPI, Plugin } from 'graphql-yoga';
import { z } from 'zod';
import type { Identify } from './callers.js';
import type { Metrics } from './metrics.js';
import type { Readiness } from './readiness.js';

const httpDetails = z.object({
  status: z.int(),
  headers: z.record(z.string(), z.string()).optional(),
});

interface Routes {
  graphiql: () => Promise<string>;
  readiness: Readiness;
  metrics: Metrics;
  identify: Identify;
}

/** The last part of the path, so that the gateway can be mounted below a path of its host. */
export function routeOf({ url }: Request): string {
  const path = url.split('?', 1)[0]?.replace(/\/$/, '') ?? '';
  return path.slice(path.lastIndexOf('/'));
}

/** All that is served beside GraphQL itself and Yoga's own /healthz. */
export function useRoutes({ graphiql, readiness, metrics, identify }: Routes): Plugin {
  async function respond(request: Request, { Response }: FetchAPI): Promise<Response | undefined> {
    switch (routeOf(request)) {
      case '/graphql':
        if (!request.headers.get('accept')?.includes('text/html')) return undefined;
        return new Response(await graphiql(), {
          // In a frame, another site could steer a click onto a mutation.
          headers: { 'content-type': 'text/html; charset=utf-8', 'x-frame-options': 'DENY' },
        });
      case '/readyz': {
        const state = await readiness();
        return Response.json(state, {
          status: state.yalst === 'ok' && state.store === 'ok' ? 200 : 503,
        });
      }
      case '/metrics':
        try {
          await identify(request);
        } catch (error) {
          if (!(error instanceof GraphQLError)) throw error;
          return new Response(error.message, httpDetails.parse(error.extensions.http));
        }
        return new Response(await metrics.registry.metrics(), {
          headers: { 'content-type': metrics.registry.contentType },
        });
      case '/healthz':
        return new Response();
      default:
        return new Response('Not found. The GraphQL endpoint is /graphql.\n', { status: 404 });
    }
  }

  return {
    onRequest({ request, fetchAPI, endResponse }) {
      if (request.method !== 'GET' && request.method !== 'HEAD' && routeOf(request) === '/graphql')
        return undefined;
      return respond(request, fetchAPI).then((response) => response && endResponse(response));
    },
  };
}
