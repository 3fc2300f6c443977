import { type Dispatcher, EnvHttpProxyAgent, Pool } from 'undici';
import type { Endpoint } from './endpoint.js';
import { YalstError } from './error.js';

const MAX_ANSWER_BYTES = 1024 * 1024;

export interface HttpAnswer {
  status: number;
  body: Buffer;
}

export interface TransportOptions {
  timeoutMs: number;
  maxConnections: number;
  httpProxy?: string;
  httpsProxy?: string;
  noProxy?: string;
}

/** One GET, sent at most once. undici's `dispatch` repeats nothing and follows no redirect. */
export class Transport {
  private readonly reads: Dispatcher;
  private readonly writes: Dispatcher;
  private readonly headers: Record<string, string | undefined>;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly options: TransportOptions,
  ) {
    this.reads = this.createDispatcher({ keepAlive: true });
    // A pooled socket can close just as it is reused, and nobody would know if the write arrived.
    this.writes = this.createDispatcher({ keepAlive: false });
    // ModSecurity refuses a request that lacks the first two.
    this.headers = { 'user-agent': 'yalst-graphql', accept: 'application/json, */*' };
    if (endpoint.authorization) this.headers.authorization = endpoint.authorization;
  }

  get(path: string, isWrite: boolean): Promise<HttpAnswer> {
    const { origin } = this.endpoint;
    return new Promise((resolve, reject) => {
      (isWrite ? this.writes : this.reads).dispatch(
        { origin, path, method: 'GET', headers: this.headers, idempotent: !isWrite },
        new Exchange(this.options.timeoutMs, resolve, reject),
      );
    });
  }

  async close(): Promise<void> {
    await Promise.all([this.reads.destroy(), this.writes.destroy()]);
  }

  private createDispatcher({ keepAlive }: { keepAlive: boolean }): Dispatcher {
    const { maxConnections, httpProxy = '', httpsProxy = '', noProxy = '' } = this.options;
    const pool = {
      connections: maxConnections,
      pipelining: keepAlive ? 1 : 0,
      // Exchange has one deadline for the whole answer in place of these.
      headersTimeout: 0,
      bodyTimeout: 0,
    };
    return httpProxy || httpsProxy
      ? new EnvHttpProxyAgent({ ...pool, httpProxy, httpsProxy, noProxy })
      : new Pool(this.endpoint.origin, pool);
  }
}

/** Collects one answer, and knows whether its request ever reached a socket. */
class Exchange implements Dispatcher.DispatchHandler {
  private readonly deadline: NodeJS.Timeout;
  private readonly chunks: Buffer[] = [];
  private sent?: Dispatcher.DispatchController;
  private failure?: YalstError;
  private status = 0;
  private bytes = 0;

  constructor(
    timeoutMs: number,
    private readonly resolve: (answer: HttpAnswer) => void,
    private readonly reject: (error: YalstError) => void,
  ) {
    this.deadline = setTimeout(() => {
      const message = `yalst did not answer within ${timeoutMs} ms (YALST_TIMEOUT_MS).`;
      this.fail(
        this.sent
          ? new YalstError('TIMEOUT', { message, effect: 'pending' })
          : notConnected('ETIMEDOUT'),
      );
    }, timeoutMs);
  }

  onRequestStart(controller: Dispatcher.DispatchController): void {
    // The caller has been told that nothing was sent, and that must stay true.
    if (this.failure) return controller.abort(this.failure);
    this.sent = controller;
    this.deadline.refresh();
  }

  onResponseStart(_: Dispatcher.DispatchController, status: number): void {
    this.status = status;
  }

  onResponseData(_: Dispatcher.DispatchController, chunk: Buffer): void {
    this.chunks.push(chunk);
    this.bytes += chunk.length;
    if (this.bytes <= MAX_ANSWER_BYTES) return;
    const message = "In place of yalst's answer came a body of over 1 MB. Check YALST_URL.";
    this.fail(new YalstError('MALFORMED_RESPONSE', { message, effect: 'pending' }));
  }

  onResponseEnd(): void {
    clearTimeout(this.deadline);
    this.resolve({ status: this.status, body: Buffer.concat(this.chunks, this.bytes) });
  }

  onResponseError(_: Dispatcher.DispatchController, error: Error): void {
    // Only the code is used, because undici's errors can hold the URL.
    const code = 'code' in error && typeof error.code === 'string' ? error.code : error.name;
    this.fail(this.sent ? cutOff(code) : notConnected(code));
  }

  private fail(failure: YalstError): void {
    if (this.failure) return;
    this.failure = failure;
    clearTimeout(this.deadline);
    this.sent?.abort(failure);
    this.reject(failure);
  }
}

function cutOff(code: string): YalstError {
  const message = `yalst's answer was cut off (${code}). Check its web server and the network.`;
  return new YalstError('UNREACHABLE', { message, effect: 'unknown' });
}

function notConnected(code: string): YalstError {
  return /CERT|SSL|TLS|SIGNATURE|ISSUER/.test(code)
    ? new YalstError('TLS_FAILURE', {
        message: `No trusted TLS connection to yalst (${code}). Check YALST_URL and the certificate; a private authority goes in NODE_EXTRA_CA_CERTS.`,
      })
    : new YalstError('UNREACHABLE', {
        message: `No connection to yalst (${code}). Check YALST_URL, the network, and that its web server is running.`,
      });
}
