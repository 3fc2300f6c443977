import { isUtf8 } from 'node:buffer';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { parse } from 'dotenv';
import { type Environment, SettingsError } from '../config-reader.js';

const FROM_FILES = ['YALST_API_KEY', 'GATEWAY_TOKENS'];
const ALSO_IN_LOWER_CASE = ['HTTP_PROXY', 'HTTPS_PROXY', 'NO_PROXY'];

/** The process's variables over those of `.env`. An empty one counts as not set. */
export function readEnvironment(): Environment {
  const hasFile = existsSync('.env') && statSync('.env').isFile();
  const environment: Environment = {};
  for (const source of [hasFile ? parse(readText('.env', '.env')) : {}, process.env]) {
    for (const [name, value] of Object.entries(source)) {
      if (value?.trim()) environment[name] = value.trim();
    }
  }
  for (const name of ALSO_IN_LOWER_CASE) environment[name] ??= environment[name.toLowerCase()];
  return environment;
}

/** Fills in the secrets that are given as NAME_FILE. */
export function withSecretFiles(environment: Environment): Environment {
  const filled = { ...environment };
  for (const name of FROM_FILES) {
    const path = environment[`${name}_FILE`];
    if (path === undefined) continue;
    if (environment[name]) throw new SettingsError([`Set ${name} or ${name}_FILE, not both.`]);
    filled[name] = readText(path, `The file in ${name}_FILE`).trim();
  }
  return filled;
}

function readText(path: string, description: string): string {
  try {
    return decode(readFileSync(path));
  } catch (error) {
    // Not the path: a secret may have been put there by mistake.
    const code = error instanceof Error && 'code' in error ? ` (${String(error.code)})` : '';
    throw new SettingsError([`${description} cannot be read${code}.`]);
  }
}

/** Windows saves text as UTF-16, or with a byte-order mark, which TextDecoder drops. */
function decode(bytes: Buffer): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || second === 0)
    return new TextDecoder('utf-16le').decode(bytes);
  if ((first === 0xfe && second === 0xff) || first === 0)
    return new TextDecoder('utf-16be').decode(bytes);
  return new TextDecoder(isUtf8(bytes) ? 'utf-8' : 'windows-1252').decode(bytes);
}
