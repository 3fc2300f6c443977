import {
  type DocumentNode,
  getOperationAST,
  type GraphQLError,
  type GraphQLSchema,
  type OperationDefinitionNode,
} from 'graphql';
import type { OperationState, ServerPlugin } from './plugin.js';

/** An operation as it is handed to the executor. */
export interface Execution {
  schema: GraphQLSchema;
  document: DocumentNode;
  operation: OperationDefinitionNode;
  variables: Record<string, unknown>;
}

/** An `onExecute` hook that wraps the executor, and so checks the operation that really runs. */
export function guardExecution(
  check: (execution: Execution, context: OperationState) => GraphQLError | undefined,
): ServerPlugin['onExecute'] {
  return ({ context, executeFn, setExecuteFn }) => {
    setExecuteFn((args) => {
      const { schema, document, operationName, variableValues } = args;
      const operation = getOperationAST(document, operationName);
      const error =
        operation &&
        check({ schema, document, operation, variables: variableValues ?? {} }, context);
      return error ? { errors: [error] } : executeFn(args);
    });
  };
}
