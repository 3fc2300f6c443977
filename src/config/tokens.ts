import { z } from 'zod';

/** Any other right is the name of a mutation. The server checks those, since it has the schema. */
export const GENERAL_RIGHTS = ['metrics', 'read', 'write', 'admin'];

/** What a shell or a template should have replaced: ${A}, $(A), $A, %A%, {{a}}, #{A}# or <a>. */
const PLACEHOLDER =
  /\$\{[A-Z][A-Z\d_]{3,}\}|^[^:]*:[\w+]+:([$#]\{.*\}#?|\$\(.*\)|\$(env:)?[A-Z][A-Z\d_]*|%\w+%|\{\{.*\}\}|<[\w .-]+>)$/;

/** A secret may hold colons too, so only words that look like rights are taken for them. */
const LIKELY_RIGHT = `(?:${GENERAL_RIGHTS.join('|')}|[a-z]+(?:[A-Z][a-z]+)+)`;
const LIKELY_RIGHTS = `:${LIKELY_RIGHT}(?:\\+${LIKELY_RIGHT})*:`;
/** The start of a second entry, inside what would be the secret of the first. */
const SECOND_ENTRY = new RegExp(`:(metrics|read|write):|.{32}${LIKELY_RIGHTS}`);

/** One entry of GATEWAY_TOKENS: name:right+right:secret. */
export const token = z
  .string()
  .refine(
    (given) => !SECOND_ENTRY.test(split(given).secret),
    'have a comma or a line break between two tokens',
  )
  .refine(
    (given) => !PLACEHOLDER.test(given),
    'hold the secrets themselves, but one is a placeholder, such as ${NAME}, that nothing has filled in',
  )
  // A right is shorter than any secret, so a message may quote one.
  .regex(/^[\w.@-]+:[A-Za-z]{1,31}(\+[A-Za-z]{1,31})*:[!-~]{32,}$/)
  .transform(split);

export interface Token {
  name: string;
  rights: string[];
  secret: string;
}

function split(given: string): Token {
  const [name = '', rights = '', ...secret] = given.split(':');
  return { name, rights: rights.split('+'), secret: secret.join(':') };
}

/** What a client sends: a JWT or a secret, and not a whole entry of GATEWAY_TOKENS. */
export const bearerToken = z.string().regex(new RegExp(`^(?![\\w.@-]+${LIKELY_RIGHTS})[!-~]+$`));
