import type { FetchAPI } from 'graphql-yoga';
import type { Logger } from 'pino';
import { writeBackup } from '../../store/backup/format.js';
import type { Store } from '../../store/store.js';
import { YalstError } from '../../yalst/errors/error.js';
import type { Authenticator } from '../access/use-auth.js';
import type { ServerPlugin } from '../plugin.js';
import { refusal, refusalResponse } from '../refusal.js';
import { routeOf } from './use-mount-path.js';

/** Answers GET /backup with the store's state, for a caller who has the right `admin`. */
export function useBackup(
  store: Store,
  { requireAdmin }: Authenticator,
  logger: Logger,
): ServerPlugin {
  async function respond(request: Request, requestId: string, api: FetchAPI): Promise<Response> {
    try {
      const { name: caller } = await requireAdmin(request);
      if (request.method !== 'GET') {
        throw refusal(405, 'BAD_REQUEST', 'Ask for a backup with GET.', { allow: 'GET' });
      }
      const text = writeBackup(await store.readState(), store.identity);
      logger.info({ requestId, caller }, 'backup');
      // Without the second header, nginx would keep the whole backup in a file of its own.
      const headers = { 'content-type': 'application/x-ndjson', 'x-accel-buffering': 'no' };
      return new api.Response(toStream(text, api), { headers });
    } catch (error) {
      const isStores = error instanceof YalstError;
      return refusalResponse(isStores ? refusal(503, error.reason, error.message) : error, api);
    }
  }

  return {
    onRequest({ request, serverContext, fetchAPI, endResponse }) {
      if (routeOf(request) !== '/backup') return;
      return respond(request, serverContext.requestId, fetchAPI).then(endResponse);
    },
  };
}

/** Reads the next page from the store only when the client has taken the one before. */
function toStream(pages: AsyncIterator<string, void>, api: FetchAPI): ReadableStream<Uint8Array> {
  return new api.ReadableStream({
    async pull(controller) {
      try {
        const { done, value } = await pages.next();
        if (done) controller.close();
        else controller.enqueue(Buffer.from(value));
      } catch (error) {
        controller.error(error);
      }
    },
  });
}
