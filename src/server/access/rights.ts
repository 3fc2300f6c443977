import type { GraphQLSchema } from 'graphql';
import { z } from 'zod';
import { SettingsError } from '../../config/parse.js';
import { GENERAL_RIGHTS, type Token } from '../../config/tokens.js';

/** Each is one of the general rights, or the name of a mutation without the type prefix. */
export type Rights = readonly string[];

/** `admin` allows everything, and `write` everything else. Any other right allows only itself. */
export function allows(rights: Rights, needed: string): boolean {
  if (rights.includes('admin')) return true;
  return needed !== 'admin' && (rights.includes('write') || rights.includes(needed));
}

/** Pothos keeps the name that it was given, whichever prefix the field gets afterwards. */
const fieldExtensions = z.object({
  pothosConfig: z.object({ name: z.string() }),
  adminOnly: z.boolean().default(false),
});

/** The right that each of the gateway's own mutations needs, by the name under which it is served. */
export function rightsByMutation(schema: GraphQLSchema): Map<string, string> {
  return new Map(
    Object.values(schema.getMutationType()?.getFields() ?? {}).map(({ name, extensions }) => {
      const { pothosConfig, adminOnly } = fieldExtensions.parse(extensions);
      return [name, adminOnly ? 'admin' : pothosConfig.name];
    }),
  );
}

/** The mutations that a token may name. */
export function grantableMutations(schema: GraphQLSchema): string[] {
  return [...rightsByMutation(schema).values()].filter((right) => right !== 'admin');
}

/** Throws if a static token names a right that does not exist. */
export function checkTokenRights(tokens: Token[], schema: GraphQLSchema): void {
  const known = [...GENERAL_RIGHTS, ...grantableMutations(schema)];
  const problems = tokens.flatMap(({ name, rights }) =>
    rights
      .filter((right) => !known.includes(right))
      .map(
        (right) =>
          `GATEWAY_TOKENS gives the token "${name}" the right "${right}", which no token can have. The rights are ${known.join(', ')}.`,
      ),
  );
  if (problems.length > 0) throw new SettingsError(problems);
}
