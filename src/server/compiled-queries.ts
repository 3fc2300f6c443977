import {
  type DocumentNode,
  execute,
  type ExecutionArgs,
  type ExecutionResult,
  getOperationAST,
  getVariableValues,
  GraphQLError,
  type OperationDefinitionNode,
  OperationTypeNode,
} from 'graphql';
import { type CompiledQuery, compileQuery, isCompiledQuery } from 'graphql-jit';
import type { Plugin } from 'graphql-yoga';
import { LRUCache } from 'lru-cache';
import { createMeasure } from './document-limits.js';

// A compiled query can take megabytes, in proportion to its fields.
const MAX_COMPILED_FIELDS = 5000;
const MAX_FIELDS_OF_ONE_QUERY = 500;

/** Runs queries that come again as compiled code, and all else through graphql-js. */
export function useCompiledQueries(): Plugin {
  // Keyed by the operation, not its document, which may hold a mutation as well.
  const compiled = new LRUCache<OperationDefinitionNode, CompiledQuery>({
    maxSize: MAX_COMPILED_FIELDS,
  });
  const history = new WeakMap<OperationDefinitionNode, 'seen' | 'unfit'>();

  function compile(
    { schema, document, operationName }: ExecutionArgs,
    operation: OperationDefinitionNode,
  ): CompiledQuery | undefined {
    const past = history.get(operation);
    history.set(operation, past ?? 'seen');
    if (past !== 'seen') return undefined;

    const size = createMeasure(document)(operation.selectionSet).fields;
    const query =
      size <= MAX_FIELDS_OF_ONE_QUERY && compileQuery(schema, document, operationName ?? undefined);
    if (query && isCompiledQuery(query)) {
      compiled.set(operation, query, { size });
      return query;
    }
    history.set(operation, 'unfit');
    return undefined;
  }

  async function run(args: ExecutionArgs): Promise<ExecutionResult> {
    const operation = getOperationAST(args.document, args.operationName);
    // graphql-jit turns an unsupplied variable in an input object into null, which empties a field.
    if (operation?.operation !== OperationTypeNode.QUERY) return execute(args);
    const query = compiled.get(operation) ?? compile(args, operation);
    if (!query) return execute(args);

    // graphql-jit overlooks the default of a required variable.
    const variables = getVariableValues(
      args.schema,
      operation.variableDefinitions ?? [],
      args.variableValues ?? {},
      { maxErrors: 1 },
    );
    if (variables.errors) return { errors: variables.errors };
    const result = await query.query(args.rootValue, args.contextValue, variables.coerced);
    return result.errors
      ? { ...result, errors: result.errors.map((error) => located(error, args.document)) }
      : result;
  }

  return { onExecute: ({ setExecuteFn }) => setExecuteFn(run) };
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
