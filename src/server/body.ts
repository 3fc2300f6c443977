import { GraphQLError } from 'graphql';
import type { GraphQLParams, Plugin } from 'graphql-yoga';
import { refusal } from './refusal.js';

const MAX_BODY_BYTES = 1024 * 1024;

/** Takes JSON bodies only, and small ones. A browser sends any form to any site without asking. */
export function useJsonBodies(): Plugin {
  return {
    onRequestParse({ request, requestParser, setRequestParser }) {
      if (request.method === 'POST') {
        if (!/^application\/json\s*(;|$)/i.test(request.headers.get('content-type') ?? '')) {
          throw refusal(415, 'BAD_REQUEST', 'Send the operation as application/json.');
        }
        setRequestParser(parseBody);
      } else if (requestParser) {
        setRequestParser(async () => {
          try {
            return await requestParser(request);
          } catch {
            throw invalidJson('`variables` or `extensions` is not valid JSON.');
          }
        });
      }
    },
  };
}

async function parseBody(request: Request): Promise<GraphQLParams> {
  const declared = request.headers.get('content-length');
  if (Number(declared) > MAX_BODY_BYTES) throw tooLarge();
  let body: unknown;
  try {
    // To count bytes takes a stream, which is slow. The HTTP parser enforces a declared length.
    body = declared === null ? await parseCounted(request) : await request.json();
  } catch (error) {
    // JSON.parse quotes the text around a fault, which may be a password.
    throw error instanceof GraphQLError ? error : invalidJson('The body is not valid JSON.');
  }
  if (typeof body !== 'object' || body === null)
    throw invalidJson('The body is not a JSON object.');
  return body;
}

async function parseCounted(request: Request): Promise<unknown> {
  // A server in front may have parsed the body already, which leaves no stream.
  if (!request.body) return request.json();
  const chunks: Uint8Array[] = [];
  const stream = request.body;
  return new Promise((resolve, reject) => {
    void (async (): Promise<void> => {
      let bytes = 0;
      // The rest is read and dropped: to stop reading would reset the socket before the answer.
      for await (const chunk of stream) {
        bytes += chunk.byteLength;
        if (bytes > MAX_BODY_BYTES) reject(tooLarge());
        else chunks.push(chunk);
      }
      resolve(JSON.parse(Buffer.concat(chunks).toString()));
    })().catch(reject);
  });
}

function tooLarge(): GraphQLError {
  return refusal(413, 'LIMIT_EXCEEDED', 'The body is over the limit of 1 MB.');
}

function invalidJson(message: string): GraphQLError {
  return refusal(400, 'BAD_REQUEST', message);
}
