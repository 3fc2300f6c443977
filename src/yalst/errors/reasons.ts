/** What the caller should do next. Each is a type in the GraphQL schema. */
export type ErrorType =
  | 'NotFoundError'
  | 'ValidationError'
  | 'LicenseError'
  | 'ConflictError'
  | 'UnavailableError'
  | 'ConfigurationError'
  | 'UnexpectedError'
  | 'PartialWriteError'
  | 'OutcomeUnknownError';

interface Meaning {
  type: ErrorType;
  meaning: string;
}

const as =
  (type: ErrorType) =>
  (meaning: string): Meaning => ({ type, meaning });
const notFound = as('NotFoundError');
const invalid = as('ValidationError');
const unlicensed = as('LicenseError');
const conflict = as('ConflictError');
const unavailable = as('UnavailableError');
const misconfigured = as('ConfigurationError');
const unexpected = as('UnexpectedError');

/** Every distinct cause of a failure: the source of the ErrorReason enum and of its docs. */
export const REASONS = {
  CUSTOMER_NOT_FOUND: notFound('No customer has this id.'),
  SITE_NOT_FOUND: notFound('No site has this id.'),
  LOST_CREATE_NOT_FOUND: notFound('No lost create has this id. It may have been settled already.'),

  INVALID_ID: invalid('The id is not of the form that yalst uses.'),
  VALUE_REQUIRED: invalid('The field needs a value.'),
  VALUE_TOO_LONG: invalid('The value is too long.'),
  VALUE_TOO_SHORT: invalid('The value is too short.'),
  VALUE_NOT_STORED: invalid("yalst's server drops or alters this value."),
  BLOCKED_BY_FIREWALL: invalid('A web application firewall in front of yalst refuses this value.'),
  INVALID_TEXT: invalid('The text is not well-formed Unicode.'),
  INVALID_COUNTRY: invalid('The value is not a country code that yalst knows.'),
  INVALID_EMAIL: invalid('The value is not an e-mail address.'),
  INVALID_DOMAIN: invalid('The value is not a domain name.'),
  INVALID_URL_SCHEME: invalid("yalst does not accept the URL's scheme."),
  INVALID_URL_HOST: invalid("yalst does not accept the URL's host."),
  INVALID_URL_PATH: invalid("yalst does not accept the URL's path."),
  INVALID_EDITION: invalid('yalst does not know this edition.'),
  INVALID_OPERATOR_COUNT: invalid('The value is not a number of operators.'),
  INVALID_LICENSE: invalid('A license is either full, or a trial with a last day.'),
  LICENSE_DATE_IN_PAST: invalid("The trial's last day has passed."),
  INVALID_USERNAME: invalid('yalst does not accept this user name.'),
  PASSWORD_HAS_SPACE: invalid('The password holds a space.'),
  PASSWORD_EQUALS_CONTACT_PERSON: invalid('The password is the same as the contact person.'),
  PASSWORD_NEEDS_DIGIT: invalid('The password needs a digit.'),
  PASSWORD_NEEDS_UPPER_CASE: invalid('The password needs an upper-case letter.'),
  PASSWORD_NEEDS_LOWER_CASE: invalid('The password needs a lower-case letter.'),
  PASSWORD_TOO_EASY: invalid('yalst finds the password too easy to guess.'),
  PASSWORD_HAS_INVALID_CHARACTER: invalid('The password holds a character that yalst refuses.'),
  INVALID_CURSOR: invalid('The cursor is not one that this list gave out.'),
  CURSOR_EXPIRED: invalid(
    'The history no longer reaches back to this cursor. Take a new one, and read the lists again.',
  ),
  INVALID_PAGE_SIZE: invalid('The page size is out of range.'),

  LICENSE_EXHAUSTED: unlicensed("All of the installation's licenses are in use."),
  EDITION_NOT_LICENSED: unlicensed("The installation's license does not cover this edition."),
  WHITELABEL_NOT_LICENSED: unlicensed("The installation's license does not cover whitelabel."),
  UNLIMITED_OPERATORS_NOT_LICENSED: unlicensed("The installation's license limits operators."),
  OPERATOR_COUNT_NOT_LICENSED: unlicensed("The installation's license covers fewer operators."),

  OPERATOR_EXISTS: conflict('The site has an operator already.'),
  NO_OPERATOR: conflict('The site has no operator yet.'),
  SEVERAL_OPERATORS: conflict("The site has several operators. Use yalst's own admin pages."),
  IDEMPOTENCY_KEY_REUSED: conflict('The idempotency key was used with other input.'),
  STALE_VERSION: conflict('The record has changed since it was read. Read it again.'),
  EXTERNAL_ID_TAKEN: conflict('Another record has this external id.'),
  AMBIGUOUS_MATCH: conflict('The input fits more than one record.'),
  CUSTOMER_NOT_RECOGNISED: conflict(
    'The customer with this external id has another company and e-mail, and may be a stranger.',
  ),
  LOST_CREATE: as('OutcomeUnknownError')('The answer to an earlier create for this name was lost.'),

  MAINTENANCE_MODE: unavailable('yalst is in maintenance mode.'),
  DATABASE_FAILURE: unavailable("yalst's database failed."),
  UNREACHABLE: unavailable('yalst cannot be reached.'),
  TIMEOUT: unavailable('yalst did not answer in time.'),
  RATE_LIMITED: unavailable("yalst's web server is limiting the rate of the gateway's calls."),
  OVERLOADED: unavailable('The gateway has more work waiting than it may queue.'),
  STORE_UNAVAILABLE: unavailable('The store of locks and idempotency keys is away or full.'),
  LIST_INCOMPLETE: unavailable(
    'The gateway has not found all customers yet, so it cannot tell whether this one exists.',
  ),
  INTERRUPTED: unavailable('The gateway is stopping, or was stopped during the write.'),

  INVALID_API_KEY: misconfigured("YALST_API_KEY must equal api_key in yalst's config.ini."),
  INVALID_INI_FILE: misconfigured("yalst's data/config.ini is missing or wrong."),
  INVALID_LICENSE_FILE: misconfigured("yalst's license key file is missing or wrong."),
  INSTALLATION_LICENSE_EXPIRED: misconfigured("The installation's license has expired."),
  API_NOT_AVAILABLE: misconfigured('This edition of yalst has no Administrator API.'),
  MISSING_LANGUAGE_FILE: misconfigured("One of yalst's language files is missing."),
  WRONG_URL: misconfigured("YALST_URL does not lead to yalst's api.php."),
  ACCESS_DENIED: misconfigured('A web server or proxy in front of yalst refuses the gateway.'),
  POST_NOT_SUPPORTED: misconfigured('YALST_METHOD is post, and this yalst does not take a POST.'),
  HISTORY_DISABLED: misconfigured('The history is switched off: GATEWAY_HISTORY_DAYS is 0.'),
  STATE_SECRET_MISMATCH: misconfigured(
    "The gateway's state was sealed under another secret. Set GATEWAY_STATE_SECRET to that secret, or to the earlier API key if it had no value then.",
  ),
  TLS_FAILURE: misconfigured("No trusted TLS connection to yalst's server can be made."),

  REQUEST_NOT_UNDERSTOOD: unexpected('yalst did not understand what the gateway sent.'),
  UNKNOWN_CODE: unexpected("yalst answered with a code that the vendor's document does not list."),
  MALFORMED_RESPONSE: unexpected("The answer is not yalst's."),
  UNKNOWN_VALUE: unexpected('yalst holds a value that this schema cannot express.'),
  OPERATORS_UNKNOWN: unexpected('This yalst does not reveal whether the site has an operator.'),
};

export type Reason = keyof typeof REASONS;

export function isReason(name: unknown): name is Reason {
  return typeof name === 'string' && Object.hasOwn(REASONS, name);
}
