/** Internal type. DO NOT USE DIRECTLY. */
type Exact<T extends { [key: string]: unknown }> = { [K in keyof T]: T[K] };
/** Internal type. DO NOT USE DIRECTLY. */
export type Incremental<T> = T | { [P in keyof T]?: P extends ' $fragmentName' | '__typename' ? T[P] : never };
import type { DocumentTypeDecoration } from '@graphql-typed-document-node/core';
/** A new operator's login. */
export type CreateOperatorInput = {
  /** The full name or nickname. It must have at most 30 characters. It cannot be empty. */
  name: string;
  /** The password to log in with, which yalst may also find too easy. It must have at most 64 characters, have at least 8 characters, hold no space, hold a digit, hold an upper-case letter, and hold a lower-case letter. It cannot be empty. */
  password: string;
  /** The name to log in with. It must have at most 8 characters. It cannot be empty. */
  username: string;
};

/** A customer's fields. A field left out stays as it is. Null or "" empties it, unless it cannot be emptied. In an update, a field that holds the given value already is neither checked nor written. */
export type CustomerInput = {
  /** False deactivates the account. It cannot be emptied. It cannot be read back. */
  active?: boolean | null | undefined;
  /** The postal code and city. It must have at most 80 characters. */
  city?: string | null | undefined;
  /** The company name. It must have at most 80 characters. */
  company?: string | null | undefined;
  /** The person to talk to. It must have at most 80 characters. */
  contactPerson?: string | null | undefined;
  /** The country, in either case, such as "DE". It must be a two-letter country code. It cannot be emptied. */
  country?: string | null | undefined;
  /** The e-mail address. It must have at most 80 characters and be an e-mail address. */
  email?: string | null | undefined;
  /** Your own id for this customer, which no other customer may have. It must have 1 to 255 characters, and is compared exactly. Null removes it. The gateway keeps it, and yalst never sees it. */
  externalId?: string | null | undefined;
  /** True makes the customer choose a new password. It cannot be emptied. It cannot be read back. */
  mustResetPassword?: boolean | null | undefined;
  /** Free text about the customer. Unless the gateway calls yalst by POST, it travels in a URL, which by default leaves room for about 7,800 ASCII letters. It must have at most 65,535 bytes. */
  notes?: string | null | undefined;
  /** The password for the customer's pages in yalst, which may also find it too easy. It must have at most 64 characters, have at least 8 characters, hold no space, hold a digit, hold an upper-case letter, hold a lower-case letter, and differ from `contactPerson`. It cannot be emptied. It cannot be read back. */
  password?: string | null | undefined;
  /** The phone number. It must have at most 80 characters. */
  phone?: string | null | undefined;
  /** The street address. It must have at most 80 characters. */
  street?: string | null | undefined;
};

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

/** A site's fields. A field left out stays as it is. Null or "" empties it, unless it cannot be emptied. In an update, a field that holds the given value already is neither checked nor written. */
export type SiteInput = {
  /** The domain of the website, such as "www.example.com". It must have at most 80 characters and be a bare domain name. It cannot be emptied. */
  domain?: string | null | undefined;
  /** The feature tier, at most the installation's. It cannot be emptied. */
  edition?: Edition | null | undefined;
  /** Where contact forms and chat transcripts go. It must have at most 80 characters and be an e-mail address. */
  email?: string | null | undefined;
  /** Your own id for this site, which no other site may have. It must have 1 to 255 characters, and is compared exactly. Null removes it. The gateway keeps it, and yalst never sees it. */
  externalId?: string | null | undefined;
  /** Whether the site is fully licensed or on trial. It cannot be emptied. */
  license?: SiteLicenseInput | null | undefined;
  /** How many operators the site may have, within the installation's limit. 0 is taken to mean no limit. It must not be negative. It cannot be emptied. */
  maxOperators?: number | null | undefined;
  /** The URL of the chat button while no operator is online. It must have at most 120 characters, start with http:// or https://, and name a host. */
  offlineButtonUrl?: string | null | undefined;
  /** The URL of the chat button while an operator is online. It must have at most 120 characters, start with http:// or https://, and name a host. It cannot be emptied. */
  onlineButtonUrl?: string | null | undefined;
  /** Whether the chat hides the vendor's branding, which the installation's license must allow. It cannot be emptied. */
  whitelabel?: boolean | null | undefined;
};

/** How long a site may be used. */
export type SiteLicenseInput = {
  /** The last day, which must not be past. TRIAL needs it, and FULL refuses it. */
  expiresOn?: string | null | undefined;
  /** Whether the license is full or a trial. */
  kind: LicenseKind;
};

/** An operator's fields. One left out stays as it is. */
export type UpdateOperatorInput = {
  /** The full name or nickname. It must have at most 30 characters. It cannot be emptied. It cannot be read back. */
  name?: string | null | undefined;
  /** The password to log in with, which yalst may also find too easy. It must have at most 64 characters, have at least 8 characters, hold no space, hold a digit, hold an upper-case letter, and hold a lower-case letter. It cannot be emptied. It cannot be read back. */
  password?: string | null | undefined;
};

/** What a customer should be. Fields that are left out stay as they are. */
export type UpsertCustomerInput = {
  /** The customer is found by `externalId`, or else by `company` and `email`, or else it is created. `password` and `mustResetPassword` are written only to a customer that is new or unfinished. */
  customer: CustomerInput;
  /** yalst's number of the customer, if you know it. The upsert then writes to that customer, and does not search. */
  customerId?: string | number | null | undefined;
  /** The operator is created if the site has none. Otherwise its name is kept in step, and its password is written only while the site is unfinished. */
  operator?: CreateOperatorInput | null | undefined;
  /** The site is found by `externalId`, or else by `domain`, or else it is the customer's unfinished site, or else it is created. With neither of the two, it is the only site. Without this field, no site is made. */
  site?: SiteInput | null | undefined;
  /** yalst's name of the site, if you know it. The upsert then writes to that site and its customer. */
  siteId?: string | number | null | undefined;
};

export type InstallationQueryVariables = Exact<{ [key: string]: never; }>;


export type InstallationQuery = { result:
    | { reason: ErrorReason, message: string }
    | { apiVersion: string, language: string, edition: Edition | null, licenseCount: number, maxOperatorsPerLicense: number, whitelabel: boolean, customerCount: number, siteCount: number }
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string }
   };

export type CustomersQueryVariables = Exact<{
  notOlderThan: string;
  after?: string | null | undefined;
}>;


export type CustomersQuery = { result: { complete: boolean, totalCount: number, pageInfo: { hasNextPage: boolean, endCursor: string | null }, nodes: Array<{ id: string, version: string, externalId: string | null, unfinished: boolean | null, createdAt: string | null, lastKnownActive: boolean | null, passwordWasSet: boolean | null, company: string | null, contactPerson: string | null, street: string | null, city: string | null, country: string | null, phone: string | null, email: string | null, notes: string | null } | null> } | null };

export type SitesQueryVariables = Exact<{
  notOlderThan: string;
  after?: string | null | undefined;
}>;


export type SitesQuery = { result: { complete: boolean, totalCount: number, pageInfo: { hasNextPage: boolean, endCursor: string | null }, nodes: Array<{ id: string, version: string, externalId: string | null, unfinished: boolean | null, createdAt: string | null, domain: string | null, edition: Edition | null, maxOperators: number, whitelabel: boolean, email: string | null, onlineButtonUrl: string | null, offlineButtonUrl: string | null, lastKnownOperator: { username: string | null, name: string | null } | null, license: { expiresOn: string | null } | null } | null> } | null };

export type FirstOperatorQueryVariables = Exact<{
  siteId: string | number;
}>;


export type FirstOperatorQuery = { result:
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string }
    | { firstOperator: { id: string } | null }
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string }
   };

export type UnfinishedKeysQueryVariables = Exact<{
  keys: Array<string> | string;
}>;


export type UnfinishedKeysQuery = { result: Array<{ idempotencyKey: string, customerId: string | null, siteId: string | null }> | null };

export type UpsertCustomerMutationVariables = Exact<{
  input: UpsertCustomerInput;
}>;


export type UpsertCustomerMutation = { result:
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string }
    | { customerId: string | null, lostCreateId: string | null, reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string, issues: Array<{ path: Array<string>, message: string }> }
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string }
    | { customer: { id: string } }
    | { reason: ErrorReason, message: string, issues: Array<{ path: Array<string>, message: string }> }
   };

export type DismissLostCreateMutationVariables = Exact<{
  id: string | number;
}>;


export type DismissLostCreateMutation = { result:
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string }
    | Record<PropertyKey, never>
   };

export type UpdateCustomerMutationVariables = Exact<{
  id: string | number;
  input: CustomerInput;
  version?: string | null | undefined;
}>;


export type UpdateCustomerMutation = { result:
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string }
    | { id: string }
    | { reason: ErrorReason, message: string }
    | { customerId: string | null, lostCreateId: string | null, reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string, issues: Array<{ path: Array<string>, message: string }> }
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string, issues: Array<{ path: Array<string>, message: string }> }
   };

export type UpdateSiteMutationVariables = Exact<{
  id: string | number;
  input: SiteInput;
  version?: string | null | undefined;
}>;


export type UpdateSiteMutation = { result:
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string }
    | { customerId: string | null, lostCreateId: string | null, reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string, issues: Array<{ path: Array<string>, message: string }> }
    | { id: string }
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string, issues: Array<{ path: Array<string>, message: string }> }
   };

export type UpdateOperatorMutationVariables = Exact<{
  siteId: string | number;
  input: UpdateOperatorInput;
}>;


export type UpdateOperatorMutation = { result:
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string }
    | { id: string }
    | { customerId: string | null, lostCreateId: string | null, reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string, issues: Array<{ path: Array<string>, message: string }> }
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string }
    | { reason: ErrorReason, message: string, issues: Array<{ path: Array<string>, message: string }> }
   };

export type CustomerFieldsFragment = { id: string, version: string, externalId: string | null, unfinished: boolean | null, createdAt: string | null, lastKnownActive: boolean | null, passwordWasSet: boolean | null, company: string | null, contactPerson: string | null, street: string | null, city: string | null, country: string | null, phone: string | null, email: string | null, notes: string | null };

export type SiteFieldsFragment = { id: string, version: string, externalId: string | null, unfinished: boolean | null, createdAt: string | null, domain: string | null, edition: Edition | null, maxOperators: number, whitelabel: boolean, email: string | null, onlineButtonUrl: string | null, offlineButtonUrl: string | null, lastKnownOperator: { username: string | null, name: string | null } | null, license: { expiresOn: string | null } | null };

type Failure_ConfigurationError_Fragment = { reason: ErrorReason, message: string };

type Failure_ConflictError_Fragment = { reason: ErrorReason, message: string };

type Failure_LicenseError_Fragment = { reason: ErrorReason, message: string };

type Failure_NotFoundError_Fragment = { reason: ErrorReason, message: string };

type Failure_OutcomeUnknownError_Fragment = { reason: ErrorReason, message: string };

type Failure_PartialWriteError_Fragment = { reason: ErrorReason, message: string };

type Failure_UnavailableError_Fragment = { reason: ErrorReason, message: string };

type Failure_UnexpectedError_Fragment = { reason: ErrorReason, message: string };

type Failure_ValidationError_Fragment = { reason: ErrorReason, message: string };

export type FailureFragment =
  | Failure_ConfigurationError_Fragment
  | Failure_ConflictError_Fragment
  | Failure_LicenseError_Fragment
  | Failure_NotFoundError_Fragment
  | Failure_OutcomeUnknownError_Fragment
  | Failure_PartialWriteError_Fragment
  | Failure_UnavailableError_Fragment
  | Failure_UnexpectedError_Fragment
  | Failure_ValidationError_Fragment
;

type WriteFailure_ConfigurationError_Fragment = { reason: ErrorReason, message: string };

type WriteFailure_ConflictError_Fragment = { reason: ErrorReason, message: string };

type WriteFailure_LicenseError_Fragment = { reason: ErrorReason, message: string };

type WriteFailure_NotFoundError_Fragment = { reason: ErrorReason, message: string };

type WriteFailure_OutcomeUnknownError_Fragment = { customerId: string | null, lostCreateId: string | null, reason: ErrorReason, message: string };

type WriteFailure_PartialWriteError_Fragment = { reason: ErrorReason, message: string, issues: Array<{ path: Array<string>, message: string }> };

type WriteFailure_UnavailableError_Fragment = { reason: ErrorReason, message: string };

type WriteFailure_UnexpectedError_Fragment = { reason: ErrorReason, message: string };

type WriteFailure_ValidationError_Fragment = { reason: ErrorReason, message: string, issues: Array<{ path: Array<string>, message: string }> };

export type WriteFailureFragment =
  | WriteFailure_ConfigurationError_Fragment
  | WriteFailure_ConflictError_Fragment
  | WriteFailure_LicenseError_Fragment
  | WriteFailure_NotFoundError_Fragment
  | WriteFailure_OutcomeUnknownError_Fragment
  | WriteFailure_PartialWriteError_Fragment
  | WriteFailure_UnavailableError_Fragment
  | WriteFailure_UnexpectedError_Fragment
  | WriteFailure_ValidationError_Fragment
;

export class TypedDocumentString<TResult, TVariables>
  extends String
  implements DocumentTypeDecoration<TResult, TVariables>
{
  __apiType?: NonNullable<DocumentTypeDecoration<TResult, TVariables>['__apiType']>;
  private value: string;
  public __meta__?: Record<string, any> | undefined;

  constructor(value: string, __meta__?: Record<string, any> | undefined) {
    super(value);
    this.value = value;
    this.__meta__ = __meta__;
  }

  override toString(): string & DocumentTypeDecoration<TResult, TVariables> {
    return this.value;
  }
}
export const CustomerFieldsFragmentDoc = new TypedDocumentString(`
    fragment CustomerFields on Customer {
  id
  version
  externalId
  unfinished
  createdAt
  lastKnownActive
  passwordWasSet
  company
  contactPerson
  street
  city
  country
  phone
  email
  notes
}
    `, {"fragmentName":"CustomerFields"}) as unknown as TypedDocumentString<CustomerFieldsFragment, unknown>;
export const SiteFieldsFragmentDoc = new TypedDocumentString(`
    fragment SiteFields on Site {
  id
  version
  externalId
  unfinished
  createdAt
  lastKnownOperator {
    username
    name
  }
  domain
  edition
  maxOperators
  whitelabel
  license {
    expiresOn
  }
  email
  onlineButtonUrl
  offlineButtonUrl
}
    `, {"fragmentName":"SiteFields"}) as unknown as TypedDocumentString<SiteFieldsFragment, unknown>;
export const FailureFragmentDoc = new TypedDocumentString(`
    fragment Failure on YalstError {
  reason
  message
}
    `, {"fragmentName":"Failure"}) as unknown as TypedDocumentString<FailureFragment, unknown>;
export const WriteFailureFragmentDoc = new TypedDocumentString(`
    fragment WriteFailure on YalstError {
  ...Failure
  ... on ValidationError {
    issues {
      path
      message
    }
  }
  ... on OutcomeUnknownError {
    customerId
    lostCreateId
  }
  ... on PartialWriteError {
    issues {
      path
      message
    }
  }
}
    fragment Failure on YalstError {
  reason
  message
}`, {"fragmentName":"WriteFailure"}) as unknown as TypedDocumentString<WriteFailureFragment, unknown>;
export const InstallationDocument = new TypedDocumentString(`
    query Installation {
  result: installation {
    ... on Installation {
      apiVersion
      language
      edition
      licenseCount
      maxOperatorsPerLicense
      whitelabel
      customerCount
      siteCount
    }
    ...Failure
  }
}
    fragment Failure on YalstError {
  reason
  message
}`) as unknown as TypedDocumentString<InstallationQuery, InstallationQueryVariables>;
export const CustomersDocument = new TypedDocumentString(`
    query Customers($notOlderThan: DateTime!, $after: String) {
  result: customers(first: 200, after: $after, notOlderThan: $notOlderThan) {
    complete
    totalCount
    pageInfo {
      hasNextPage
      endCursor
    }
    nodes {
      ...CustomerFields
    }
  }
}
    fragment CustomerFields on Customer {
  id
  version
  externalId
  unfinished
  createdAt
  lastKnownActive
  passwordWasSet
  company
  contactPerson
  street
  city
  country
  phone
  email
  notes
}`) as unknown as TypedDocumentString<CustomersQuery, CustomersQueryVariables>;
export const SitesDocument = new TypedDocumentString(`
    query Sites($notOlderThan: DateTime!, $after: String) {
  result: sites(first: 200, after: $after, notOlderThan: $notOlderThan) {
    complete
    totalCount
    pageInfo {
      hasNextPage
      endCursor
    }
    nodes {
      ...SiteFields
    }
  }
}
    fragment SiteFields on Site {
  id
  version
  externalId
  unfinished
  createdAt
  lastKnownOperator {
    username
    name
  }
  domain
  edition
  maxOperators
  whitelabel
  license {
    expiresOn
  }
  email
  onlineButtonUrl
  offlineButtonUrl
}`) as unknown as TypedDocumentString<SitesQuery, SitesQueryVariables>;
export const FirstOperatorDocument = new TypedDocumentString(`
    query FirstOperator($siteId: ID!) {
  result: site(id: $siteId) {
    ... on Site {
      firstOperator {
        id
      }
    }
    ...Failure
  }
}
    fragment Failure on YalstError {
  reason
  message
}`) as unknown as TypedDocumentString<FirstOperatorQuery, FirstOperatorQueryVariables>;
export const UnfinishedKeysDocument = new TypedDocumentString(`
    query UnfinishedKeys($keys: [String!]!) {
  result: unfinishedKeys(idempotencyKeys: $keys) {
    idempotencyKey
    customerId
    siteId
  }
}
    `) as unknown as TypedDocumentString<UnfinishedKeysQuery, UnfinishedKeysQueryVariables>;
export const UpsertCustomerDocument = new TypedDocumentString(`
    mutation UpsertCustomer($input: UpsertCustomerInput!) {
  result: upsertCustomer(input: $input) {
    ... on Upserted {
      customer {
        id
      }
    }
    ...WriteFailure
  }
}
    fragment Failure on YalstError {
  reason
  message
}
fragment WriteFailure on YalstError {
  ...Failure
  ... on ValidationError {
    issues {
      path
      message
    }
  }
  ... on OutcomeUnknownError {
    customerId
    lostCreateId
  }
  ... on PartialWriteError {
    issues {
      path
      message
    }
  }
}`) as unknown as TypedDocumentString<UpsertCustomerMutation, UpsertCustomerMutationVariables>;
export const DismissLostCreateDocument = new TypedDocumentString(`
    mutation DismissLostCreate($id: ID!) {
  result: dismissLostCreate(id: $id) {
    ...Failure
  }
}
    fragment Failure on YalstError {
  reason
  message
}`) as unknown as TypedDocumentString<DismissLostCreateMutation, DismissLostCreateMutationVariables>;
export const UpdateCustomerDocument = new TypedDocumentString(`
    mutation UpdateCustomer($id: ID!, $input: CustomerInput!, $version: String) {
  result: updateCustomer(id: $id, input: $input, ifVersion: $version) {
    ... on Customer {
      id
    }
    ...WriteFailure
  }
}
    fragment Failure on YalstError {
  reason
  message
}
fragment WriteFailure on YalstError {
  ...Failure
  ... on ValidationError {
    issues {
      path
      message
    }
  }
  ... on OutcomeUnknownError {
    customerId
    lostCreateId
  }
  ... on PartialWriteError {
    issues {
      path
      message
    }
  }
}`) as unknown as TypedDocumentString<UpdateCustomerMutation, UpdateCustomerMutationVariables>;
export const UpdateSiteDocument = new TypedDocumentString(`
    mutation UpdateSite($id: ID!, $input: SiteInput!, $version: String) {
  result: updateSite(id: $id, input: $input, ifVersion: $version) {
    ... on Site {
      id
    }
    ...WriteFailure
  }
}
    fragment Failure on YalstError {
  reason
  message
}
fragment WriteFailure on YalstError {
  ...Failure
  ... on ValidationError {
    issues {
      path
      message
    }
  }
  ... on OutcomeUnknownError {
    customerId
    lostCreateId
  }
  ... on PartialWriteError {
    issues {
      path
      message
    }
  }
}`) as unknown as TypedDocumentString<UpdateSiteMutation, UpdateSiteMutationVariables>;
export const UpdateOperatorDocument = new TypedDocumentString(`
    mutation UpdateOperator($siteId: ID!, $input: UpdateOperatorInput!) {
  result: updateFirstOperator(siteId: $siteId, input: $input) {
    ... on Operator {
      id
    }
    ...WriteFailure
  }
}
    fragment Failure on YalstError {
  reason
  message
}
fragment WriteFailure on YalstError {
  ...Failure
  ... on ValidationError {
    issues {
      path
      message
    }
  }
  ... on OutcomeUnknownError {
    customerId
    lostCreateId
  }
  ... on PartialWriteError {
    issues {
      path
      message
    }
  }
}`) as unknown as TypedDocumentString<UpdateOperatorMutation, UpdateOperatorMutationVariables>;