import { GraphQLError } from 'graphql';
import type { FetchAPI, Plugin } from 'graphql-yoga';
import { z } from 'zod';
import type { Identify } from './callers.js';
import type { Metrics } from './metrics.js';
import type { Readiness } from './readiness.js';
import type { Shortcut } from './shortcut.js';
import { visitOf } from './visit.js';

const httpDetails = z.object({
  status: z.int(),
  headers: z.record(z.string(), z.string()).optional(),
});

interface Routes {
  refusalOfHost: (request: Request) => GraphQLError | undefined;
  shortcut: Shortcut;
  graphiql: () => Promise<string>;
  readiness: Readiness;
  metrics: Metrics;
  identify: Identify;
}

/** Decides who answers a request. Yoga has answered /healthz and CORS preflights before this. */
export function useRoutes({
  refusalOfHost,
  shortcut,
  graphiql,
  readiness,
  metrics,
  identify,
}: Routes): Plugin {
  async function page(request: Request, { Response }: FetchAPI): Promise<Response> {
    switch (visitOf(request).route) {
      case '/graphql':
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
        await identify(request);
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
    onRequest({ request, serverContext, requestHandler, endResponse, fetchAPI }) {
      const refusal = refusalOfHost(request);
      if (refusal) return endResponse(refused(refusal, fetchAPI));
      const askYoga = (): Response | Promise<Response> => requestHandler(request, serverContext);
      const response = isOperation(request)
        ? shortcut({ request, serverContext, fetchAPI, askYoga })
        : page(request, fetchAPI).catch((error: unknown) => refused(error, fetchAPI));
      return response.then(endResponse);
    },
  };
}

function isOperation(request: Request): boolean {
  const wantsGraphiql =
    request.method === 'GET' && request.headers.get('accept')?.includes('text/html');
  return visitOf(request).route === '/graphql' && !wantsGraphiql;
}

function refused(error: unknown, { Response }: FetchAPI): Response {
  if (!(error instanceof GraphQLError)) throw error;
  const { code, http } = error.extensions;
  return Response.json(
    { errors: [{ message: error.message, extensions: { code } }] },
    httpDetails.parse(http),
  );
}
