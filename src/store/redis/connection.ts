import { isIP } from 'node:net';
import { unescape } from 'node:querystring';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { z } from 'zod';
import { createThrottledLog, type ThrottledLog } from '../../util/throttled-log.js';
import { within } from '../../util/within.js';
import { YalstError } from '../../yalst/errors/error.js';

const ANSWER_WITHIN_MS = 2000;
const RECONNECT_AFTER_MS = 250;
/** How long after a break a command waits for the next connection. */
const RESEND_WITHIN_MS = 3000;

/** How many keys Redis looks at for one page of a scan. */
const SCAN_COUNT = 1000;

const scanReply = z.tuple([z.string(), z.array(z.string())]);

interface Client {
  isReady: boolean;
  isOpen: boolean;
  sendCommand(command: string[]): Promise<unknown>;
  destroy(): void;
}

class NoAnswer extends Error {
  override readonly message = `no answer within ${ANSWER_WITHIN_MS} ms`;
}

/** Tells a caller that Redis has failed. Only the log gets Redis's own words, which are in `detail`. */
export class RedisFailure extends YalstError {
  readonly isOutOfMemory: boolean;

  constructor(
    readonly detail: string,
    /** Whether the connection failed, as opposed to Redis refusing the command. */
    readonly isBreak: boolean,
  ) {
    const code = /\b(OOM|READONLY|NOAUTH|WRONGPASS|NOPERM|NOREPLICAS|MISCONF|LOADING)\b/.exec(
      detail,
    )?.[0];
    const what = code ? `refuses the gateway (${code})` : 'does not answer or refuses the gateway';
    super('STORE_UNAVAILABLE', { message: `Redis ${what}. The gateway's log has the cause.` });
    this.isOutOfMemory = code === 'OOM';
  }
}

/** Strips a script's comments and indentation. Redis may forbid EVALSHA, so every call sends the script. */
export function lua(source: string): string {
  return source.replace(/^\s*(--.*\s*)*/gm, '');
}

export function evaluate(script: string, keys: string[], ...values: (string | number)[]): string[] {
  return ['EVAL', script, String(keys.length), ...keys, ...values.map(String)];
}

/** Keeps one connection, and replaces it when it breaks, goes silent, or leads to a read-only replica. */
export class RedisConnection {
  /** Each of these listeners is called whenever a connection has been made. */
  readonly onConnect = new Set<(isFirst: boolean) => void>();
  private client?: Client;
  private readonly firstAttempt: Promise<void>;
  private readonly logError: ThrottledLog;
  private lastCause = '';
  private brokeAt = -Infinity;
  private isClosed = false;

  constructor(
    private readonly url: string,
    logger: Logger,
  ) {
    this.logError = createThrottledLog(logger, 'error');
    this.firstAttempt = this.connect();
  }

  /** Fails at once while Redis is away. It queues nothing, so no command arrives late. */
  async send(command: string[]): Promise<unknown> {
    // An `onConnect` listener does not wait here, so its command goes ahead of those that have waited.
    if (!this.client) await this.firstAttempt;
    const { client } = this;
    if (!client) throw new RedisFailure(this.lastCause, true);
    try {
      return await answerOf(client.sendCommand(command));
    } catch (error) {
      // The failure that had the connection replaced is logged already.
      if (client !== this.client) throw new RedisFailure(this.lastCause, true);
      const cause = this.report(error);
      const isBreak = error instanceof NoAnswer || !client.isReady;
      if (isBreak || cause.includes('READONLY')) this.replace(client);
      throw new RedisFailure(cause, isBreak);
    }
  }

  /**
   * Sends the command again after a short break of the connection, or after any break that ends before
   * `waitUntil`. Redis may therefore run it twice, which must do no harm.
   */
  async sendAcrossBreak(command: string[], waitUntil = 0): Promise<unknown> {
    for (let giveUpAt = Infinity; ;) {
      try {
        return await this.send(command);
      } catch (error) {
        giveUpAt = Math.min(giveUpAt, Math.max(this.brokeAt + RESEND_WITHIN_MS, waitUntil));
        const isBreak = error instanceof RedisFailure && error.isBreak;
        if (!isBreak || this.isClosed || performance.now() > giveUpAt) throw error;
      }
      await sleep(RECONNECT_AFTER_MS / 10);
    }
  }

  /** Gives the fields of a hash with their values, a page at a time. */
  async *scanHash(key: string, pageSize: number): AsyncIterable<[field: string, value: string][]> {
    let cursor = '0';
    do {
      const command = ['HSCAN', key, cursor, 'COUNT', String(pageSize)];
      const [next, page] = scanReply.parse(await this.sendAcrossBreak(command));
      yield page.flatMap((field, at) => (at % 2 === 0 ? [[field, page[at + 1] ?? '']] : []));
      cursor = next;
    } while (cursor !== '0');
  }

  /** Gives the keys that match a pattern, a page at a time. It needs the right to SCAN. */
  async *scanKeys(pattern: string): AsyncIterable<string[]> {
    const { brokeAt } = this;
    let cursor = '0';
    do {
      const command = ['SCAN', cursor, 'MATCH', pattern, 'COUNT', String(SCAN_COUNT)];
      const [next, keys] = scanReply.parse(await this.send(command));
      // The new connection may lead to another server, on which the cursor would skip keys.
      if (this.brokeAt !== brokeAt) throw new RedisFailure(this.lastCause, true);
      if (keys.length > 0) yield keys;
      cursor = next;
    } while (cursor !== '0');
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.firstAttempt;
    if (this.client) this.replace(this.client);
  }

  private async connect(): Promise<void> {
    const { createClient } = await import('@redis/client');
    const { protocol, hostname } = new URL(this.url);
    // Hosts that route by the server name refuse a connection without one.
    const isNamedTls = protocol === 'rediss:' && !isIP(hostname.replace(/^\[|\]$/g, ''));
    const client = createClient({
      url: this.url,
      RESP: 2,
      disableClientInfo: true,
      disableOfflineQueue: true,
      socket: isNamedTls
        ? { reconnectStrategy: false, tls: true, servername: hostname }
        : { reconnectStrategy: false },
    });
    client.on('error', (error: unknown) => {
      if (client !== this.client) return;
      this.report(error);
      this.replace(client);
    });

    try {
      await answerOf(client.connect());
    } catch (error) {
      this.report(error);
      return this.replace(client);
    }
    this.client = client;
    if (this.isClosed) return this.replace(client);
    for (const listener of this.onConnect) listener(this.brokeAt === -Infinity);
  }

  private replace(client: Client): void {
    if (client === this.client) this.brokeAt = performance.now();
    this.client = undefined;
    if (client.isOpen) client.destroy();
    void sleep(RECONNECT_AFTER_MS, undefined, { ref: false }).then(() =>
      this.isClosed ? undefined : this.connect(),
    );
  }

  /** Logs the cause, and gives it. */
  private report(error: unknown): string {
    const { password } = new URL(this.url);
    let cause = describe(error);
    // An answer to an unknown command repeats its arguments.
    cause = cause.replace(/, with args.*/s, '');
    if (password) cause = cause.replaceAll(unescape(password), '…');
    this.logError('Redis is away or refuses the gateway', { cause });
    return (this.lastCause = cause);
  }
}

function describe(error: unknown): string {
  // Node gives one error for each address of a host, and no message of its own.
  if (error instanceof AggregateError) return error.errors.map(describe).join('; ');
  return error instanceof Error ? error.message : String(error);
}

async function answerOf(reply: Promise<unknown>): Promise<unknown> {
  const answer = await within(ANSWER_WITHIN_MS, reply);
  if (answer === undefined) throw new NoAnswer();
  return answer;
}
