import { expect, test } from 'vitest';
import { fromEnvironment } from '../../src/config/parse.js';
import { commandSettings } from '../../src/config/settings.js';
import { read, SECRET, START } from '../support/settings.js';

const NAME = 'MARKER_TOKEN_FROM_THE_SECRET_STORE';

test.each([
  `\${${NAME}}`,
  `\${${NAME.toLowerCase()}:-none}`,
  `prod-\${${NAME}}`,
  `$${NAME}`,
  `$(${NAME})`,
  `$env:${NAME}`,
  `%${NAME}%`,
  `{{ .Values.${NAME} }}`,
  `#{${NAME}}#`,
  '<secret>',
])('the placeholder %s is no secret', (secret) => {
  const start = () => read(START, { GATEWAY_TOKENS: `a:read:${SECRET},b:write:${secret}` });
  expect(start).toThrow(/GATEWAY_TOKENS must .* placeholder/);
  expect(start).not.toThrow('MARKER');
});

test.each([';', '; ', ' ', '|', '\\n'])('tokens with %j between them are refused', (between) => {
  const GATEWAY_TOKENS = `a:write:${SECRET}${between}b:read:${SECRET}`;
  expect(() => read(START, { GATEWAY_TOKENS })).toThrow('must have a comma or a line break');
});

test.each(['admin', 'createSite', 'read+createSite+updateFirstOperator'])(
  'a token with the rights %s is checked like any other',
  (rights) => {
    const start = (GATEWAY_TOKENS) => () => read(START, { GATEWAY_TOKENS });
    expect(start(`a:${rights}:${SECRET}`)().tokens).toEqual([
      { name: 'a', rights: rights.split('+'), secret: SECRET },
    ]);
    expect(start(`a:${rights}:$${NAME}`)).toThrow('placeholder');
    for (const first of ['write', rights])
      expect(start(`a:${first}:${SECRET};b:${rights}:${SECRET}`)).toThrow(
        'a comma or a line break',
      );

    const client = (GATEWAY_CLIENT_TOKEN) =>
      fromEnvironment(commandSettings, { GATEWAY_CLIENT_TOKEN });
    expect(() => client(`a:${rights}:${SECRET}`)).toThrow('without its name and its rights');
    expect(client(`a:b:${SECRET}`).clientToken).toBe(`a:b:${SECRET}`);
  },
);

test.each(['', '+', 'read+', 'read,write', 'read createSite', SECRET])(
  '%j are no rights',
  (rights) => {
    const start = () => read(START, { GATEWAY_TOKENS: `a:${rights}:${SECRET}` });
    expect(start).toThrow('GATEWAY_TOKENS must be entries such as');
    expect(start).not.toThrow('MARKER');
  },
);

test.each([
  `prod:admin:${SECRET}`,
  `$x${SECRET}`,
  `${SECRET};a:b`,
  `%${SECRET}`,
  `a\${b}${SECRET}`,
  `<${SECRET}!>`,
])('%s is a secret like any other', (secret) => {
  expect(read(START, { GATEWAY_TOKENS: `a:read:${secret}` }).tokens).toMatchObject([{ secret }]);
});

test.each([
  ['REDIS_URL', 'redis://:MARKER/1@localhost:6379'],
  ['REDIS_URL', 'rediss://gateway:MARKER?1@localhost'],
  ['REDIS_URL', 'redis://:MARKER%@localhost'],
  ['HTTPS_PROXY', 'ops:MARKER#1@localhost:3128'],
  // These two are URLs, of a host named "ops".
  ['HTTP_PROXY', 'http://ops:12/MARKER@localhost:3128'],
  ['YALST_URL', 'https://ops:12/MARKER@chat.example.com/yalst'],
])('the password in %s=%s must be encoded, and the message says how', (name, url) => {
  const start = () => read(START, { [name]: url });
  expect(start).toThrow(`${name} must have its password percent-encoded: write / as %2F`);
  expect(start).not.toThrow('MARKER');
});

test('an encoded password is taken, and so is an @ in a path', () => {
  const variables = { REDIS_URL: 'redis://:a%2Fb@localhost/1', YALST_URL: 'https://a.example/@b' };
  expect(read(START, variables)).toMatchObject({
    redisUrl: variables.REDIS_URL,
    url: variables.YALST_URL,
  });
});
