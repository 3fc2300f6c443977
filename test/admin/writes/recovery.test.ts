import { describe, expect, test } from 'vitest';
import { scratchFolder, serve } from '../../support/command.js';
import { changesIn } from '../../support/history.js';
import {
  CREATE_CUSTOMER,
  CREATE_OPERATOR,
  LOGIN,
  OPERATOR_INPUT,
  PASSWORD,
  PROVISION,
  PROVISION_INPUT,
} from '../../support/operations.js';
import { startGateway, startStack, startYalst } from '../../support/stack.js';
import { BY_EXTERNAL_ID, ORDER, SET_CUSTOMER, SET_SITE, UPSERT } from '../../support/upsert.js';

describe("when a cache answers B's create with the number of A's customer", () => {
  const input = { externalId: 'a', company: 'A', password: PASSWORD };
  const cached = { answer: { status: 200, body: '{"cno":1}' } };

  // The mirror gives the number away, unless yalst's count has risen meanwhile.
  describe.each([false, true])('(the count has risen: %s)', (hasRisen) => {
    test.each([
      ["A's replay gives A's customer", input],
      ["A's correction goes on with A's customer", { ...input, password: 'Password1' }],
    ])('%s', async (_, first) => {
      const { run, yalst, database } = await startStack();
      await run(CREATE_CUSTOMER, { key: 'a', input: first });
      yalst.failOnce({ cmd: 'customer.create' }, { ...cached, afterRunning: hasRisen });
      const other = await run(CREATE_CUSTOMER, {
        key: 'b',
        input: { externalId: 'b', company: 'B' },
      });
      expect(other.__typename).toBe('OutcomeUnknownError');

      expect(await run(CREATE_CUSTOMER, { key: 'a', input })).toMatchObject({
        id: '1',
        company: 'A',
      });
      expect((await run(BY_EXTERNAL_ID, { id: 'a' })).id).toBe('1');
      expect(database.customers.size).toBe(hasRisen ? 2 : 1);
    });
  });

  test('a customer that the gateway has never seen gets no external id, and the name stays blocked', async () => {
    const { run, yalst, database } = await startStack();
    database.addCustomer({ company: 'Old' });
    yalst.failOnce({ cmd: 'customer.create' }, cached);
    await run(CREATE_CUSTOMER, { input });
    expect(await run(SET_CUSTOMER, { id: 1, input: {} })).toMatchObject({
      externalId: null,
      unfinished: false,
    });
    expect((await run(CREATE_CUSTOMER, { input })).reason).toBe('LOST_CREATE');
  });
});

describe("when the answer to an operator's create is lost, and yalst is then down", () => {
  async function lose(afterRunning, logins = []) {
    const stack = await startStack();
    const { yalst, database, run } = stack;
    database.addSite(database.addCustomer(), { logins });
    const send = (input = OPERATOR_INPUT) => run(CREATE_OPERATOR, { id: '1-1', key: 'k', input });
    yalst.fault = ({ user }) =>
      user && ((yalst.fault = () => ({ answer: 11 })), { answer: 'reset', afterRunning });
    expect((await send()).__typename).toBe('OutcomeUnknownError');
    expect((await send()).__typename).toBe('OutcomeUnknownError');
    yalst.fault = undefined;
    return { ...stack, send };
  }

  test.each([true, false])(
    'the retry finishes the job, with one event (it has landed: %s)',
    async (hasLanded) => {
      const stack = await lose(hasLanded);
      expect((await stack.send({ ...OPERATOR_INPUT, name: 'Other' })).reason).toBe(
        'IDEMPOTENCY_KEY_REUSED',
      );
      expect((await stack.send()).__typename).toBe('Operator');
      expect(stack.database.sites.get('1-1').logins).toHaveLength(1);
      expect((await changesIn(stack)).filter((line) => line.includes('OPERATOR'))).toHaveLength(1);
    },
  );

  test("the retry does not take another request's operator for its own", async () => {
    const { send, run } = await lose(false);
    await run(CREATE_OPERATOR, { id: '1-1', input: { ...OPERATOR_INPUT, username: 'other' } });
    expect(await send()).toMatchObject({ __typename: 'ConflictError', reason: 'OPERATOR_EXISTS' });
  });

  test("the retry does not take the site's earlier operator for its own", async () => {
    const { send } = await lose(true, [{ ...LOGIN }]);
    expect(await send()).toMatchObject({ __typename: 'ConflictError', reason: 'OPERATOR_EXISTS' });
  });
});

describe('after kill -9', { tags: 'slow' }, () => {
  /** Kills a gateway process at the first call that fits, and gives another gateway on the same data folder. */
  async function killAt(fits, afterRunning, mutation, variables) {
    const [yalst, dataDir] = [await startYalst(), scratchFolder()];
    const doomed = await serve(yalst, { GATEWAY_DATA_DIR: dataDir });
    yalst.fault = (call) =>
      fits(call)
        ? (void doomed.child.kill('SIGKILL'), { answer: 'silence', afterRunning })
        : undefined;
    await expect(doomed.run(mutation, variables)).rejects.toThrow();
    await doomed.exit;
    yalst.fault = undefined;
    return { yalst, database: yalst.database, ...(await startGateway(yalst, { dataDir })) };
  }

  test.each([true, false])(
    'during firstop.create, the key finishes the job (it has landed: %s)',
    async (hasLanded) => {
      const keyed = { key: 'k', input: PROVISION_INPUT };
      const { run, database } = await killAt(({ user }) => user, hasLanded, PROVISION, keyed);
      expect((await run(PROVISION, keyed)).__typename).toBe('Provisioned');
      expect(database.sites.get('1-1').logins).toEqual([
        { user: 'desk', pass: PASSWORD, name: 'Help Desk' },
      ]);
    },
  );

  test.each([
    ['customer.create', SET_CUSTOMER, '1', '4711'],
    ['customer.read'],
    ['company'],
    ['password'],
    ['active'],
    ['product.create', SET_SITE, '1-1', 'S-1'],
    ['product.read'],
    ['domain'],
    ['firstop.create'],
  ])(
    'during %s, an upsert with corrected input ends with one of each record',
    async (step, update, id, externalId) => {
      const first = {
        ...ORDER,
        customer: { ...ORDER.customer, company: 'Typo', email: 'x@typo.example', active: false },
        site: { ...ORDER.site, domain: 'typo.example' },
      };
      const { run, database } = await killAt(
        (call) => [call.cmd, call.update].includes(step),
        true,
        UPSERT,
        { input: first },
      );
      if (update) {
        expect((await run(UPSERT, { input: ORDER })).reason).toBe('LOST_CREATE');
        await run(update, { id, input: { externalId } });
      } else {
        expect((await run(CREATE_CUSTOMER, { input: { externalId: '4711' } })).reason).toBe(
          'EXTERNAL_ID_TAKEN',
        );
      }
      expect(await run(UPSERT, { input: ORDER })).toMatchObject({
        outcome: 'CREATED',
        customer: { company: 'Acme', lastKnownActive: true, unfinished: false },
        site: { domain: 'acme.example', unfinished: false },
        operator: { username: 'desk' },
      });
      expect([...database.customers.values()]).toMatchObject([
        { password: PASSWORD, active: true },
      ]);
      expect([...database.sites.values()]).toMatchObject([{ logins: [{ user: 'desk' }] }]);
    },
  );
});
