import { existsSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import type { Plugin, YogaInitialContext } from 'graphql-yoga';
import { z } from 'zod';
import { SettingsError } from '../config/parse.js';

/** What a plugin finds in the context of an operation. */
export interface GatewayContext extends YogaInitialContext {
  /** The `x-request-id` of the response, and the `requestId` of its log lines. */
  requestId: string;
  /** "token:<name>", "jwt:<sub>", or "anonymous" on a gateway without tokens. */
  caller: string;
  /** Whether the caller has the right `write` or `admin`, even on a read-only gateway. */
  canWrite: boolean;
}

/** A Yoga or Envelop plugin. The hooks of a request may run before its caller is known. */
export type GatewayPlugin = Plugin<GatewayContext, Partial<GatewayContext>>;

/** Yoga would take `useThing` for `useThing()` in silence, and a guard in it would be off. */
export function checkPlugins(plugins: unknown, name: string): GatewayPlugin[] {
  // `isWanted && usePlugin()` gives false.
  const wanted = Array.isArray(plugins) && plugins.filter((plugin) => plugin !== false);
  if (wanted && wanted.every(isPlugin)) return wanted;
  throw new SettingsError([`${name} must be a list of plugin objects, such as [usePlugin()].`]);
}

function isPlugin(value: unknown): value is GatewayPlugin {
  const isObject = typeof value === 'object' && value !== null;
  return isObject && !Array.isArray(value) && !(value instanceof Promise);
}

/** The plugins of GATEWAY_PLUGINS, which is a path from the current folder or a package's name. */
export async function loadPlugins(name: string | undefined): Promise<GatewayPlugin[]> {
  if (name === undefined) return [];
  const isPath = name.startsWith('.') || existsSync(name);
  const module: unknown = await import(isPath ? pathToFileURL(name).href : name).catch(
    (error: unknown) => {
      throw new SettingsError([`The module in GATEWAY_PLUGINS failed to load. ${String(error)}`]);
    },
  );
  const exported = z.object({ default: z.unknown() }).safeParse(module).data?.default;
  return checkPlugins(exported, 'The default export of the module in GATEWAY_PLUGINS');
}
