#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { z } from 'zod';
import { CommandError } from './cli/command-error.js';
import { HELP, parseCommandLine, UsageError } from './cli/command-line.js';
import type { GatewayClient } from './cli/client/gateway-client.js';
import { print } from './cli/print.js';
import { readEnvironment, withSecretFiles } from './config/environment.js';
import { type Environment, fromEnvironment, SettingsError } from './config/parse.js';
import {
  commandSettings,
  mirrorSettings,
  schemaSettings,
  serverSettings,
} from './config/settings.js';

async function show(text: string): Promise<number> {
  await print(text);
  return 0;
}

async function connect(environment: Environment, url?: string): Promise<GatewayClient> {
  const settings = fromEnvironment(commandSettings, environment);
  const { GatewayClient } = await import('./cli/client/gateway-client.js');
  return new GatewayClient(settings, url);
}

// Each command loads only what it needs, so that help and wrong settings answer at once.
async function main(): Promise<number> {
  const { command, file, options } = parseCommandLine();
  if (options.help) return show(HELP);
  if (options.version) {
    const manifest = readFileSync(new URL('../package.json', import.meta.url), 'utf8');
    return show(`${z.object({ version: z.string() }).parse(JSON.parse(manifest)).version}\n`);
  }

  const { environment, warnings } = readEnvironment();
  for (const warning of warnings) console.error(`Warning: ${warning}`);
  switch (command) {
    case 'serve': {
      const settings = fromEnvironment(serverSettings, withSecretFiles(environment));
      return (await import('./cli/serve.js')).serve(settings);
    }
    case 'demo':
      return (await import('./cli/demo.js')).demo(
        withSecretFiles({ ...environment, YALST_API_KEY_FILE: undefined }),
        options,
      );
    case 'simulate':
      return (await import('./cli/simulate.js')).simulate(environment, options);
    case 'check': {
      const settings = fromEnvironment(mirrorSettings, withSecretFiles(environment));
      return (await import('./cli/check.js')).check(settings);
    }
    case 'schema': {
      const { typePrefix } = fromEnvironment(schemaSettings, environment);
      const { printPublicSchema, printSubgraph } = await import('./schema/schema.js');
      return show(options.subgraph ? printSubgraph(typePrefix) : printPublicSchema(typePrefix));
    }
    case 'export': {
      const gateway = await connect(environment, options.url);
      return (await import('./cli/export.js')).exportTable(gateway, { ...options, file });
    }
    case 'import': {
      if (file === undefined) throw new UsageError('Give the file to import.');
      const gateway = await connect(environment, options.url);
      return (await import('./cli/import/import.js')).importTable(gateway, {
        file,
        mapFile: options.map,
        encoding: options.encoding,
        applies: options.apply,
        setsPasswords: options['set-passwords'],
        dismissesLostCreates: options['new-keys'],
      });
    }
    case 'backup': {
      if (file === undefined) throw new UsageError('Give the file to write the backup to.');
      const gateway = await connect(environment, options.url);
      return (await import('./cli/backup.js')).backup(gateway, file);
    }
    case 'restore': {
      if (file === undefined) throw new UsageError('Give the backup to restore.');
      const settings = fromEnvironment(mirrorSettings, withSecretFiles(environment));
      const { restore } = await import('./cli/restore.js');
      return restore(settings, { file, replaces: options.replace });
    }
    default:
      throw new UsageError(
        command ? `Unknown command ${JSON.stringify(command)}.` : 'Give a command.',
      );
  }
}

try {
  process.exit(await main());
} catch (error) {
  if (error instanceof UsageError) console.error(`${error.message}\n\n${HELP}`);
  else if (error instanceof SettingsError || error instanceof CommandError)
    console.error(error.message);
  else throw error;
  process.exit(error instanceof UsageError ? 2 : 1);
}
