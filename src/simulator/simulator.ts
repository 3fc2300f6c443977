import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Parameters, runCommand } from './commands.js';
import { SimulatedDatabase } from './database.js';
import { type Quirks, renderAnswer } from './quirks.js';
import { Refusal, refuseIf } from './refusal.js';
import { type Page, queryOf, WebServer } from './web-server.js';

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
  database: SimulatedDatabase;
  close(): Promise<void>;
}

/** Starts api.php, as the vendor's document describes it, as a real HTTP server with no records. */
export async function startSimulator(options: SimulatorOptions = {}): Promise<Simulator> {
  const { host = '127.0.0.1', apiKey = randomBytes(16).toString('hex'), quirks = {} } = options;
  const database = new SimulatedDatabase();
  const webServer = new WebServer(quirks);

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
    const body = request.method === 'POST' ? await text(request).catch(() => undefined) : '';
    if (body === undefined) return;
    const ownPage = webServer.ownAnswer(request, body);
    if (ownPage) return send(response, ownPage);

    const parameters = parametersOf(request, body, quirks);
    const { delayMs, answerDelayMs, answer, afterRunning } = options.onCall?.(parameters) ?? {};
    if (delayMs) await sleep(delayMs);
    if (answer !== undefined && afterRunning) runScript(parameters);
    const outcome = answer ?? runScript(parameters);
    if (answerDelayMs) await sleep(answerDelayMs);

    if (outcome === 'reset') request.socket.resetAndDestroy();
    else if (typeof outcome === 'number') send(response, refusalPage(new Refusal(outcome)));
    else if (outcome !== 'silence') send(response, webServer.cached(request, outcome));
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

function parametersOf(request: IncomingMessage, body: string, quirks: Quirks): Parameters {
  const posted = new URLSearchParams(quirks.ignoresPost === true ? '' : body);
  if (quirks.ignoresPost === 'value') posted.delete('value');
  const entries = [...queryOf(request), ...posted];
  const limit = quirks.maxValueBytes ?? Infinity;
  // "_" only keeps caches away, and is no parameter of the call.
  return Object.fromEntries(
    entries.filter(([name, value]) => name !== '_' && Buffer.byteLength(value) <= limit),
  );
}

function send(response: ServerResponse, { status, headers, body = '' }: Page): void {
  response.writeHead(status, {
    'content-type': 'text/html',
    'content-length': Buffer.byteLength(body),
    ...headers,
  });
  response.end(body);
}
