import type { IncomingMessage } from 'node:http';
import type { Quirks } from './quirks.js';

export interface Page {
  status: number;
  body?: string | Buffer;
  headers?: Record<string, string>;
}

export function queryOf({ url = '' }: IncomingMessage): URLSearchParams {
  return new URLSearchParams(url.replace(/^[^?]*/, ''));
}

/** What stands in front of api.php: limits, a firewall, a rate limiter and a page cache. */
export class WebServer {
  private readonly cache = new Map<string | undefined, Page>();
  private recentCalls: number[] = [];
  private blockedUntil = 0;

  constructor(private readonly quirks: Quirks) {}

  /** The answer, if the request never reaches the script. */
  ownAnswer(request: IncomingMessage, body: string): Page | undefined {
    const { url = '', method = '', headers } = request;
    const { maxRequestLineBytes = 8190, modSecurity } = this.quirks;
    // Error pages repeat the URL, API key included, as real ones do.
    const page = (status: number): Page => ({
      status,
      body: `<html><h1>Error ${status}</h1><p>${url.replace(/[<>]/g, '')}</p></html>`,
    });
    if (`${method} ${url} HTTP/1.1`.length > maxRequestLineBytes) return page(414);
    if (modSecurity && !(headers['user-agent'] && headers.accept)) return page(403);
    if (this.isRateLimited() || this.isSuspect(request, body)) return page(403);
    if (url.split('?', 1)[0] !== '/yalst/admin/api.php') return page(404);
    return method === 'GET' ? this.cache.get(url) : undefined;
  }

  /** Passes the script's answer on, and keeps it if there is a page cache. */
  cached({ method, url }: IncomingMessage, page: Page): Page {
    const { pageCacheMs } = this.quirks;
    if (pageCacheMs && method === 'GET' && page.status === 200) {
      this.cache.set(url, page);
      setTimeout(() => this.cache.delete(url), pageCacheMs).unref();
    }
    return page;
  }

  private isSuspect(request: IncomingMessage, body: string): boolean {
    const { firewall } = this.quirks;
    if (!firewall) return false;
    const parameters = [...queryOf(request), ...new URLSearchParams(body)];
    return parameters.some(([, value]) => value.search(firewall) >= 0);
  }

  private isRateLimited(): boolean {
    const { rateLimit } = this.quirks;
    if (!rateLimit) return false;
    const now = performance.now();
    this.recentCalls = [...this.recentCalls.filter((time) => time > now - 1000), now];
    if (now >= this.blockedUntil && this.recentCalls.length <= rateLimit.callsPerSecond)
      return false;
    this.blockedUntil = now + rateLimit.blockMs;
    return true;
  }
}
