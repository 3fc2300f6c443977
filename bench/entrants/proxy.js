import { createServer } from 'node:http';
import { PORT, readCustomer } from './shared.js';

// No GraphQL: each variable is an id, and its name is the key of the answer.
createServer((request, response) => {
  let body = '';
  request.on('data', (chunk) => (body += chunk));
  request.on('end', async () => {
    const ids = Object.entries(JSON.parse(body).variables);
    const customers = await Promise.all(
      ids.map(async ([name, id]) => [name, await readCustomer(id)]),
    );
    response.setHeader('content-type', 'application/json');
    response.end(JSON.stringify({ data: Object.fromEntries(customers) }));
  });
}).listen(PORT, '127.0.0.1');
