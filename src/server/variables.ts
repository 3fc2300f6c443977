import {
  coerceInputValue,
  getNamedType,
  type GraphQLError,
  type GraphQLInputType,
  type GraphQLSchema,
  isInputObjectType,
  isInputType,
  type OperationDefinitionNode,
  typeFromAST,
  valueFromAST,
} from 'graphql';
import { expectation, isValueFree } from './input-errors.js';
import { requestError } from './refusal.js';

const MAX_ERRORS = 20;

export type Variables = Record<string, unknown>;

/** As graphql-js coerces variables, but an error names the wrong field and repeats no value. */
export function coerceVariables(
  schema: GraphQLSchema,
  operation: OperationDefinitionNode,
  given: Variables,
): Variables {
  const coerced = new Map<string, unknown>();
  const errors: GraphQLError[] = [];

  for (const { variable, type: typeNode, defaultValue } of operation.variableDefinitions ?? []) {
    const name = variable.name.value;
    const type = typeFromAST(schema, typeNode);
    if (!isInputType(type)) continue;
    const supplied = Object.hasOwn(given, name) ? given[name] : undefined;
    const value = supplied === undefined ? valueFromAST(defaultValue, type) : supplied;

    const result = coerceInputValue(value, type, (path, _, { message }) => {
      const fault = isValueFree(message) ? message : expectation(path.reduce(fieldType, type));
      const place = path.length > 0 ? ` at "${[name, ...path].join('.')}"` : '';
      const problem =
        value === undefined
          ? `of required type "${String(type)}" was not provided.`
          : `got an invalid value${place}. ${fault}`;
      errors.push(requestError('BAD_USER_INPUT', `Variable "$${name}" ${problem}`));
      if (errors.length === MAX_ERRORS) throw new AggregateError(errors);
    });
    if (value !== undefined) coerced.set(name, result);
  }

  if (errors.length > 0) throw new AggregateError(errors);
  return Object.fromEntries(coerced);
}

function fieldType(parent: GraphQLInputType, key: string | number): GraphQLInputType {
  const named = getNamedType(parent);
  return (isInputObjectType(named) && named.getFields()[key]?.type) || parent;
}
