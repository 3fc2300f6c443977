import {
  type ExecutionResult,
  getOperationAST,
  type GraphQLSchema,
  Kind,
  OperationTypeNode,
} from 'graphql';
import type { GraphQLParams } from 'graphql-yoga';
import type { Logger } from 'pino';
import type { Admin } from '../admin/admin.js';
import type { AuditEntry, Context } from '../schema/context.js';
import { asError, RequestLoaders } from '../schema/loaders.js';
import { refusalOfWrite } from './access.js';
import { createDocuments } from './documents.js';
import { createExecutor } from './executor.js';
import { createRecordLimit } from './record-limit.js';
import { refusal } from './refusal.js';
import { traceOperation } from './tracing.js';
import { coerceVariables } from './variables.js';
import { visitOf } from './visit.js';

interface OperationParts {
  schema: GraphQLSchema;
  admin: Admin;
  logger: Logger;
  readOnly: boolean;
}

export type Run = (payload: {
  request: Request;
  params: GraphQLParams;
}) => Promise<ExecutionResult>;

/** The way from a request's parameters to its result. Each step throws its refusal. */
export function createRun({ schema, admin, logger, readOnly }: OperationParts): Run {
  const documentOf = createDocuments(schema);
  const requireFewRecords = createRecordLimit(schema);
  const execute = createExecutor(schema);

  function run(request: Request, params: GraphQLParams): Promise<ExecutionResult> {
    const { requestId, caller } = visitOf(request);
    if (!caller) throw new Error('A request has come past the check of its token.');
    const audit = (entry: Partial<AuditEntry>): void =>
      logger.info({ requestId, caller: caller.name, ...entry }, 'mutation');

    const document = documentOf(params.query ?? '');
    const operation = getOperationAST(document, params.operationName);
    if (!operation) {
      throw refusal(
        400,
        'OPERATION_RESOLUTION_FAILURE',
        '`operationName` must name one of the operations.',
      );
    }
    const denial =
      operation.operation !== OperationTypeNode.QUERY && refusalOfWrite(request, caller, readOnly);
    if (denial) {
      const fields = operation.selectionSet.selections.filter((node) => node.kind === Kind.FIELD);
      audit({ mutation: fields.map(({ name }) => name.value).join(), outcome: 'FORBIDDEN' });
      throw denial;
    }
    const variables = coerceVariables(schema, operation, params.variables ?? {});
    requireFewRecords({ document, operation, variables });

    const fresh = /no-cache/i.test(request.headers.get('cache-control') ?? '');
    const load = new RequestLoaders(admin, { freshness: { noCache: fresh } });
    const context: Context = { admin, load, caller: caller.name, audit };
    return traceOperation(request, operation, () =>
      execute({ document, operation, variables }, context),
    );
  }

  return ({ request, params }) => {
    const visit = visitOf(request);
    try {
      return (visit.result ??= run(request, params));
    } catch (error) {
      return (visit.result = Promise.reject(asError(error)));
    }
  };
}
