import { createServer } from 'node:http';
import DataLoader from 'dataloader';
import { createSchema, createYoga } from 'graphql-yoga';
import { PORT, readCustomer, resolvers, typeDefs } from './shared.js';

const yoga = createYoga({
  schema: createSchema({ typeDefs, resolvers }),
  logging: 'warn',
  context() {
    const loader = new DataLoader((ids) => Promise.all(ids.map(readCustomer)));
    return { load: (id) => loader.load(id) };
  },
});
createServer(yoga).listen(PORT, '127.0.0.1');
