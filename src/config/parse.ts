import { z } from 'zod';
import { isLoopback } from '../yalst/http/endpoint.js';

/** Names every wrong setting, and none of their values. */
export class SettingsError extends Error {
  override readonly name = 'SettingsError';

  constructor(readonly problems: string[]) {
    super(['The settings are wrong:', ...problems.map((problem) => `  ${problem}`)].join('\n'));
  }
}

const about = z.registry<{ variable: string; must: string }>();

/** Ties a schema to its variable, and to the words that complete "It must …". */
export function setting<Schema extends z.ZodType>(
  variable: string,
  must: string,
  schema: Schema,
): Schema {
  about.add<z.ZodType>(schema, { variable, must });
  return schema;
}

/** The secrets that may also be given as NAME_FILE. */
export const FROM_FILES = ['YALST_API_KEY', 'GATEWAY_TOKENS', 'GATEWAY_STATE_SECRET'];

export type Environment = Record<string, string | undefined>;

/** config.ini has its values in quotes, and Docker's --env-file passes quotes on. */
export function unquote(value: string): string {
  return value
    .trim()
    .replace(/^(["'])(.*)\1$/s, '$2')
    .trim();
}

export function variablesOf(schema: z.ZodObject): string[] {
  return Object.keys(schema.shape).flatMap((key) => aboutKey(schema, key)?.variable ?? []);
}

/** Checks a library user's options. */
export function fromOptions<Schema extends z.ZodObject>(
  schema: Schema,
  options: object,
): z.output<Schema> {
  return parse(schema, { ...options }, (key) => key);
}

export function fromEnvironment<Schema extends z.ZodObject>(
  schema: Schema,
  environment: Environment,
): z.output<Schema> {
  const variableOf = (key: string): string => aboutKey(schema, key)?.variable ?? key;
  const values = Object.keys(schema.shape).map(
    (key) => [key, environment[variableOf(key)]] as const,
  );
  return parse(schema, Object.fromEntries(values), (key) => {
    const file = `${variableOf(key)}_FILE`;
    return FROM_FILES.includes(variableOf(key)) && environment[file]
      ? `The text in ${file}`
      : variableOf(key);
  });
}

function aboutKey(
  schema: z.ZodObject<Record<string, z.ZodType>>,
  key: string,
): { variable: string; must: string } | undefined {
  const field = schema.shape[key];
  return field && about.get(field);
}

function parse<Schema extends z.ZodObject>(
  schema: Schema,
  values: Record<string, unknown>,
  nameOf: (key: string) => string,
): z.output<Schema> {
  // Only a check with words of its own has a message. They take the place of the setting's.
  const result = schema.safeParse(values, { error: () => '' });
  const issues = result.error?.issues ?? [];
  const problems = [...new Set(issues.map(({ path }) => String(path[0])))].map((key) => {
    const unset = values[key] === undefined ? 'is not set. It ' : '';
    const own = issues.find(({ path, message }) => path[0] === key && message !== '')?.message;
    return `${nameOf(key)} ${unset}must ${own ?? aboutKey(schema, key)?.must ?? 'be valid'}.`;
  });
  const unknown = Object.keys(values).filter((key) => !Object.hasOwn(schema.shape, key));
  problems.push(
    ...unknown.map((key) => `${key} is not an option.`),
    ...accessProblems(values, nameOf),
  );
  if (!result.success || problems.length > 0) throw new SettingsError(problems);
  return result.data;
}

function accessProblems(
  values: Record<string, unknown>,
  nameOf: (key: string) => string,
): string[] {
  const problems: string[] = [];
  const jwtKeys = ['jwksUrl', 'jwtIssuer', 'jwtAudience'];
  const unset = jwtKeys.filter((key) => values[key] === undefined);
  const wantsJwts = Object.keys(values).some(
    (key) => /^jw[kt]/.test(key) && values[key] !== undefined,
  );
  if (wantsJwts && unset.length > 0) {
    problems.push(`${unset.map(nameOf).join(' and ')} must be set too, to check JWTs.`);
  }

  const { host, tokens, jwksUrl, allowAnonymous } = values;
  const isPublic = 'tokens' in values && typeof host === 'string' && !isLoopback(host);
  if (isPublic && !tokens && !jwksUrl && z.stringbool().safeParse(allowAnonymous).data !== true) {
    problems.push(
      'HOST is not loopback, and anyone who reached it could reset any password. Set GATEWAY_TOKENS or GATEWAY_JWKS_URL, or GATEWAY_ALLOW_ANONYMOUS=true if a router in front does the checking.',
    );
  }
  return problems;
}
