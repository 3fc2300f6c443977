import { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import type { GraphQLError } from 'graphql';
import type { GraphQLParams, Plugin } from 'graphql-yoga';
import { refusal } from './refusal.js';
import { visitOf } from './visit.js';

const MAX_BODY_BYTES = 1024 * 1024;

/** Takes JSON bodies only, and small ones. A browser sends any form to any site without asking. */
export function useJsonBodies(): Plugin {
  return {
    onRequestParse({ request, serverContext, requestParser, setRequestParser }) {
      if (request.method === 'POST') {
        if (!isJsonPost(request)) {
          throw refusal(415, 'BAD_REQUEST', 'Send the operation as application/json.');
        }
        setRequestParser(() => paramsOf(request, serverContext));
      } else if (requestParser) {
        setRequestParser(async () => {
          try {
            return await requestParser(request);
          } catch {
            throw badRequest('`variables` or `extensions` is not valid JSON.');
          }
        });
      }
    },
  };
}

export function isJsonPost({ method, headers }: Request): boolean {
  return method === 'POST' && /^application\/json\s*(;|$)/i.test(headers.get('content-type') ?? '');
}

export function paramsOf(request: Request, serverContext: object): Promise<GraphQLParams> {
  return (visitOf(request).params ??= parseBody(request, serverContext));
}

async function parseBody(request: Request, serverContext: object): Promise<GraphQLParams> {
  if (Number(request.headers.get('content-length')) > MAX_BODY_BYTES) throw tooLarge();
  const stream = streamOf(request, serverContext);
  // Without a stream, a host such as Express has parsed the body already.
  const text = await (stream ? readText(stream) : request.text());
  let body: unknown;
  try {
    body = JSON.parse(text);
  } catch {
    // Its own message quotes the text around the fault, which may be a password.
    throw badRequest('The body is not valid JSON.');
  }
  if (typeof body !== 'object' || body === null) throw badRequest('The body is not a JSON object.');
  return body;
}

/** Node's own stream where there is one, because the web stream around it is slow. */
function streamOf(request: Request, serverContext: object): Readable | null {
  const source = 'req' in serverContext && serverContext.req;
  if (source instanceof IncomingMessage && source.readable) return source;
  return request.body && Readable.from(request.body);
}

function readText(stream: Readable): Promise<string> {
  return new Promise((resolve, reject) => {
    const chunks: Uint8Array[] = [];
    let bytes = 0;
    // Past the limit the rest is dropped: to stop reading would reset the socket before the answer.
    stream.on('data', (chunk: Uint8Array) => {
      bytes += chunk.byteLength;
      if (bytes <= MAX_BODY_BYTES) chunks.push(chunk);
      else reject(tooLarge());
    });
    stream.on('end', () => resolve(Buffer.concat(chunks).toString()));
    stream.on('error', () => reject(badRequest('The body was cut off.')));
  });
}

function tooLarge(): GraphQLError {
  return refusal(413, 'LIMIT_EXCEEDED', 'The body is over the limit of 1 MB.');
}

function badRequest(message: string): GraphQLError {
  return refusal(400, 'BAD_REQUEST', message);
}
