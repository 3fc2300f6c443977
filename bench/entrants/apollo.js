import { Agent } from 'node:http';
import { RESTDataSource } from '@apollo/datasource-rest';
import { ApolloServer } from '@apollo/server';
import { ApolloServerPluginCacheControlDisabled } from '@apollo/server/plugin/disabled';
import { startStandaloneServer } from '@apollo/server/standalone';
import { ORIGIN, pathOf, PORT, resolvers, toResult, typeDefs } from './shared.js';

const agent = new Agent({ keepAlive: true, maxSockets: Number(process.env.YALST_MAX_CONNECTIONS) });

class Yalst extends RESTDataSource {
  baseURL = ORIGIN;

  async customer(id) {
    return toResult(id, await this.get(pathOf(id), { agent }));
  }

  // yalst sends its JSON as text/html.
  parseBody(response) {
    return response.json();
  }
}

const server = new ApolloServer({
  typeDefs,
  resolvers,
  plugins: [ApolloServerPluginCacheControlDisabled()],
});
await startStandaloneServer(server, {
  listen: { host: '127.0.0.1', port: PORT },
  async context() {
    const yalst = new Yalst({ cache: server.cache });
    return { load: (id) => yalst.customer(id) };
  },
});
