import { setTimeout as sleep } from 'node:timers/promises';
import { readAnswer } from './answer.js';
import { Breaker } from './breaker.js';
import type { Decoder } from './decode.js';
import { type Endpoint, parseEndpoint } from './endpoint.js';
import { expected, UnreadableRecord, YalstError } from './error.js';
import { CallQueue, type Lane, type QueueOptions, type Requesters } from './queue.js';
import { Transport, type TransportOptions } from './transport.js';

const RETRY_AFTER_MS = [50, 200];

export interface Call<Result> {
  command: string;
  /** The command's own parameters, encoded. */
  query: string;
  isWrite: boolean;
  /** The record that the call reads, if it reads one. */
  recordId?: string;
  decode: Decoder<Result>;
}

/** Wraps each attempt at a command, to measure or trace it. It never sees the URL. */
export type CallObserver = <Result>(
  command: string,
  attempt: () => Promise<Result>,
) => Promise<Result>;

export interface ConnectionOptions extends TransportOptions, QueueOptions {
  url: string;
  apiKey: string;
  maxUrlBytes: number;
}

/** The way to one yalst: whose turn it is, whether to try at all, and whether to try again. */
export class Connection {
  readonly endpoint: Endpoint;
  readonly queue: CallQueue;
  private readonly transport: Transport;
  private readonly breaker = new Breaker();
  private readonly commonQuery: string;
  private closed = false;

  constructor(
    readonly options: ConnectionOptions,
    private readonly observe: CallObserver = (_, attempt) => attempt(),
  ) {
    const endpoint = parseEndpoint(options.url);
    if (!endpoint) throw new YalstError('WRONG_URL');
    this.endpoint = endpoint;
    this.queue = new CallQueue(options);
    this.transport = new Transport(endpoint, options);
    this.commonQuery = `apikey=${encodeURIComponent(options.apiKey)}&clientcap=1.0`;
  }

  async call<Result>(call: Call<Result>, lane: Lane, requesters?: Requesters): Promise<Result> {
    for (let retries = 0; ; retries++) {
      if (lane !== 'essential') this.breaker.check();
      const turn = this.queue.enter(lane, requesters);
      if (turn) await turn;
      try {
        if (this.closed) throw new YalstError('INTERRUPTED');
        if (lane !== 'essential') this.breaker.admit();
        return await this.observe(call.command, () => this.attempt(call));
      } catch (error) {
        if (call.isWrite || retries === RETRY_AFTER_MS.length) throw error;
        if (!isWorthRetrying(expected(error), lane)) throw error;
      } finally {
        this.queue.leave();
      }
      await sleep((RETRY_AFTER_MS[retries] ?? 0) * (0.5 + Math.random()));
    }
  }

  requestLineBytes(call: Call<unknown>): number {
    return `GET ${this.pathOf(call)} HTTP/1.1`.length;
  }

  close(): Promise<void> {
    this.closed = true;
    return this.transport.close();
  }

  private attempt<Result>(call: Call<Result>): Promise<Result> {
    return this.transport.get(this.pathOf(call), call.isWrite).then(
      (answer) => {
        this.breaker.answered();
        const isEmpty = answer.status === 200 && answer.body.length === 0;
        if (isEmpty && call.recordId) throw new UnreadableRecord(call.recordId);
        return readAnswer(answer, call.decode);
      },
      (error: unknown) => {
        this.breaker.failed(expected(error));
        throw error;
      },
    );
  }

  private pathOf({ command, query }: Call<unknown>): string {
    return `${this.endpoint.path}?cmd=${command}&${this.commonQuery}${query && `&${query}`}`;
  }
}

function isWorthRetrying({ reason }: YalstError, lane: Lane): boolean {
  // Asking a slow yalst again slows it further, so only the outcome of a write justifies that.
  return reason === 'UNREACHABLE' || (reason === 'TIMEOUT' && lane === 'essential');
}
