import type { FetchAPI, GraphQLParams } from 'graphql-yoga';
import { LRUCache } from 'lru-cache';
import { admit } from './access.js';
import { isJsonPost, paramsOf } from './body.js';
import type { Identify } from './callers.js';
import type { Run } from './operations.js';
import { visitOf } from './visit.js';

const PARAMETERS = ['query', 'variables', 'operationName', 'extensions'];

interface Exchange {
  request: Request;
  serverContext: object;
  fetchAPI: FetchAPI;
  /** Yoga's own way to answer. */
  askYoga: () => Response | Promise<Response>;
}

export type Shortcut = (exchange: Exchange) => Promise<Response>;

/**
 * Answers a JSON POST that succeeds, past Yoga's chain of parsers and result processors, which costs
 * a tenth of a small query. Anything else goes on to Yoga, which finds the steps already done.
 */
export function createShortcut(identify: Identify, run: Run): Shortcut {
  /** What Yoga has negotiated for each Accept header. */
  const contentTypes = new LRUCache<string, string>({ max: 50 });

  return async ({ request, serverContext, fetchAPI, askYoga }) => {
    const accept = request.headers.get('accept') ?? '*/*';
    const contentType = isJsonPost(request) && contentTypes.get(accept);
    if (contentType) {
      try {
        const admission = admit(request, identify);
        if (admission) await admission;
        const params = await paramsOf(request, serverContext);
        const result = isWellFormed(params) && (await run({ request, params }));
        if (result && !result.errors) {
          const body = JSON.stringify(result);
          const headers = {
            'content-type': contentType,
            'content-length': String(Buffer.byteLength(body)),
            'x-request-id': visitOf(request).requestId,
          };
          return new fetchAPI.Response(body, { headers });
        }
      } catch {
        // Yoga meets the same refusal, and knows how to send it.
      }
    }

    const response = await askYoga();
    const negotiated = response.headers.get('content-type');
    if (response.ok && negotiated?.includes('json')) contentTypes.set(accept, negotiated);
    return response;
  };
}

function isWellFormed(params: GraphQLParams): boolean {
  const isObject = (value: unknown): boolean => typeof value === 'object' && !Array.isArray(value);
  return (
    typeof params.query === 'string' &&
    isObject(params.variables ?? {}) &&
    isObject(params.extensions ?? {}) &&
    Object.keys(params).every((name) => PARAMETERS.includes(name))
  );
}
