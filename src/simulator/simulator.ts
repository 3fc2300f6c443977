import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Parameters, runCommand } from './commands.js';
import { Database } from './database.js';
import { type Quirks, renderAnswer } from './quirks.js';
import { Refusal, refuseIf } from './refusal.js';

/** What goes wrong with one call. */
export interface Fault {
  /** Wait this long first. Like PHP, the script goes on when its caller has hung up. */
  delayMs?: number;
  /** Wait this long between running the command and answering. */
  answerDelayMs?: number;
  /** Replaces the answer: one of yalst's codes, a reset, silence, or any HTTP response. */
  answer?: number | 'reset' | 'silence' | Page;
  /** Run the command although its answer is replaced. */
  afterRunning?: boolean;
}

interface Page {
  status: number;
  body?: string | Buffer;
  headers?: Record<string, string>;
}

export interface SimulatorOptions {
  /** Default: a free port on 127.0.0.1. */
  port?: number;
  host?: string;
  /** Default: a random key. */
  apiKey?: string;
  quirks?: Quirks;
  /** Sees the parameters of every call, and may make it fail. */
  onCall?: (parameters: Parameters) => Fault | undefined;
}

export interface Simulator {
  /** The installation's base URL. */
  url: string;
  apiKey: string;
  database: Database;
  close(): Promise<void>;
}

/** Starts api.php, as the vendor's document describes it, as a real HTTP server with no records. */
export async function startSimulator(options: SimulatorOptions = {}): Promise<Simulator> {
  const { host = '127.0.0.1', apiKey = randomBytes(16).toString('hex'), quirks = {} } = options;
  const database = new Database();

  function jsonPage(answer: object): Page {
    return { status: quirks.status ?? 200, body: renderAnswer(answer, quirks) };
  }

  function refusalPage({ message, code }: Refusal): Page {
    return jsonPage({ error: message, code });
  }

  function runScript(parameters: Parameters): Page {
    try {
      refuseIf(!parameters.apikey, 24);
      refuseIf(parameters.apikey !== apiKey, 25);
      return jsonPage(runCommand(database, quirks, parameters));
    } catch (error) {
      if (error instanceof Refusal) return refusalPage(error);
      throw error;
    }
  }

  async function handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const refusal = webServerRefusal(request, quirks);
    if (refusal) return send(response, refusal);

    const parameters = parametersOf(request, quirks);
    const { delayMs, answerDelayMs, answer, afterRunning } = options.onCall?.(parameters) ?? {};
    if (delayMs) await sleep(delayMs);
    if (answer !== undefined && afterRunning) runScript(parameters);
    const outcome = answer ?? runScript(parameters);
    if (answerDelayMs) await sleep(answerDelayMs);

    if (outcome === 'reset') request.socket.resetAndDestroy();
    else if (typeof outcome === 'number') send(response, refusalPage(new Refusal(outcome)));
    else if (outcome !== 'silence') send(response, outcome);
  }

  const server = createServer({ maxHeaderSize: 1 << 20 }, (request, response) => {
    void handle(request, response);
  });
  await once(server.listen(options.port ?? 0, host), 'listening');
  const address = server.address();
  const port = typeof address === 'object' ? address?.port : options.port;

  return {
    url: `http://${host.includes(':') ? `[${host}]` : host}:${String(port)}/yalst`,
    apiKey,
    database,
    async close(): Promise<void> {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}

function webServerRefusal(
  { url = '', headers }: IncomingMessage,
  quirks: Quirks,
): Page | undefined {
  // Error pages repeat the URL, API key included, as real ones do.
  const page = (status: number): Page => ({
    status,
    body: `<html><h1>Error ${status}</h1><p>${url.replace(/[<>]/g, '')}</p></html>`,
  });
  if (`GET ${url} HTTP/1.1`.length > (quirks.maxRequestLineBytes ?? 8190)) return page(414);
  if (quirks.modSecurity && !(headers['user-agent'] && headers.accept)) return page(403);
  if (url.split('?', 1)[0] !== '/yalst/admin/api.php') return page(404);
  return undefined;
}

function parametersOf({ url = '' }: IncomingMessage, quirks: Quirks): Parameters {
  const entries = [...new URLSearchParams(url.slice(url.indexOf('?') + 1))];
  const limit = quirks.maxValueBytes ?? Infinity;
  return Object.fromEntries(entries.filter(([, value]) => Buffer.byteLength(value) <= limit));
}

function send(response: ServerResponse, { status, headers, body = '' }: Page): void {
  response.writeHead(status, {
    'content-type': 'text/html',
    'content-length': Buffer.byteLength(body),
    ...headers,
  });
  response.end(body);
}
