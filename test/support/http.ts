import { request } from 'undici';
import { expect } from 'vitest';

/** A POST of exactly these bytes, or of this value as JSON. Gives the status and the parsed answer. */
export async function send(origin, body, headers = {}) {
  const response = await request(`${origin}/graphql`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: Buffer.isBuffer(body) ? body : JSON.stringify(body),
  });
  return { status: response.statusCode, body: await response.body.json() };
}

/** What `send` gives for a refusal. */
export const refused = (status, code, words = '') => ({
  status,
  body: { errors: [{ message: expect.stringContaining(words), extensions: { code } }] },
});
