import type { DocumentTypeDecoration } from '@graphql-typed-document-node/core';
import { type Dispatcher, request } from 'undici';
import { z } from 'zod';
import type { CommandSettings } from '../../config/settings.js';
import { prefixText } from '../../schema/prefix.js';
import { codeOf } from '../../util/code-of.js';
import { CommandError } from '../command-error.js';

type Operation<Result, Variables> = DocumentTypeDecoration<{ result: Result }, Variables> & {
  toString(): string;
};

const fieldError = z.object({
  message: z.string(),
  path: z.array(z.union([z.string(), z.number()])).default([]),
  extensions: z.object({ code: z.unknown().optional() }).optional(),
});

export interface GatewayAnswer<Result> {
  result: Result;
  /** Why parts of the result are null. */
  errors: z.infer<typeof fieldError>[];
  /** The gateway's clock, in whole seconds. */
  date: number;
}

/** Twice the gateway's default connections to yalst, so that none idles while a create waits its turn. */
export const REQUESTS_AT_A_TIME = 16;

const HINTS: Record<string, string> = {
  UNAUTHENTICATED: 'Set GATEWAY_CLIENT_TOKEN to the secret of a token that the gateway knows.',
  GRAPHQL_VALIDATION_FAILED:
    "Set GATEWAY_TYPE_PREFIX as it is set for the gateway, and use the gateway's release of this command.",
};

/** One operation has failed, for a cause that need not stop others. */
export class OperationFailed extends CommandError {}

/** Sends operations to a running gateway. One that gives no result throws a CommandError. */
export class GatewayClient {
  /** If it is set, every request carries it, and the history names it in each event. */
  requestId?: string;
  private readonly url: URL;
  private readonly queries = new Map<object, string>();

  constructor(
    private readonly settings: CommandSettings,
    address = settings.gatewayUrl,
  ) {
    this.url = address === undefined ? localUrl(settings) : parseUrl(address);
  }

  async send<Result, Variables>(
    operation: Operation<Result, Variables>,
    variables: Variables,
    headers: Record<string, string> = {},
  ): Promise<GatewayAnswer<NonNullable<Result>>> {
    const { status, date, text } = await this.post(
      JSON.stringify({ query: this.queryOf(operation), variables }),
      headers,
    );
    const answer = z
      .object({
        data: z.object({ result: z.custom<Result>() }).nullish(),
        errors: z.array(fieldError).default([]),
      })
      .safeParse(parseJson(text)).data;
    const result = answer?.data?.result;
    if (answer && result) return { result, errors: answer.errors, date };

    const [error] = answer?.errors ?? [];
    if (error?.path.length) throw new OperationFailed(`The gateway answered: ${error.message}`);
    throw refusalBy(this.url, status, error);
  }

  /** Gives the body of a route that lies beside /graphql, as it arrives. */
  async *download(route: string): AsyncIterable<Uint8Array> {
    const url = new URL(route, this.url.href.replace(/\/$/, ''));
    try {
      const { statusCode, body } = await this.request(url, { method: 'GET' });
      if (statusCode !== 200) {
        const answer = z
          .object({ errors: z.array(fieldError) })
          .safeParse(parseJson(await body.text()));
        throw refusalBy(url, statusCode, answer.data?.errors[0]);
      }
      yield* body;
    } catch (error) {
      throw error instanceof CommandError ? error : noAnswer(url, error);
    }
  }

  private queryOf(operation: Operation<unknown, never>): string {
    const { typePrefix } = this.settings;
    const query = this.queries.get(operation) ?? prefixText(operation.toString(), typePrefix);
    this.queries.set(operation, query);
    return query;
  }

  private async post(
    body: string,
    headers: Record<string, string>,
  ): Promise<{ status: number; date: number; text: string }> {
    try {
      const response = await this.request(
        this.url,
        { method: 'POST', body },
        { 'content-type': 'application/json', accept: 'application/json', ...headers },
      );
      const date = Date.parse(String(response.headers.date)) || Date.now();
      return { status: response.statusCode, date, text: await response.body.text() };
    } catch (error) {
      throw noAnswer(this.url, error);
    }
  }

  private request(
    url: URL,
    options: { method: 'GET' | 'POST'; body?: string },
    headers: Record<string, string> = {},
  ): Promise<Dispatcher.ResponseData> {
    const { clientToken } = this.settings;
    const token = clientToken ? { authorization: `Bearer ${clientToken}` } : {};
    return request(url, {
      ...options,
      headers: {
        'user-agent': 'yalst-graphql',
        'x-request-id': this.requestId,
        ...token,
        ...headers,
      },
    });
  }
}

function refusalBy(url: URL, status: number, error?: z.infer<typeof fieldError>): CommandError {
  if (!error)
    return new CommandError(`The answer of ${url.href} is not a gateway's (HTTP ${status}).`);
  const hint = HINTS[String(error.extensions?.code)] ?? '';
  return new CommandError(`The gateway answered: ${error.message} ${hint}`.trim());
}

function noAnswer(url: URL, error: unknown): CommandError {
  return new CommandError(
    `No gateway answers at ${url.href} (${codeOf(error)}). Start one with "yalst-graphql serve" (in a clone: "npm start" or "npm run demo"), or name another with --url or GATEWAY_URL.`,
  );
}

function localUrl({ host, port }: CommandSettings): URL {
  const reachable = { '0.0.0.0': '127.0.0.1', '::': '::1' }[host] ?? host;
  const address = `http://${reachable.includes(':') ? `[${reachable}]` : reachable}:${port}/graphql`;
  if (!URL.canParse(address)) throw new CommandError('HOST must be a host name or an address.');
  return new URL(address);
}

function parseUrl(address: string): URL {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search) {
    throw new CommandError(
      'GATEWAY_URL or --url must be an address such as https://gateway.example.com/graphql, with no password and no query.',
    );
  }
  if (url.pathname === '/') url.pathname = '/graphql';
  return url;
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
