import {
  execute,
  type ExecutionArgs,
  type ExecutionResult,
  getOperationAST,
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

export type Execution = ExecutionArgs;

/** Envelop types these arguments as `any`. They are those of graphql-js. */
export function argumentsOf(args: Execution): Execution {
  return args;
}

/** Runs queries that come again as compiled code, and all else through graphql-js. */
export function useCompiledQueries(): Plugin {
  // Keyed by the operation, not its document, which may hold a mutation as well.
  const compiled = new LRUCache<OperationDefinitionNode, CompiledQuery>({
    maxSize: MAX_COMPILED_FIELDS,
  });
  const history = new WeakMap<OperationDefinitionNode, 'seen' | 'unfit'>();

  function compile(
    { schema, document, operationName }: Execution,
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

  function run(args: Execution): ExecutionResult | Promise<ExecutionResult> {
    const operation = getOperationAST(args.document, args.operationName);
    // graphql-jit turns an unsupplied variable in an input object into null, which empties a field.
    if (operation?.operation !== OperationTypeNode.QUERY) return execute(args);
    const query = compiled.get(operation) ?? compile(args, operation);
    return query
      ? query.query(args.rootValue, args.contextValue, args.variableValues)
      : execute(args);
  }

  return { onExecute: ({ setExecuteFn }) => setExecuteFn(run) };
}
