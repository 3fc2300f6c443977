import { parseArgs } from 'node:util';
import { z } from 'zod';

export const HELP = `Usage: yalst-graphql <command>
       node dist/cli.js <command>    (in a clone)

A GraphQL gateway for the Administrator API of the yalst live-support server.

Commands:
  serve           Serve the gateway and GraphiQL at /graphql
  demo            The same over a simulated yalst with sample data; needs no setting
  simulate        Run the simulated yalst alone, and print its URL and key
  check           Test an installation, by reading only
  schema          Print the schema; with --subgraph, as a Federation subgraph
  export [FILE]   Write all customers and sites as CSV, by default to standard output
  import FILE     Print what a CSV or .xlsx file would create and change
  backup FILE     Save the idempotency keys, external ids and history of a running gateway
  restore FILE    Put a backup into the data folder or Redis, while no gateway runs on it

Options:
  --apply           import: carry out the rows that have no fault
  --map FILE        import: JSON that says which of the file's columns are ours
  --encoding NAME   import: the encoding of a CSV file that is not Unicode
  --set-passwords   import: set the passwords of records that exist, too
  --new-keys        import: send creates again whose outcome is unknown
  --delimiter ';'   export: a comma (the default), a semicolon or tab
  --replace         restore: give up the state that the store holds
  --url URL         import, export, backup: the running gateway; by default at
                    GATEWAY_URL, or else at HOST and PORT
  --licenses N      demo, simulate: how many sites it may hold; 500, or 0 for no limit
  --empty           demo, simulate: start with no customers
  -h, --help        Print this text
  -v, --version     Print the version

Settings come from the environment and from .env. serve, check and restore need:
  YALST_URL       The installation, such as https://chat.example.com/yalst
  YALST_API_KEY   api_key from the [Admin] section of its data/config.ini
import, export and backup take their token from GATEWAY_CLIENT_TOKEN.
The others, such as PORT and HOST, are in docs/reference/settings.md and .env.example.
`;

export class UsageError extends Error {}

const OPTIONS = {
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
  subgraph: { type: 'boolean' },
  apply: { type: 'boolean' },
  map: { type: 'string' },
  encoding: { type: 'string' },
  'set-passwords': { type: 'boolean' },
  'new-keys': { type: 'boolean' },
  delimiter: { type: 'string' },
  replace: { type: 'boolean' },
  url: { type: 'string' },
  licenses: { type: 'string' },
  empty: { type: 'boolean' },
} as const;

const OPTIONS_OF: Record<string, string[] | undefined> = {
  schema: ['subgraph'],
  import: ['apply', 'map', 'encoding', 'set-passwords', 'new-keys', 'url'],
  export: ['delimiter', 'url'],
  backup: ['url'],
  restore: ['replace'],
  demo: ['licenses', 'empty'],
  simulate: ['licenses', 'empty'],
};

const given = z.unknown().transform(Boolean).default(false);
// Strict, so that --apply=no applies nothing.
const flag = z.boolean('takes no value').default(false);

const optionValues = z.object({
  help: given,
  version: given,
  subgraph: given,
  apply: flag,
  map: z.string('needs a file').optional(),
  encoding: z.string('needs a name, such as macintosh').optional(),
  'set-passwords': flag,
  'new-keys': flag,
  delimiter: z
    .enum([',', ';', '\t', '\\t', 'tab'], "must be ',', ';' or tab")
    .transform((name) => (name.length > 1 ? '\t' : name))
    .default(','),
  replace: flag,
  url: z.string('needs an address').optional(),
  empty: flag,
  licenses: z
    .string('needs a number')
    .regex(/^\d{1,9}$/, 'must be a whole number from 0')
    .transform(Number)
    .optional(),
});

export function parseCommandLine(): {
  command?: string;
  file?: string;
  options: z.output<typeof optionValues>;
} {
  const parsed = parseArgs({ options: OPTIONS, strict: false, tokens: true });
  const [command, ...files] = parsed.positionals;
  const known = ['help', 'version'].concat(OPTIONS_OF[command ?? ''] ?? []);
  for (const token of parsed.tokens) {
    if (token.kind === 'option' && !known.includes(token.name)) {
      throw new UsageError(`Unknown option ${token.rawName}.`);
    }
  }
  if (['import', 'export', 'backup', 'restore'].includes(command ?? '')) {
    if (files.length > 1) throw new UsageError('Give one file.');
  } else if (files.length > 0) {
    throw new UsageError('Give one command. Settings come from the environment.');
  }

  const { data, error } = optionValues.safeParse(parsed.values);
  if (data) return { command, file: files[0], options: data };
  throw new UsageError(
    error.issues.map(({ path, message }) => `--${path.join()} ${message}.`).join('\n'),
  );
}
