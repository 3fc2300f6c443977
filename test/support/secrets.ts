import { inspect } from 'node:util';
import { expect } from 'vitest';
import { CREATE_CUSTOMER, PROVISION, UPDATE_CUSTOMER } from './operations.js';
import { startGateway, startYalst } from './stack.js';
import { spans } from './tracing.js';

const API_KEY = '5ec2e7'.repeat(5) + 'aa';
const TOKEN = 'MARKER-token-'.repeat(3);
const PASSWORD = 'MARKERpass1';

/** Provokes every kind of failure with marked secrets, and gives all that the gateway put out. */
export async function provokeFailures(options) {
  const yalst = await startYalst({ apiKey: API_KEY });
  const url = yalst.url.replace('//', '//ops:MARKERbasic@');
  const { origin, post, logs } = await startGateway(
    { ...yalst, url },
    { tokens: `ops:write:${TOKEN}`, timeoutMs: 200, ...options },
  );
  const headers = { authorization: `Bearer ${TOKEN}` };
  const responses = [];
  const note = async (response) =>
    responses.push(`${inspect([...response.headers])} ${await response.text()}`);
  const send = async (query, variables) => note(await post(query, variables, headers));

  const echo = (call) => JSON.stringify(call);
  const answers = [
    () => 11,
    () => 60,
    () => 'reset',
    () => 'silence',
    (call) => ({ status: 404, body: `<html>${echo(call)}</html>` }),
    (call) => ({ status: 500, body: `Fatal error: ${echo(call)}` }),
    (call) => ({ status: 302, headers: { location: `/?${new URLSearchParams(call)}` } }),
    (call) => ({ status: 200, body: JSON.stringify({ error: echo(call), code: 999 }) }),
    () => undefined,
  ];
  const input = {
    customer: { password: PASSWORD },
    operator: { username: 'desk', name: 'Desk', password: PASSWORD },
  };
  for (const [n, answerTo] of answers.entries()) {
    for (const isTarget of [
      () => true,
      (call) => call.value === PASSWORD,
      (call) => call.pass === PASSWORD,
    ]) {
      yalst.fault = (call) => (isTarget(call) ? { answer: answerTo(call) } : undefined);
      await send(PROVISION, { input, key: `${n} ${responses.length}` });
    }
  }

  for (const wrong of [
    { password: PASSWORD, nonsense: 1 },
    { password: [PASSWORD] },
    { active: PASSWORD },
    PASSWORD,
    { password: `${PASSWORD} ` },
  ]) {
    await send(CREATE_CUSTOMER, { input: wrong });
  }
  await send(UPDATE_CUSTOMER, { id: { password: PASSWORD }, input: {} });
  await send(PROVISION, {
    input: {
      customer: {},
      site: { edition: PASSWORD, license: { kind: 'TRIAL', expiresOn: PASSWORD } },
      operator: { password: PASSWORD },
    },
  });
  for (const literal of [
    `{ password: ${PASSWORD} }`,
    `{ password: ["${PASSWORD}"] }`,
    `{ password "${PASSWORD}" }`,
    `{ password: "${PASSWORD}`,
    `{ password: "\\${PASSWORD}" }`,
    `{ password: "a" """${PASSWORD}""" }`,
    `{ active: "${PASSWORD}" }`,
    `"${PASSWORD}"`,
    `[{ password: "${PASSWORD}" }]`,
    `{ password: "${PASSWORD}", password: "${PASSWORD}" }`,
    `{ password: "${PASSWORD}", x: 1 }`,
  ]) {
    await send(`mutation { createCustomer(input: ${literal}) { __typename } }`);
  }
  await send(
    `mutation ($n: String = "n") { createFirstOperator(siteId: "1-1", input: { username: "u", name: $n, password: "${PASSWORD}" }) { __typename } }`,
    { n: null },
  );
  await send(`mutation ($p: Int = "${PASSWORD}") { __typename }`);
  await note(
    await fetch(`${origin}/graphql`, {
      method: 'POST',
      headers: { ...headers, 'content-type': 'application/json' },
      body: `{"p": ${PASSWORD}}`,
    }),
  );
  await note(
    await fetch(`${origin}/graphql?query={__typename}&variables={"p":${PASSWORD}}`, { headers }),
  );
  await note(await post('{ __typename }', {}, { authorization: 'Bearer MARKER-wrong' }));
  await yalst.close();
  await send(PROVISION, { input });
  for (const path of ['/readyz', '/metrics']) await note(await fetch(origin + path, { headers }));

  const traced = spans
    .getFinishedSpans()
    .map(({ name, attributes, status, events }) => ({ name, attributes, status, events }));
  return { responses, logs, traced };
}

export function expectNoSecret(outputs) {
  expect(outputs.length).toBeGreaterThan(10);
  const leaks = outputs
    .map((output) => JSON.stringify(output))
    .filter((text) => /MARKER|5ec2e75ec2e7/.test(text));
  expect(leaks).toEqual([]);
}
