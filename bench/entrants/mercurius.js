import DataLoader from 'dataloader';
import Fastify from 'fastify';
import mercurius from 'mercurius';
import { PORT, readCustomer, resolvers, typeDefs } from './shared.js';

const app = Fastify();
app.register(mercurius, {
  schema: typeDefs,
  resolvers,
  jit: 1,
  context() {
    const loader = new DataLoader((ids) => Promise.all(ids.map(readCustomer)));
    return { load: (id) => loader.load(id) };
  },
});
await app.listen({ host: '127.0.0.1', port: PORT });
