import { type ExecutionArgs, getOperationAST, OperationTypeNode } from 'graphql';
import type { Plugin } from 'graphql-yoga';
import type { Logger } from 'pino';
import type { GatewaySettings } from '../config.js';
import { isLoopback } from '../yalst/endpoint.js';
import { type Identify, requiresToken } from './callers.js';
import { refusal } from './refusal.js';
import { visitOf } from './visit.js';

/** Without tokens, a page on the web could reach a loopback gateway by pointing its own name at it. */
export function useLoopbackOnly(settings: GatewaySettings): Plugin {
  if (requiresToken(settings) || settings.allowAnonymous) return {};
  return {
    onRequest({ request, endResponse, fetchAPI }) {
      const host = request.headers.get('host');
      if (host === null || isLoopback(host.replace(/:\d+$/, ''))) return;
      const message =
        'Without tokens, the gateway answers only to loopback host names. Set GATEWAY_TOKENS or GATEWAY_ALLOW_ANONYMOUS.';
      const errors = [{ message, extensions: { code: 'FORBIDDEN' } }];
      endResponse(fetchAPI.Response.json({ errors }, { status: 403 }));
    },
  };
}

/** Checks the token before the body is read, and the right to write on the operation that will run. */
export function useAccess(
  identify: Identify,
  { readOnly }: GatewaySettings,
  logger: Logger,
): Plugin {
  return {
    onRequestParse({ request }) {
      const visit = visitOf(request);
      const caller = identify(request);
      if (caller instanceof Promise) return caller.then((known) => void (visit.caller = known));
      visit.caller = caller;
      return undefined;
    },
    onExecute({ args, context, setResultAndStopExecution }) {
      const execution: ExecutionArgs = args;
      const operation = getOperationAST(execution.document, execution.operationName);
      if (operation?.operation !== OperationTypeNode.MUTATION) return;
      const { caller, requestId } = visitOf(context.request);
      if (caller?.canWrite && !readOnly) return;

      logger.info({ requestId, caller: caller?.name, outcome: 'FORBIDDEN' }, 'mutation');
      const message = readOnly
        ? 'This gateway is read-only (GATEWAY_READ_ONLY).'
        : 'This token may only read. A mutation needs write access.';
      setResultAndStopExecution({ errors: [refusal(403, 'FORBIDDEN', message)] });
    },
  };
}
