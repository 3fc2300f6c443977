/** Internal type. DO NOT USE DIRECTLY. */
type Exact<T extends { [key: string]: unknown }> = { [K in keyof T]: T[K] };
/** Internal type. DO NOT USE DIRECTLY. */
export type Incremental<T> = T | { [P in keyof T]?: P extends ' $fragmentName' | '__typename' ? T[P] : never };
import type { TypedDocumentNode as DocumentNode } from '@graphql-typed-document-node/core';
/** What happened. */
export type ChangeAction =
  /** The record is new. */
  | 'CREATED'
  /** The record was deleted in yalst's own pages. */
  | 'DELETED'
  /** Changes may have been missed: read the lists again. Only `since` and `until` filter it out. */
  | 'GAP'
  /** Fields of the record have changed. */
  | 'UPDATED';

/** The kind of record that changed. */
export type ChangeSubject =
  /** A customer. */
  | 'CUSTOMER'
  /** A site's first operator. */
  | 'OPERATOR'
  /** A site. */
  | 'SITE';

/** A feature tier. A site's edition cannot be above the installation's. */
export type Edition =
  /** The lowest tier. */
  | 'BASIC'
  /** The highest tier. */
  | 'BUSINESS'
  /** The middle tier. */
  | 'PROFESSIONAL';

/** The cause of a failure. Those of yalst's codes that mean the same share one. */
export type ErrorReason =
  /** A web server or proxy in front of yalst refuses the gateway. */
  | 'ACCESS_DENIED'
  /** The input fits more than one record. */
  | 'AMBIGUOUS_MATCH'
  /** This edition of yalst has no Administrator API. */
  | 'API_NOT_AVAILABLE'
  /** A web application firewall in front of yalst refuses this value. */
  | 'BLOCKED_BY_FIREWALL'
  /** The history no longer reaches back to this cursor. Take a new one, and read the lists again. */
  | 'CURSOR_EXPIRED'
  /** No customer has this id. */
  | 'CUSTOMER_NOT_FOUND'
  /** The customer with this external id has another company and e-mail, and may be a stranger. */
  | 'CUSTOMER_NOT_RECOGNISED'
  /** yalst's database failed. */
  | 'DATABASE_FAILURE'
  /** The installation's license does not cover this edition. */
  | 'EDITION_NOT_LICENSED'
  /** Another record has this external id. */
  | 'EXTERNAL_ID_TAKEN'
  /** The history is switched off: GATEWAY_HISTORY_DAYS is 0. */
  | 'HISTORY_DISABLED'
  /** The idempotency key was used with other input. */
  | 'IDEMPOTENCY_KEY_REUSED'
  /** The installation's license has expired. */
  | 'INSTALLATION_LICENSE_EXPIRED'
  /** The gateway is stopping, or was stopped during the write. */
  | 'INTERRUPTED'
  /** YALST_API_KEY must equal api_key in yalst's config.ini. */
  | 'INVALID_API_KEY'
  /** The value is not a country code that yalst knows. */
  | 'INVALID_COUNTRY'
  /** The cursor is not one that this list gave out. */
  | 'INVALID_CURSOR'
  /** The value is not a domain name. */
  | 'INVALID_DOMAIN'
  /** yalst does not know this edition. */
  | 'INVALID_EDITION'
  /** The value is not an e-mail address. */
  | 'INVALID_EMAIL'
  /** The id is not of the form that yalst uses. */
  | 'INVALID_ID'
  /** yalst's data/config.ini is missing or wrong. */
  | 'INVALID_INI_FILE'
  /** A license is either full, or a trial with a last day. */
  | 'INVALID_LICENSE'
  /** yalst's license key file is missing or wrong. */
  | 'INVALID_LICENSE_FILE'
  /** The value is not a number of operators. */
  | 'INVALID_OPERATOR_COUNT'
  /** The page size is out of range. */
  | 'INVALID_PAGE_SIZE'
  /** The text is not well-formed Unicode. */
  | 'INVALID_TEXT'
  /** yalst does not accept the URL's host. */
  | 'INVALID_URL_HOST'
  /** yalst does not accept the URL's path. */
  | 'INVALID_URL_PATH'
  /** yalst does not accept the URL's scheme. */
  | 'INVALID_URL_SCHEME'
  /** yalst does not accept this user name. */
  | 'INVALID_USERNAME'
  /** The trial's last day has passed. */
  | 'LICENSE_DATE_IN_PAST'
  /** All of the installation's licenses are in use. */
  | 'LICENSE_EXHAUSTED'
  /** The gateway has not found all customers yet, so it cannot tell whether this one exists. */
  | 'LIST_INCOMPLETE'
  /** The answer to an earlier create for this name was lost. */
  | 'LOST_CREATE'
  /** No lost create has this id. It may have been settled already. */
  | 'LOST_CREATE_NOT_FOUND'
  /** yalst is in maintenance mode. */
  | 'MAINTENANCE_MODE'
  /** The answer is not yalst's. */
  | 'MALFORMED_RESPONSE'
  /** One of yalst's language files is missing. */
  | 'MISSING_LANGUAGE_FILE'
  /** The site has no operator yet. */
  | 'NO_OPERATOR'
  /** This yalst does not reveal whether the site has an operator. */
  | 'OPERATORS_UNKNOWN'
  /** The installation's license covers fewer operators. */
  | 'OPERATOR_COUNT_NOT_LICENSED'
  /** The site has an operator already. */
  | 'OPERATOR_EXISTS'
  /** The gateway has more work waiting than it may queue. */
  | 'OVERLOADED'
  /** The password is the same as the contact person. */
  | 'PASSWORD_EQUALS_CONTACT_PERSON'
  /** The password holds a character that yalst refuses. */
  | 'PASSWORD_HAS_INVALID_CHARACTER'
  /** The password holds a space. */
  | 'PASSWORD_HAS_SPACE'
  /** The password needs a digit. */
  | 'PASSWORD_NEEDS_DIGIT'
  /** The password needs a lower-case letter. */
  | 'PASSWORD_NEEDS_LOWER_CASE'
  /** The password needs an upper-case letter. */
  | 'PASSWORD_NEEDS_UPPER_CASE'
  /** yalst finds the password too easy to guess. */
  | 'PASSWORD_TOO_EASY'
  /** YALST_METHOD is post, and this yalst does not take a POST. */
  | 'POST_NOT_SUPPORTED'
  /** yalst's web server is limiting the rate of the gateway's calls. */
  | 'RATE_LIMITED'
  /** yalst did not understand what the gateway sent. */
  | 'REQUEST_NOT_UNDERSTOOD'
  /** The site has several operators. Use yalst's own admin pages. */
  | 'SEVERAL_OPERATORS'
  /** No site has this id. */
  | 'SITE_NOT_FOUND'
  /** The record has changed since it was read. Read it again. */
  | 'STALE_VERSION'
  /** The gateway's state was sealed under another secret. Set GATEWAY_STATE_SECRET to that secret, or to the earlier API key if it had no value then. */
  | 'STATE_SECRET_MISMATCH'
  /** The store of locks and idempotency keys is away or full. */
  | 'STORE_UNAVAILABLE'
  /** yalst did not answer in time. */
  | 'TIMEOUT'
  /** No trusted TLS connection to yalst's server can be made. */
  | 'TLS_FAILURE'
  /** yalst answered with a code that the vendor's document does not list. */
  | 'UNKNOWN_CODE'
  /** yalst holds a value that this schema cannot express. */
  | 'UNKNOWN_VALUE'
  /** The installation's license limits operators. */
  | 'UNLIMITED_OPERATORS_NOT_LICENSED'
  /** yalst cannot be reached. */
  | 'UNREACHABLE'
  /** yalst's server drops or alters this value. */
  | 'VALUE_NOT_STORED'
  /** The field needs a value. */
  | 'VALUE_REQUIRED'
  /** The value is too long. */
  | 'VALUE_TOO_LONG'
  /** The value is too short. */
  | 'VALUE_TOO_SHORT'
  /** The installation's license does not cover whitelabel. */
  | 'WHITELABEL_NOT_LICENSED'
  /** YALST_URL does not lead to yalst's api.php. */
  | 'WRONG_URL';

/** Whether a site's license ends. */
export type LicenseKind =
  /** It has no end. */
  | 'FULL'
  /** Test access until a last day. */
  | 'TRIAL';

/** What an upsert has done. */
export type UpsertOutcome =
  /** The customer is new, or an earlier request had left it unfinished. */
  | 'CREATED'
  /** Everything was as the input says. */
  | 'UNCHANGED'
  /** The customer existed. A field has changed, or a site or an operator was added. */
  | 'UPDATED';

export type OverviewQueryVariables = Exact<{ [key: string]: never; }>;


export type OverviewQuery = { installation:
    | { reason: ErrorReason, message: string }
    | { edition: Edition | null, licenseCount: number, siteCount: number }
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string }
  , customers: { totalCount: number, nodes: Array<{ id: string, externalId: string | null, company: string | null, sites: Array<{ id: string, domain: string | null, edition: Edition | null }> | null } | null> } | null };

export type CustomerQueryVariables = Exact<{
  id?: string | number;
}>;


export type CustomerQuery = { customer:
    | { __typename: 'ConfigurationError', code: number | null, reason: ErrorReason, message: string }
    | { __typename: 'Customer', id: string, externalId: string | null, version: string, company: string | null, contactPerson: string | null, street: string | null, city: string | null, country: string | null, email: string | null, sites: Array<{ id: string, domain: string | null, maxOperators: number, license: { kind: LicenseKind, expiresOn: string | null, expired: boolean } | null, firstOperator: { id: string, username: string | null, isOnlyOperator: boolean } | null }> | null }
    | { __typename: 'NotFoundError', code: number | null, reason: ErrorReason, message: string }
    | { __typename: 'UnavailableError', code: number | null, reason: ErrorReason, message: string }
    | { __typename: 'UnexpectedError', code: number | null, reason: ErrorReason, message: string }
    | { __typename: 'ValidationError', code: number | null, reason: ErrorReason, message: string }
  , changeEvents: { nodes: Array<{ at: string, action: ChangeAction, subject: ChangeSubject | null, changes: Array<{ field: string, from: string | null, to: string | null }> }> } | null };

export type SearchQueryVariables = Exact<{
  search?: string | null | undefined;
  after?: string | null | undefined;
}>;


export type SearchQuery = { customers: { totalCount: number, complete: boolean, asOf: string, edges: Array<{ node: { id: string, company: string | null, city: string | null } | null }>, pageInfo: { hasNextPage: boolean, endCursor: string | null } } | null };

export type TrialsQueryVariables = Exact<{ [key: string]: never; }>;


export type TrialsQuery = { sites: { totalCount: number, nodes: Array<{ id: string, domain: string | null, license: { expiresOn: string | null } | null, customer: { company: string | null, email: string | null } | null } | null> } | null };

export type UpsertMutationVariables = Exact<{ [key: string]: never; }>;


export type UpsertMutation = { upsertCustomer:
    | { __typename: 'ConfigurationError', reason: ErrorReason, message: string }
    | { __typename: 'ConflictError', reason: ErrorReason, message: string }
    | { __typename: 'LicenseError', reason: ErrorReason, message: string }
    | { __typename: 'NotFoundError', reason: ErrorReason, message: string }
    | { __typename: 'OutcomeUnknownError', reason: ErrorReason, message: string }
    | { __typename: 'PartialWriteError', reason: ErrorReason, message: string }
    | { __typename: 'UnavailableError', reason: ErrorReason, message: string }
    | { __typename: 'UnexpectedError', reason: ErrorReason, message: string }
    | { outcome: UpsertOutcome, customer: { id: string, externalId: string | null }, site: { id: string, edition: Edition | null } | null, operator: { username: string | null } | null }
    | { __typename: 'ValidationError', reason: ErrorReason, message: string }
   };

export type ErrorsMutationVariables = Exact<{ [key: string]: never; }>;


export type ErrorsMutation = { updateCustomer:
    | { __typename: 'ConfigurationError', code: number | null, reason: ErrorReason, retryable: boolean }
    | { __typename: 'ConflictError', code: number | null, reason: ErrorReason, retryable: boolean }
    | { __typename: 'Customer', id: string, phone: string | null, email: string | null }
    | { __typename: 'NotFoundError', code: number | null, reason: ErrorReason, retryable: boolean }
    | { __typename: 'OutcomeUnknownError', code: number | null, reason: ErrorReason, retryable: boolean, applied: Array<string>, uncertain: Array<string> }
    | { __typename: 'PartialWriteError', code: number | null, reason: ErrorReason, retryable: boolean, applied: Array<string>, overwritten: Array<{ path: string, previous: string | null }> }
    | { __typename: 'UnavailableError', code: number | null, reason: ErrorReason, retryable: boolean }
    | { __typename: 'UnexpectedError', code: number | null, reason: ErrorReason, retryable: boolean }
    | { __typename: 'ValidationError', code: number | null, reason: ErrorReason, retryable: boolean, issues: Array<{ path: Array<string>, code: number | null, message: string }> }
  , conflict:
    | { __typename: 'ConfigurationError', reason: ErrorReason, message: string }
    | { __typename: 'ConflictError', reason: ErrorReason, message: string }
    | { __typename: 'Customer', notes: string | null, version: string }
    | { __typename: 'NotFoundError', reason: ErrorReason, message: string }
    | { __typename: 'OutcomeUnknownError', reason: ErrorReason, message: string }
    | { __typename: 'PartialWriteError', reason: ErrorReason, message: string }
    | { __typename: 'UnavailableError', reason: ErrorReason, message: string }
    | { __typename: 'UnexpectedError', reason: ErrorReason, message: string }
    | { __typename: 'ValidationError', reason: ErrorReason, message: string }
   };

export type ChangesSubscriptionVariables = Exact<{ [key: string]: never; }>;


export type ChangesSubscription = { changeEvents: { cursor: string, at: string, action: ChangeAction, subject: ChangeSubject | null, caller: string | null, changes: Array<{ field: string, from: string | null, to: string | null }>, customer: { id: string, company: string | null } | null } };


export const OverviewDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"query","name":{"kind":"Name","value":"Overview"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"installation"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"InlineFragment","typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"Installation"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"edition"}},{"kind":"Field","name":{"kind":"Name","value":"licenseCount"}},{"kind":"Field","name":{"kind":"Name","value":"siteCount"}}]}},{"kind":"InlineFragment","typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"YalstError"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"reason"}},{"kind":"Field","name":{"kind":"Name","value":"message"}}]}}]}},{"kind":"Field","name":{"kind":"Name","value":"customers"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"first"},"value":{"kind":"IntValue","value":"2"}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"totalCount"}},{"kind":"Field","name":{"kind":"Name","value":"nodes"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"id"}},{"kind":"Field","name":{"kind":"Name","value":"externalId"}},{"kind":"Field","name":{"kind":"Name","value":"company"}},{"kind":"Field","name":{"kind":"Name","value":"sites"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"id"}},{"kind":"Field","name":{"kind":"Name","value":"domain"}},{"kind":"Field","name":{"kind":"Name","value":"edition"}}]}}]}}]}}]}}]} as unknown as DocumentNode<OverviewQuery, OverviewQueryVariables>;
export const CustomerDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"query","name":{"kind":"Name","value":"Customer"},"variableDefinitions":[{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"id"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"ID"}}},"defaultValue":{"kind":"StringValue","value":"1","block":false}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"customer"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"id"},"value":{"kind":"Variable","name":{"kind":"Name","value":"id"}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"__typename"}},{"kind":"InlineFragment","typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"Customer"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"id"}},{"kind":"Field","name":{"kind":"Name","value":"externalId"}},{"kind":"Field","name":{"kind":"Name","value":"version"}},{"kind":"Field","name":{"kind":"Name","value":"company"}},{"kind":"Field","name":{"kind":"Name","value":"contactPerson"}},{"kind":"Field","name":{"kind":"Name","value":"street"}},{"kind":"Field","name":{"kind":"Name","value":"city"}},{"kind":"Field","name":{"kind":"Name","value":"country"}},{"kind":"Field","name":{"kind":"Name","value":"email"}},{"kind":"Field","name":{"kind":"Name","value":"sites"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"id"}},{"kind":"Field","name":{"kind":"Name","value":"domain"}},{"kind":"Field","name":{"kind":"Name","value":"maxOperators"}},{"kind":"Field","name":{"kind":"Name","value":"license"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"kind"}},{"kind":"Field","name":{"kind":"Name","value":"expiresOn"}},{"kind":"Field","name":{"kind":"Name","value":"expired"}}]}},{"kind":"Field","name":{"kind":"Name","value":"firstOperator"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"id"}},{"kind":"Field","name":{"kind":"Name","value":"username"}},{"kind":"Field","name":{"kind":"Name","value":"isOnlyOperator"}}]}}]}}]}},{"kind":"InlineFragment","typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"YalstError"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"code"}},{"kind":"Field","name":{"kind":"Name","value":"reason"}},{"kind":"Field","name":{"kind":"Name","value":"message"}}]}}]}},{"kind":"Field","name":{"kind":"Name","value":"changeEvents"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"last"},"value":{"kind":"IntValue","value":"5"}},{"kind":"Argument","name":{"kind":"Name","value":"filter"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"customerId"},"value":{"kind":"Variable","name":{"kind":"Name","value":"id"}}}]}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"nodes"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"at"}},{"kind":"Field","name":{"kind":"Name","value":"action"}},{"kind":"Field","name":{"kind":"Name","value":"subject"}},{"kind":"Field","name":{"kind":"Name","value":"changes"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"field"}},{"kind":"Field","name":{"kind":"Name","value":"from"}},{"kind":"Field","name":{"kind":"Name","value":"to"}}]}}]}}]}}]}}]} as unknown as DocumentNode<CustomerQuery, CustomerQueryVariables>;
export const SearchDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"query","name":{"kind":"Name","value":"Search"},"variableDefinitions":[{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"search"}},"type":{"kind":"NamedType","name":{"kind":"Name","value":"String"}},"defaultValue":{"kind":"StringValue","value":"waren mueritz","block":false}},{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"after"}},"type":{"kind":"NamedType","name":{"kind":"Name","value":"String"}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"customers"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"search"},"value":{"kind":"Variable","name":{"kind":"Name","value":"search"}}},{"kind":"Argument","name":{"kind":"Name","value":"orderBy"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"field"},"value":{"kind":"EnumValue","value":"COMPANY"}}]}},{"kind":"Argument","name":{"kind":"Name","value":"first"},"value":{"kind":"IntValue","value":"5"}},{"kind":"Argument","name":{"kind":"Name","value":"after"},"value":{"kind":"Variable","name":{"kind":"Name","value":"after"}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"totalCount"}},{"kind":"Field","name":{"kind":"Name","value":"complete"}},{"kind":"Field","name":{"kind":"Name","value":"asOf"}},{"kind":"Field","name":{"kind":"Name","value":"edges"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"node"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"id"}},{"kind":"Field","name":{"kind":"Name","value":"company"}},{"kind":"Field","name":{"kind":"Name","value":"city"}}]}}]}},{"kind":"Field","name":{"kind":"Name","value":"pageInfo"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"hasNextPage"}},{"kind":"Field","name":{"kind":"Name","value":"endCursor"}}]}}]}}]}}]} as unknown as DocumentNode<SearchQuery, SearchQueryVariables>;
export const TrialsDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"query","name":{"kind":"Name","value":"Trials"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"sites"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"filter"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"licenseKind"},"value":{"kind":"EnumValue","value":"TRIAL"}},{"kind":"ObjectField","name":{"kind":"Name","value":"expired"},"value":{"kind":"BooleanValue","value":false}}]}},{"kind":"Argument","name":{"kind":"Name","value":"orderBy"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"field"},"value":{"kind":"EnumValue","value":"EXPIRES_ON"}}]}},{"kind":"Argument","name":{"kind":"Name","value":"first"},"value":{"kind":"IntValue","value":"5"}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"totalCount"}},{"kind":"Field","name":{"kind":"Name","value":"nodes"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"id"}},{"kind":"Field","name":{"kind":"Name","value":"domain"}},{"kind":"Field","name":{"kind":"Name","value":"license"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"expiresOn"}}]}},{"kind":"Field","name":{"kind":"Name","value":"customer"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"company"}},{"kind":"Field","name":{"kind":"Name","value":"email"}}]}}]}}]}}]}}]} as unknown as DocumentNode<TrialsQuery, TrialsQueryVariables>;
export const UpsertDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"mutation","name":{"kind":"Name","value":"Upsert"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"upsertCustomer"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"input"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"customer"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"externalId"},"value":{"kind":"StringValue","value":"C-4711","block":false}},{"kind":"ObjectField","name":{"kind":"Name","value":"company"},"value":{"kind":"StringValue","value":"Harbour Tea","block":false}}]}},{"kind":"ObjectField","name":{"kind":"Name","value":"site"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"domain"},"value":{"kind":"StringValue","value":"www.harbour-tea.example","block":false}},{"kind":"ObjectField","name":{"kind":"Name","value":"edition"},"value":{"kind":"EnumValue","value":"BASIC"}}]}},{"kind":"ObjectField","name":{"kind":"Name","value":"operator"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"username"},"value":{"kind":"StringValue","value":"desk","block":false}},{"kind":"ObjectField","name":{"kind":"Name","value":"password"},"value":{"kind":"StringValue","value":"Demo4harbour","block":false}},{"kind":"ObjectField","name":{"kind":"Name","value":"name"},"value":{"kind":"StringValue","value":"Desk","block":false}}]}}]}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"InlineFragment","typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"Upserted"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"outcome"}},{"kind":"Field","name":{"kind":"Name","value":"customer"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"id"}},{"kind":"Field","name":{"kind":"Name","value":"externalId"}}]}},{"kind":"Field","name":{"kind":"Name","value":"site"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"id"}},{"kind":"Field","name":{"kind":"Name","value":"edition"}}]}},{"kind":"Field","name":{"kind":"Name","value":"operator"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"username"}}]}}]}},{"kind":"InlineFragment","typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"YalstError"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"__typename"}},{"kind":"Field","name":{"kind":"Name","value":"reason"}},{"kind":"Field","name":{"kind":"Name","value":"message"}}]}}]}}]}}]} as unknown as DocumentNode<UpsertMutation, UpsertMutationVariables>;
export const ErrorsDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"mutation","name":{"kind":"Name","value":"Errors"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"updateCustomer"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"id"},"value":{"kind":"StringValue","value":"2","block":false}},{"kind":"Argument","name":{"kind":"Name","value":"input"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"phone"},"value":{"kind":"StringValue","value":"+49 555 0100","block":false}},{"kind":"ObjectField","name":{"kind":"Name","value":"email"},"value":{"kind":"StringValue","value":"nobody","block":false}},{"kind":"ObjectField","name":{"kind":"Name","value":"password"},"value":{"kind":"StringValue","value":"short","block":false}}]}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"__typename"}},{"kind":"InlineFragment","typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"Customer"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"id"}},{"kind":"Field","name":{"kind":"Name","value":"phone"}},{"kind":"Field","name":{"kind":"Name","value":"email"}}]}},{"kind":"InlineFragment","typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"YalstError"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"code"}},{"kind":"Field","name":{"kind":"Name","value":"reason"}},{"kind":"Field","name":{"kind":"Name","value":"retryable"}}]}},{"kind":"InlineFragment","typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"ValidationError"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"issues"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"path"}},{"kind":"Field","name":{"kind":"Name","value":"code"}},{"kind":"Field","name":{"kind":"Name","value":"message"}}]}}]}},{"kind":"InlineFragment","typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"PartialWriteError"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"applied"}},{"kind":"Field","name":{"kind":"Name","value":"overwritten"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"path"}},{"kind":"Field","name":{"kind":"Name","value":"previous"}}]}}]}},{"kind":"InlineFragment","typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"OutcomeUnknownError"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"applied"}},{"kind":"Field","name":{"kind":"Name","value":"uncertain"}}]}}]}},{"kind":"Field","alias":{"kind":"Name","value":"conflict"},"name":{"kind":"Name","value":"updateCustomer"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"id"},"value":{"kind":"StringValue","value":"1","block":false}},{"kind":"Argument","name":{"kind":"Name","value":"ifVersion"},"value":{"kind":"StringValue","value":"outdated","block":false}},{"kind":"Argument","name":{"kind":"Name","value":"input"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"notes"},"value":{"kind":"StringValue","value":"Call back","block":false}}]}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"__typename"}},{"kind":"InlineFragment","typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"Customer"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"notes"}},{"kind":"Field","name":{"kind":"Name","value":"version"}}]}},{"kind":"InlineFragment","typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"YalstError"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"reason"}},{"kind":"Field","name":{"kind":"Name","value":"message"}}]}}]}}]}}]} as unknown as DocumentNode<ErrorsMutation, ErrorsMutationVariables>;
export const ChangesDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"subscription","name":{"kind":"Name","value":"Changes"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"changeEvents"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"cursor"}},{"kind":"Field","name":{"kind":"Name","value":"at"}},{"kind":"Field","name":{"kind":"Name","value":"action"}},{"kind":"Field","name":{"kind":"Name","value":"subject"}},{"kind":"Field","name":{"kind":"Name","value":"caller"}},{"kind":"Field","name":{"kind":"Name","value":"changes"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"field"}},{"kind":"Field","name":{"kind":"Name","value":"from"}},{"kind":"Field","name":{"kind":"Name","value":"to"}}]}},{"kind":"Field","name":{"kind":"Name","value":"customer"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"id"}},{"kind":"Field","name":{"kind":"Name","value":"company"}}]}}]}}]}}]} as unknown as DocumentNode<ChangesSubscription, ChangesSubscriptionVariables>;