import { Agent } from 'node:http';
import { RESTDataSource } from '@apollo/datasource-rest';
import { ApolloServer } from '@apollo/server';
import { ApolloServerPluginCacheControlDisabled } from '@apollo/server/plugin/disabled';
import { startStandaloneServer } from '@apollo/server/standalone';
import { commandPath, ORIGIN, pathOf, PORT, resolvers, toResult, typeDefs } from './shared.js';

const agent = new Agent({ keepAlive: true, maxSockets: Number(process.env.YALST_MAX_CONNECTIONS) });

class Yalst extends RESTDataSource {
  baseURL = ORIGIN;

  async customer(id) {
    return toResult(id, await this.get(pathOf(id), { agent }));
  }

  firstSite(id) {
    return this.get(`${commandPath('product.read')}&site=${encodeURIComponent(id)}-1`, { agent });
  }

  // yalst sends its JSON as text/html.
  parseBody(response) {
    return response.json();
  }
}

const server = new ApolloServer({
  // For the page, it is given the ids and knows that each customer has one site.
  typeDefs: `${typeDefs}
    extend type Query { customers(ids: [ID!]!): [Customer!]! }
    extend type Customer { sites: [Site!]! }
    type Site { domain: String }`,
  resolvers: {
    Query: { ...resolvers.Query, customers: (_, { ids }, { load }) => ids.map(load) },
    Customer: { sites: ({ id }, _, { yalst }) => [yalst.firstSite(id)] },
  },
  plugins: [ApolloServerPluginCacheControlDisabled()],
});
await startStandaloneServer(server, {
  listen: { host: '127.0.0.1', port: PORT },
  async context() {
    const yalst = new Yalst({ cache: server.cache });
    return { yalst, load: (id) => yalst.customer(id) };
  },
});
