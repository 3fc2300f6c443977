import { Pool } from 'undici';
import { rowOf } from './customers.js';

const FIELDS = '... on Customer { id company contactPerson street city country phone email notes }';

export function connectTo({ origin }, connections = 1) {
  const pool = new Pool(origin, { connections });
  return {
    close: () => pool.close(),
    async ask(query, variables, headers) {
      const { body } = await pool.request({
        method: 'POST',
        path: '/graphql',
        headers: { 'content-type': 'application/json', ...headers },
        body: JSON.stringify({ query, variables }),
      });
      const { data, errors } = await body.json();
      if (errors) throw new Error(JSON.stringify(errors));
      return data;
    },
  };
}

export function checkCustomer(customer, cno) {
  const { user, ...row } = rowOf(cno);
  const wanted = Object.entries({ id: String(cno), contactPerson: user, ...row });
  if (wanted.every(([name, value]) => customer[name] === value)) return;
  throw new Error(`Wrong answer for customer ${cno}: ${JSON.stringify(customer)}`);
}

/** Asks for `records` customers at a time, walking through all ids, and checks every answer. */
export function customerWalk(records, customers, check = checkCustomer, moreFields = '') {
  const names = Array.from({ length: records }, (_, n) => `c${n}`);
  const query = `query (${names.map((name) => `$${name}: ID!`)}) {
    ${names.map((name) => `${name}: customer(id: $${name}) { ${FIELDS} ${moreFields} }`).join('\n')} }`;
  let next = 0;
  return async (client) => {
    const ids = names.map(() => (next++ % customers) + 1);
    const data = await client.ask(
      query,
      Object.fromEntries(names.map((name, n) => [name, String(ids[n])])),
    );
    names.forEach((name, n) => check(data[name], ids[n]));
  };
}

/** Keeps `clients` requests going for some seconds, and gives the latency of each. */
export async function applyLoad(entrant, clients, seconds, request) {
  const client = connectTo(entrant, clients);
  const latencies = [];
  const end = performance.now() + seconds * 1000;
  await Promise.all(
    Array.from({ length: clients }, async () => {
      for (let start = performance.now(); start < end; start = performance.now()) {
        await request(client);
        latencies.push(performance.now() - start);
      }
    }),
  );
  await client.close();
  return latencies;
}

export const quantile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)];

export function printTable(title, rows) {
  const line = (cells) => console.log(`| ${cells.join(' | ')} |`);
  console.log(`\n${title}\n`);
  line(Object.keys(rows[0]));
  line(Object.keys(rows[0]).map(() => '---'));
  for (const row of rows) line(Object.values(row));
}
