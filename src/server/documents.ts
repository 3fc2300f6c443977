import { type DocumentNode, GraphQLError, type GraphQLSchema, validate } from 'graphql';
import { LRUCache } from 'lru-cache';
import { parseWithinLimits } from './document-limits.js';
import { withoutLiterals } from './input-errors.js';
import { requestError } from './refusal.js';

const MAX_KEPT_CHARACTERS = 500_000;

/** Gives the valid document for a query's text, and keeps it for the next time. */
export function createDocuments(schema: GraphQLSchema): (source: string) => DocumentNode {
  const documents = new LRUCache<string, DocumentNode>({
    max: 1000,
    maxSize: MAX_KEPT_CHARACTERS,
    sizeCalculation: (_, source) => source.length,
  });

  return (source) => {
    const kept = documents.get(source);
    if (kept) return kept;
    const document = parseWithinLimits(source);
    const errors = validate(schema, document);
    if (errors.length > 0)
      throw new AggregateError(withoutLiterals(schema, document, errors).map(invalid));
    documents.set(source, document);
    return document;
  };
}

function invalid(error: GraphQLError): GraphQLError {
  // graphql-js bounds the work of comparing fields by itself, but does not say so.
  return error.message === 'Validation aborted.'
    ? requestError(
        'LIMIT_EXCEEDED',
        'The operation repeats too many fields of one name to be validated.',
      )
    : requestError('GRAPHQL_VALIDATION_FAILED', error.message, error);
}
