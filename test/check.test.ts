import { describe, expect, test } from 'vitest';
import { runCommand, settingsFor } from './support/command.js';
import { LOGIN } from './support/operations.js';
import { startYalst } from './support/stack.js';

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
    [25, 'YALST_API_KEY'],
    [{ status: 404 }, 'YALST_URL'],
    [11, 'again'],
  ])('fails on %j', async (answer, words) => {
    const yalst = await startYalst();
    yalst.fault = () => ({ answer });
    expect(await runCommand(['check'], settingsFor(yalst))).toEqual({
      code: 1,
      output: expect.stringMatching(`FAILED.*${words}`),
    });
  });
});
