import { printSubgraphSchema } from '@apollo/subgraph';
import { MapperKind, mapSchema } from '@graphql-tools/utils';
import { GraphQLObjectType, GraphQLSchema, printSchema } from 'graphql';
import { builder } from './builder.js';
import { withEachOnItsOwn } from './entities.js';
import { prefixSchema, prefixText } from './prefix.js';
import './scalars.js';
import './installation.js';
import './customer.js';
import './customer-list.js';
import './site.js';
import './site-list.js';
import './operator.js';
import './provisioning.js';
import './upsert.js';
import './unfinished-keys.js';
import './history.js';

// The oldest version that has all we use, so that every Federation 2 router takes it.
const FEDERATION = { linkUrl: 'https://specs.apollo.dev/federation/v2.0' };

let subgraph: GraphQLSchema | undefined;

/** The schema that is served: the public one, and the fields that a router needs. */
export function createSchema(prefix = ''): GraphQLSchema {
  // Building takes long, so the process does it once. `mapSchema` gives each gateway a copy of its own.
  subgraph ??= withoutFederationDirectives(builder.toSubGraphSchema(FEDERATION));
  return mapSchema(prefix === '' ? subgraph : prefixSchema(subgraph, prefix), {
    [MapperKind.QUERY_ROOT_FIELD]: (field, name) => {
      if (name === '_entities') return withEachOnItsOwn(field);
      if (name !== '_service' || prefix === '') return field;
      const sdl = printSubgraph(prefix).trimEnd();
      return { ...field, resolve: () => ({ sdl }) };
    },
  });
}

/**
 * Pothos applies @link and @key without defining them, so a plugin could not extend the schema with
 * `mergeSchemas`. A router reads them from `_service`, which has its own text.
 */
function withoutFederationDirectives(schema: GraphQLSchema): GraphQLSchema {
  const plain = new GraphQLSchema({ ...schema.toConfig(), extensions: {}, extensionASTNodes: [] });
  return mapSchema(plain, {
    [MapperKind.OBJECT_TYPE]: (type) => {
      const extensions = { ...type.extensions, directives: undefined };
      return new GraphQLObjectType({ ...type.toConfig(), astNode: undefined, extensions });
    },
  });
}

/** What frontends are written against. */
export function printPublicSchema(prefix = ''): string {
  return `${prefixText(printSchema(builder.toSchema()), prefix)}\n`;
}

/** What is published to a schema registry. */
export function printSubgraph(prefix = ''): string {
  return `${prefixText(printSubgraphSchema(builder.toSubGraphSchema(FEDERATION)), prefix)}\n`;
}
