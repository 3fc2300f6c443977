import {
  type DocumentNode,
  execute,
  type ExecutionResult,
  GraphQLError,
  type GraphQLSchema,
  type OperationDefinitionNode,
  OperationTypeNode,
} from 'graphql';
import { type CompiledQuery, compileQuery, isCompiledQuery } from 'graphql-jit';
import { LRUCache } from 'lru-cache';
import type { Context } from '../schema/context.js';
import { createMeasure } from './document-limits.js';
import type { Variables } from './variables.js';

// A compiled query can take megabytes, in proportion to its fields.
const MAX_COMPILED_FIELDS = 5000;
const MAX_FIELDS_OF_ONE_QUERY = 500;

export interface Execution {
  document: DocumentNode;
  operation: OperationDefinitionNode;
  /** With their defaults filled in, which graphql-jit overlooks for a required variable. */
  variables: Variables;
}

/** Runs queries that come again as compiled code, and all else through graphql-js. */
export function createExecutor(
  schema: GraphQLSchema,
): (execution: Execution, context: Context) => Promise<ExecutionResult> {
  // Keyed by the operation, not its document, which may hold a mutation as well.
  const compiled = new LRUCache<OperationDefinitionNode, CompiledQuery>({
    maxSize: MAX_COMPILED_FIELDS,
  });
  const history = new WeakMap<OperationDefinitionNode, 'seen' | 'unfit'>();

  function compile(
    document: DocumentNode,
    operation: OperationDefinitionNode,
  ): CompiledQuery | undefined {
    // graphql-jit turns an unsupplied variable in an input object into null, which empties a field.
    if (operation.operation !== OperationTypeNode.QUERY) return undefined;
    const past = history.get(operation);
    history.set(operation, past ?? 'seen');
    if (past !== 'seen') return undefined;

    const size = createMeasure(document)(operation.selectionSet).fields;
    const query =
      size <= MAX_FIELDS_OF_ONE_QUERY && compileQuery(schema, document, operation.name?.value);
    if (query && isCompiledQuery(query)) {
      compiled.set(operation, query, { size });
      return query;
    }
    history.set(operation, 'unfit');
    return undefined;
  }

  return async ({ document, operation, variables }, contextValue) => {
    const query = compiled.get(operation) ?? compile(document, operation);
    if (!query) {
      const operationName = operation.name?.value;
      return execute({ schema, document, operationName, variableValues: variables, contextValue });
    }
    const result = await query.query(undefined, contextValue, variables);
    const errors = result.errors?.map((error) => located(error, document));
    return errors ? { errors, data: result.data } : result;
  };
}

/** graphql-jit's errors have lines and columns only, and Yoga drops those without a position. */
function located(
  { message, path, originalError, locations = [] }: GraphQLError,
  { loc }: DocumentNode,
): GraphQLError {
  const positions: number[] = [];
  for (let token = loc?.startToken ?? null; token; token = token.next) {
    const { line, column, start, end } = token;
    if (end > start && locations.some((at) => at.line === line && at.column === column))
      positions.push(start);
  }
  return new GraphQLError(message, { path, originalError, positions, source: loc?.source });
}
