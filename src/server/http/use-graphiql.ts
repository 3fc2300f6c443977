import { createHash } from 'node:crypto';
import { type FetchAPI, shouldRenderGraphiQL } from 'graphql-yoga';
import type { ServerPlugin } from '../plugin.js';
import { badRequest } from '../refusal.js';
import { DEMO_HEADER, type PageOptions, renderPage } from './graphiql/page.js';
import { acceptedEncoding, compress, type Encoding } from './use-compression.js';
import { routeOf } from './use-mount-path.js';

interface Page {
  html: Buffer<ArrayBuffer>;
  etag: string;
  compressed: Partial<Record<Encoding, Promise<Buffer<ArrayBuffer>>>>;
}

/** Serves GraphiQL. The page holds all of its code, so it is compressed once and revalidated. */
export function useGraphiql(options: PageOptions): ServerPlugin {
  let page: Promise<Page> | undefined;

  async function createPage(): Promise<Page> {
    const html = Buffer.from(await renderPage(options));
    const etag = `"${createHash('sha256').update(html).digest('base64url')}"`;
    return { html, etag, compressed: {} };
  }

  async function respond(request: Request, { Response }: FetchAPI): Promise<Response> {
    const { html, etag, compressed } = await (page ??= createPage());
    const headers = {
      'content-type': 'text/html; charset=utf-8',
      'cache-control': 'no-cache',
      etag: `W/${etag}`,
      vary: 'accept, accept-encoding',
      // In a frame, another site could steer a click onto a mutation.
      'x-frame-options': 'DENY',
    };
    if (request.headers.get('if-none-match')?.includes(etag))
      return new Response(null, { status: 304, headers });

    const encoding = acceptedEncoding(request);
    if (!encoding) return new Response(html, { headers });
    const body = await (compressed[encoding] ??= compress(html, encoding));
    return new Response(body, { headers: { ...headers, 'content-encoding': encoding } });
  }

  return {
    onRequest({ request, fetchAPI, endResponse }) {
      if (shouldRenderGraphiQL(request) && routeOf(request) === '/graphql')
        return respond(request, fetchAPI).then(endResponse);
    },

    // A window of the demo may still be open, with its mutations, when `serve` takes its port.
    onRequestParse({ request }) {
      if (!options.isDemo && request.headers.has(DEMO_HEADER))
        throw badRequest("This is the demo's page, but a real yalst is here now. Reload the page.");
    },
  };
}

/** Leads a browser from the root to GraphiQL. */
export function useGraphiqlRedirect(): ServerPlugin {
  return {
    onRequest({ request, url, fetchAPI, endResponse }) {
      if (!shouldRenderGraphiQL(request) || url.pathname !== '/') return;
      // The address is relative, since a proxy may serve the gateway below a path of its own.
      const headers = { location: `graphql${url.search}` };
      endResponse(new fetchAPI.Response(null, { status: 302, headers }));
    },
  };
}
