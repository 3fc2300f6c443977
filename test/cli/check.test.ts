import { describe, expect, test } from 'vitest';
import { runCommand, settingsFor } from '../support/command.js';
import { LOGIN } from '../support/operations.js';
import { startYalst } from '../support/stack.js';

describe('check', () => {
  test('reports on an installation, and only reads', async () => {
    const yalst = await startYalst();
    yalst.database.addSite(yalst.database.addCustomer(), { logins: [LOGIN] });
    yalst.database.addSite(1);
    const { code, output } = await runCommand(['check'], settingsFor(yalst));
    expect(code).toBe(0);
    for (const words of [
      'reachable',
      'key is accepted',
      '1.0, edition BUSINESS',
      '2 of 100 licenses',
      '1 of 1 customers',
      '2 of 2 sites',
    ])
      expect(output).toContain(words);
    expect(output.match(/^confirmed/gm)).toHaveLength(4);
    expect(output).not.toContain(yalst.apiKey);
    expect(yalst.writes()).toEqual([]);
  });

  test('refutes what does not hold, and says what to do', async () => {
    const yalst = await startYalst({
      quirks: { parametersCheckedFirst: true, maxValueBytes: 512 },
    });
    yalst.database.addSite(yalst.database.addCustomer());
    yalst.database.addCustomer({}, 50);
    const { code, output } = await runCommand(['check'], {
      ...settingsFor(yalst),
      GATEWAY_DISCOVERY_GAP: '10',
    });
    expect(code).toBe(0);
    expect(output).toMatch(
      /refuted.*GATEWAY_DISCOVERY_GAP[^]*refuted.*firstOperator[^]*refuted.*suhosin/,
    );
  });

  test.each([
    ['get', { 'x-varnish': '32770' }, true],
    ['get', { via: '1.1 cache (Varnish/7.1)' }, true],
    ['get', { via: '1.1 squid' }, false],
    ['post', { 'x-varnish': '32770' }, false],
  ])(
    'by %s, with the headers %j, warns of Varnish: %j',
    { tags: 'slow' },
    async (method, headers, warns) => {
      const yalst = await startYalst();
      const hello = await fetch(
        `${yalst.url}/admin/api.php?cmd=hello&apikey=${yalst.apiKey}&clientcap=1.0`,
      );
      yalst.failOnce(
        { cmd: 'hello' },
        { answer: { status: 200, headers, body: await hello.text() } },
      );
      const { code, output } = await runCommand(['check'], {
        ...settingsFor(yalst),
        YALST_METHOD: method,
      });
      expect(code).toBe(0);
      expect(/^warning +Varnish.*YALST_METHOD=post/m.test(output)).toBe(warns);
    },
  );

  test('names the first customers that cannot be read, and goes on', async () => {
    const yalst = await startYalst({ quirks: { latin1: 'empty' } });
    for (let n = 1; n <= 30; n++) yalst.database.addCustomer({ city: n % 2 ? 'Ulm' : 'Köln' });
    const { code, output } = await runCommand(['check'], settingsFor(yalst));
    expect(code).toBe(0);
    expect(output).toContain('30 of 30 customers');
    expect(output).toMatch(/warning.*: 15 \(2, 4, 6, 8, 10, 12, 14, 16, 18, 20, …\).*to UTF-8/);
  });

  test.each([
    ['A &amp; B', 'html'],
    ["O\\'Neil", 'slashes'],
  ])('suggests YALST_ESCAPING for %j, until it is set', { tags: 'slow' }, async (company, kind) => {
    const yalst = await startYalst();
    yalst.database.addCustomer({ company: "A & B's", notes: 'C:\\temp' });
    yalst.database.addCustomer({ company });
    const suggestions = async (env) =>
      (await runCommand(['check'], { ...settingsFor(yalst), ...env })).output.match(
        /.*ESCAPING.*/g,
      );
    expect(await suggestions()).toEqual([expect.stringMatching(`: 1 \\(2\\).*ESCAPING=${kind}`)]);
    expect(await suggestions({ YALST_ESCAPING: kind })).toBeNull();
  });

  test.each([
    ['get', false, 0, /^ok .*takes a POST. Set YALST_METHOD=post/m],
    ['get', true, 0, /^warning .*does not take a POST/m],
    ['post', false, 0, /65535 bytes reaches yalst.\nok .*takes a POST/],
    ['post', true, 1, /^FAILED .*unset YALST_METHOD/m],
    ['post', 'value', 0, /^ok .*Before its first update/m],
  ])(
    'by %s, says whether a POST works (ignored: %j)',
    { tags: 'slow' },
    async (method, ignoresPost, code, words) => {
      const yalst = await startYalst({ quirks: { ignoresPost } });
      yalst.database.addCustomer({ country: 'DE' });
      const before = yalst.state();
      expect(await runCommand(['check'], { ...settingsFor(yalst), YALST_METHOD: method })).toEqual({
        code,
        output: expect.stringMatching(words),
      });
      expect(yalst.state()).toEqual(before);
      expect(yalst.writes()).toEqual([]);
    },
  );

  test.each([403, 429])(
    'stops at a rate limiter that answers %i, and names both cures',
    { tags: 'slow' },
    async (status) => {
      const yalst = await startYalst();
      for (let n = 0; n < 50; n++) yalst.database.addCustomer();
      yalst.fault = () => (yalst.calls.length > 24 ? { answer: { status } } : undefined);
      expect(await runCommand(['check'], settingsFor(yalst))).toEqual({
        code: 1,
        output: expect.stringMatching(/FAILED.*Rate limiting.*MAX_CALLS_PER_SECOND.*DOSWhitelist/),
      });
      expect(yalst.calls.length).toBeLessThan(50);
    },
  );

  test.each([
    [25, 'YALST_API_KEY'],
    [{ status: 404 }, 'YALST_URL'],
    [11, 'again'],
  ])('fails on %j', { tags: 'slow' }, async (answer, words) => {
    const yalst = await startYalst();
    yalst.fault = () => ({ answer });
    expect(await runCommand(['check'], settingsFor(yalst))).toEqual({
      code: 1,
      output: expect.stringMatching(`FAILED.*${words}`),
    });
  });
});
