import {
  type DocumentNode,
  getOperationAST,
  type GraphQLError,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  OperationTypeNode,
} from 'graphql';
import { isAsyncIterable } from 'graphql-yoga';
import type { Logger } from 'pino';
import { fragmentsOf } from '../input/document-limits.js';
import { guardOperation } from '../operation-hooks.js';
import type { AfterParse, OperationState, ServerPlugin } from '../plugin.js';
import { refusal, unauthenticated } from '../refusal.js';
import { allows, type Rights, rightsByMutation } from './rights.js';

/**
 * Refuses a whole operation if its caller lacks a right for it, and a mutation by GET or in
 * read-only mode. It logs the audit line of a mutation that it refuses.
 */
export function useRights(schema: GraphQLSchema, readOnly: boolean, logger: Logger): ServerPlugin {
  const ownMutations = rightsByMutation(schema);
  /** The contexts of the mutations that were allowed. */
  const allowed = new WeakSet<object>();

  function checkMutation(
    fields: string[],
    { request, rights = [] }: OperationState,
  ): GraphQLError | undefined {
    if (request.method !== 'POST')
      return refusal(405, 'BAD_REQUEST', 'A mutation must be sent by POST.', { allow: 'POST' });
    if (readOnly)
      return refusal(403, 'FORBIDDEN', 'This gateway is read-only (GATEWAY_READ_ONLY).');
    // No token can name a mutation that a plugin has added.
    const needed = fields.map((field) => ownMutations.get(field) ?? 'write');
    return checkRights(rights, needed.length > 0 ? needed : ['write']);
  }

  function check(
    document: DocumentNode,
    operation: OperationDefinitionNode,
    context: OperationState,
  ): GraphQLError | undefined {
    const { requestId, caller, rights = [], tokenExpiresAt = Infinity } = context;
    // A JWT is accepted for a few seconds after its end, but its stream would end at once.
    if (operation.operation === OperationTypeNode.SUBSCRIPTION && tokenExpiresAt <= Date.now())
      return unauthenticated('The token has expired.');
    if (operation.operation !== OperationTypeNode.MUTATION) return checkRights(rights, ['read']);

    const fields = rootFieldNames(document, operation);
    const error = checkMutation(fields, context);
    if (error)
      logger.info({ requestId, caller, mutation: fields.join(), outcome: 'FORBIDDEN' }, 'mutation');
    else allowed.add(context);
    return error;
  }

  return {
    ...guardOperation(({ document, operation }, context) => check(document, operation, context)),

    // Yoga would refuse a mutation by GET right after parsing, and leave no audit line.
    onParse({ context }) {
      if (context.request.method !== 'GET') return undefined;
      return ({ result }: AfterParse) => {
        if (result instanceof Error) return;
        const operation = getOperationAST(result, context.params.operationName);
        const error = operation && check(result, operation, context);
        if (error) throw error;
      };
    },

    // A plugin, such as a response cache, can answer without calling the executor and its guard.
    onExecutionResult({ result, setResult, context }) {
      const { rights = [] }: Partial<OperationState> = context;
      if (!result || allowed.has(context) || !(isAsyncIterable(result) || result.data)) return;
      const error = checkRights(rights, ['read']);
      if (error) setResult({ errors: [error] });
    },
  };
}

function checkRights(rights: Rights, needed: string[]): GraphQLError | undefined {
  const missing = needed.find((right) => !allows(rights, right));
  if (missing === undefined) return undefined;
  const isReader = rights.join() === 'read' && missing !== 'admin';
  const message = isReader
    ? 'This token may only read. A mutation needs write access.'
    : `This token lacks the right "${missing}".`;
  return refusal(403, 'FORBIDDEN', message);
}

/** Every root field but `__typename` that an operation could run, whatever its directives say. */
function rootFieldNames(document: DocumentNode, operation: OperationDefinitionNode): string[] {
  const fragments = fragmentsOf(document);
  const names = new Set<string>();
  // The loop also visits what it adds to this set, and each fragment only once.
  const selectionSets = new Set([operation.selectionSet]);
  for (const { selections } of selectionSets) {
    for (const node of selections) {
      if (node.kind === Kind.FIELD) {
        names.add(node.name.value);
        continue;
      }
      const fragment = node.kind === Kind.FRAGMENT_SPREAD ? fragments.get(node.name.value) : node;
      if (fragment) selectionSets.add(fragment.selectionSet);
    }
  }
  return [...names].filter((name) => name !== '__typename');
}
