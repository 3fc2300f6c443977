import type {
  DocumentNode,
  ExecutionArgs,
  ExecutionResult,
  GraphQLError,
  GraphQLSchema,
  parse,
  ValidationRule,
} from 'graphql';
import type { Plugin, PromiseOrValue, YogaInitialContext } from 'graphql-yoga';
import type { Context } from '../schema/context.js';
import type { Rights } from './access/rights.js';

/**
 * What our plugins note about a request. They keep it on Yoga's server context, from which the
 * context of each operation inherits, in a batch too.
 */
interface RequestState {
  requestId: string;
  startedAt: number;
  operationNames: string[];
  /** The estimated records of each operation that was let through, by its context. */
  records?: Map<object, number>;
  /** The code of each operation that has failed. */
  failureCodes?: unknown[];
  /** These three are set once the token has been checked. */
  caller?: string;
  rights?: Rights;
  canWrite?: boolean;
  /** When a JWT runs out, in milliseconds since 1970. */
  tokenExpiresAt?: number;
}

export type OperationState = RequestState & YogaInitialContext & Partial<Context>;

/** A subscription gives a stream of results, unless it is refused. */
type Outcome = ExecutionResult | AsyncIterable<ExecutionResult>;

export type Run = (args: ExecutionArgs) => PromiseOrValue<Outcome>;

export interface OperationEvent {
  context: OperationState;
  args: ExecutionArgs;
  extendContext: (extension: object) => void;
}

/** Envelop's hooks with the types of graphql-js, where Envelop's own have `any`. */
interface EnvelopHooks {
  onSchemaChange?: (event: { schema: GraphQLSchema }) => void;
  onParse?: (event: {
    context: OperationState;
    parseFn: typeof parse;
    setParseFn: (parseFn: typeof parse) => void;
  }) => unknown;
  onValidate?: (event: {
    context: OperationState;
    params: { schema: GraphQLSchema; documentAST: DocumentNode };
    addValidationRule: (rule: ValidationRule) => void;
  }) => unknown;
  onExecute?: (
    event: OperationEvent & { executeFn: Run; setExecuteFn: (run: Run) => void },
  ) => unknown;
  onSubscribe?: (
    event: OperationEvent & { subscribeFn: Run; setSubscribeFn: (run: Run) => void },
  ) => unknown;
}

export interface AfterParse {
  result: DocumentNode | Error;
  replaceParseResult: (result: Error) => void;
}

export interface AfterValidate {
  result: readonly GraphQLError[];
  setResult: (errors: GraphQLError[]) => void;
}

export interface AfterOperation {
  args: ExecutionArgs;
  result: Outcome;
  setResult: (result: Outcome) => void;
}

export type ServerPlugin = Omit<Plugin<object, RequestState>, keyof EnvelopHooks> & EnvelopHooks;
