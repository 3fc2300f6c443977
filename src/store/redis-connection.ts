import type { Logger } from 'pino';
import { YalstError } from '../yalst/error.js';

const ANSWER_WITHIN_MS = 2000;

export interface RedisConnection {
  /** Fails at once while Redis is away. Nothing is queued to be sent late. */
  send(...command: string[]): Promise<unknown>;
  close(): void;
}

/** Resolves after the first attempt to connect, whatever came of it, and goes on reconnecting. */
export async function connectToRedis(url: string, logger: Logger): Promise<RedisConnection> {
  const { createClient } = await import('@redis/client');
  const client = createClient({
    url,
    RESP: 2,
    disableOfflineQueue: true,
    commandsQueueMaxLength: 10_000,
    socket: { reconnectStrategy: (attempts) => Math.min(50 * (attempts + 1), 1000) },
  });

  let wasUp = true;
  client.on('ready', () => {
    wasUp = true;
  });
  client.on('error', (error: Error) => {
    if (wasUp) logger.error({ cause: error.message }, 'Redis is away, so writes are refused');
    wasUp = false;
  });

  const firstError = new Promise((resolve) => client.once('error', resolve));
  await inTime(Promise.race([client.connect(), firstError])).catch(() => undefined);

  return {
    send: (...command) => inTime(client.sendCommand(command)),
    close: () => {
      if (client.isOpen) client.destroy();
    },
  };
}

function inTime<Reply>(reply: Promise<Reply>): Promise<Reply> {
  return new Promise((resolve, reject) => {
    const fail = (): void => {
      const message = 'Redis does not answer or refuses the gateway. Check REDIS_URL.';
      reject(new YalstError('STORE_UNAVAILABLE', { message }));
    };
    const timer = setTimeout(fail, ANSWER_WITHIN_MS);
    void reply.then(resolve, fail).finally(() => clearTimeout(timer));
  });
}
