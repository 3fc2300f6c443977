import assert from 'node:assert/strict';
import { applyLoad, checkCustomer, connectTo, customerWalk, printTable } from './load.js';
import { GATEWAY, startEntrant, startYalst } from './processes.js';

const YALST_DELAY_MS = 20;

async function withGateway(customers, env, work) {
  const yalst = await startYalst(customers, YALST_DELAY_MS);
  const gateway = await startEntrant(GATEWAY, yalst, env);
  const client = connectTo(gateway);
  async function timed(action) {
    const [before, start] = [await yalst.usage(), performance.now()];
    await action();
    return { ms: performance.now() - start, calls: (await yalst.usage()).calls - before.calls };
  }
  const result = await work({ gateway, client, timed });
  await client.close();
  await gateway.stop();
  await yalst.stop();
  return result;
}

async function medianOf(count, measure) {
  const results = [];
  for (let n = 0; n < count; n++) results.push(await measure(n));
  return results.toSorted((a, b) => a.ms - b.ms)[count >> 1];
}

function listsAt(customers) {
  return withGateway(customers, {}, async ({ gateway, client, timed }) => {
    const discovery = await timed(async () => {
      for (
        let tries = 0;
        !(await client.ask('{ sites(first: 0) { complete } }')).sites.complete;
        tries++
      )
        assert(tries < 30);
    });
    const search = await medianOf(21, (n) =>
      timed(async () => {
        const data = await client.ask(
          'query ($s: String) { customers(search: $s) { totalCount } }',
          { s: `firm ${900 + n} MULLER` },
        );
        assert.equal(data.customers.totalCount, 1);
      }),
    );

    let after;
    async function page() {
      const { customers: list } = await client.ask(
        'query ($after: String) { customers(first: 50, after: $after) { pageInfo { endCursor } nodes { id company sites { domain } } } }',
        { after },
      );
      assert.deepEqual(
        list.nodes.map(({ sites }) => sites[0].domain),
        list.nodes.map(({ id }) => `www.firm-${id}.example`),
      );
      assert.equal(list.nodes.length, 50);
      return list.pageInfo.endCursor;
    }
    const cold = await medianOf(9, () => timed(async () => (after = await page())));
    await page();
    const warm = await medianOf(9, () => timed(page));

    return {
      Customers: customers,
      Discovery: `${(discovery.ms / 1000).toFixed(1)} s, ${discovery.calls} calls`,
      Search: `${search.ms.toFixed(1)} ms`,
      'Page, cold': `${cold.ms.toFixed(0)} ms, ${cold.calls} calls`,
      'Page, warm': `${warm.ms.toFixed(0)} ms, ${warm.calls} calls`,
      'Resident MB': (await gateway.usage()).megabytes.toFixed(0),
    };
  });
}

export async function lists() {
  printTable(`Lists, with yalst answering in ${YALST_DELAY_MS} ms`, [
    await listsAt(1000),
    await listsAt(10_000),
  ]);
}

export async function memory() {
  const rows = [];
  for (const clients of [80, 320]) {
    await withGateway(10_000, {}, async ({ gateway }) => {
      let [asked, shed] = [0, 0];
      const check = (customer, cno) => (
        asked++,
        customer.reason === 'OVERLOADED' ? shed++ : checkCustomer(customer, cno)
      );
      const load = applyLoad(
        gateway,
        clients,
        60,
        customerWalk(20, 10_000, check, '... on YalstError { reason }'),
      );
      const samples = {};
      for (let seconds = 10; seconds <= 60; seconds += 10) {
        await new Promise((resolve) => setTimeout(resolve, 10_000));
        samples[`${seconds} s`] = (await gateway.usage()).megabytes.toFixed(0);
      }
      await load;
      rows.push({
        Clients: clients,
        ...samples,
        'Records shed': `${((100 * shed) / asked).toFixed(0)}%`,
      });
    });
  }
  printTable('Resident MB under load, at 8 connections to yalst', rows);
}
