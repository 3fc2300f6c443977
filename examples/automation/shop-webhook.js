// Gives each of the shop's customers one customer in yalst, however often the shop sends an order.
import { createHmac, timingSafeEqual } from 'node:crypto';
import { createServer } from 'node:http';
import { request } from './gateway.js';

const { SHOP_SECRET, PORT = 3000 } = process.env;
if (!SHOP_SECRET) throw new Error('Set SHOP_SECRET to the secret that the shop signs with.');
const MAX_BODY_BYTES = 65_536;

const UPSERT = /* GraphQL */ `
  mutation Upsert($input: UpsertCustomerInput!) {
    upsertCustomer(input: $input) {
      __typename
      ... on Upserted {
        customer {
          id
        }
        site {
          id
        }
      }
      ... on YalstError {
        message
        retryable
      }
    }
  }
`;

async function fulfil({ customerNumber, company, email, domain, operator }) {
  const { upsertCustomer: result } = await request(UPSERT, {
    input: {
      customer: { externalId: String(customerNumber), company, email },
      site: { domain, license: { kind: 'FULL' } },
      operator,
    },
  });
  if (result.__typename === 'Upserted') {
    return [200, { customerId: result.customer.id, siteId: result.site.id }];
  }
  // 503 asks the shop to send the order again, and 422 asks for a person.
  return [result.retryable ? 503 : 422, { error: result.message }];
}

async function receive(delivery) {
  const chunks = [];
  let size = 0;
  for await (const chunk of delivery) {
    if ((size += chunk.length) > MAX_BODY_BYTES) return [413, { error: 'The order is too large.' }];
    chunks.push(chunk);
  }
  const body = Buffer.concat(chunks);
  if (!isSigned(body, delivery.headers['x-signature'])) {
    return [401, { error: 'The signature is wrong.' }];
  }
  const order = parseOrder(body);
  return order
    ? fulfil(order)
    : [400, { error: 'An order is a JSON object with a customerNumber.' }];
}

function isSigned(body, signature = '') {
  const expected = createHmac('sha256', SHOP_SECRET).update(body).digest();
  const given = Buffer.from(signature, 'hex');
  return given.length === expected.length && timingSafeEqual(given, expected);
}

function parseOrder(body) {
  try {
    const order = JSON.parse(body);
    // Orders without a number of their own would all go to one customer.
    return order.customerNumber && typeof order.customerNumber !== 'object' ? order : undefined;
  } catch {
    return undefined;
  }
}

const server = createServer(async (delivery, response) => {
  // Even if only the gateway's answer was lost, another delivery is safe.
  const [status, answer] = await receive(delivery).catch(({ code, message }) => [
    code === 'BAD_USER_INPUT' ? 422 : 503,
    { error: message },
  ]);
  console.log(status, JSON.stringify(answer));
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(answer));
});
server.listen(Number(PORT), '127.0.0.1', () => {
  console.log(`Waiting for orders at http://127.0.0.1:${server.address().port}/`);
});
