import { existsSync, readFileSync, statSync } from 'node:fs';
import { parse } from 'dotenv';
import { codeOf } from '../util/code-of.js';
import { decodeText, guessCharset } from '../util/decode-text.js';
import { SettingsError } from './parse.js';
import { VARIABLES } from './settings.js';

export interface Variable {
  name: string;
  value: string;
  /** Its line in `.env`, unless it comes from the process. */
  line?: number;
}

const ASSIGNMENT = /^\s*(?:export\s+)?([\w.-]+)\s*(?:=|:\s)(.*)/s;
const UNPREFIXED = VARIABLES.filter((name) => !/^(GATEWAY|YALST)_/.test(name)).join('|');
/** A setting's name, or a token or Redis URL that has slipped onto a line of its own. */
const MEANT_FOR_US = [
  /(GATEWAY|YALST)_|:(metrics|read|write):|rediss?:\/\//i,
  new RegExp(`\\b(${UNPREFIXED})\\b`),
  new RegExp(`\\b(${UNPREFIXED})\\s*=`, 'i'),
];
/** PORT and HOST also end other names, such as DB_HOST and SUPPORT. */
const JOINED = `((?:GATEWAY|YALST)_[A-Z_]+|(?<=[a-z\\d\\s./])(?:${UNPREFIXED}))=`;
/** Settings of free text, in which a "#" is more likely part of the value than a comment. */
const FREE_TEXT =
  /^((GATEWAY|YALST)_.*(TOKENS|SECRET|URL|JWT|FILE|DIR|PLUGINS)|REDIS_URL|HTTPS?_PROXY)/i;

/** The variables of `.env`. dotenv skips in silence what it cannot read, and this does not. */
export function readEnvFile(): Variable[] {
  if (!existsSync('.env') || !statSync('.env').isFile()) return [];
  const text = readTextFile('.env', '.env');
  const values = parse(text);
  const lines = text.split(/\r\n?|\n/);

  const problems = lines.flatMap((line, index) => {
    const problem = problemOf(line, values);
    return problem ? `.env, line ${index + 1}: ${problem}` : [];
  });
  if (problems.length > 0) throw new SettingsError(problems);

  const names = lines.map((line) => ASSIGNMENT.exec(line)?.[1]);
  return Object.entries(values).map(([name, value]) => ({
    name,
    value,
    line: names.lastIndexOf(name) + 1,
  }));
}

/** It repeats no part of the line but a variable's name, because the rest may be a secret. */
function problemOf(line: string, values: Record<string, string>): string | undefined {
  const [, name, value = ''] = ASSIGNMENT.exec(line) ?? [];
  const isQuoted = /^\s*["'`]/.test(value);
  const unquoted = value.replace(/^\s*(["'`]).*?(\1|$)/s, ' ').replace(/\s#.*/s, '');
  // This is what >> makes of a file whose last line, a value or a comment, had no line break.
  const joined =
    new RegExp(JOINED).exec(unquoted) ?? new RegExp(`#.*[a-z\\d.]${JOINED}`).exec(line);
  if (joined) return `${String(joined[1])} must start a line of its own.`;

  if (name !== undefined) {
    return FREE_TEXT.test(name) && !isQuoted && unquoted.includes('#')
      ? `The # in ${name} would start a comment and cut the value short. Put the value in quotes.`
      : undefined;
  }

  const content = line.replace(/#.*/s, '').trim();
  const isPartOfValue = Object.values(values).some(
    (long) => long.includes('\n') && long.includes(content.replace(/["'`]$/, '')),
  );
  return MEANT_FOR_US.some((pattern) => pattern.test(content)) && !isPartOfValue
    ? 'It must have the form NAME=value. Put a value of several lines in quotes.'
    : undefined;
}

/** Reads a file in whichever encoding Windows has saved it. It must be one encoding throughout. */
export function readTextFile(path: string, description: string): string {
  const bytes = readBytes(path, description);
  const charset = guessCharset(bytes);
  const raw = bytes.toString('latin1');
  // UTF-16 has a zero byte beside each plain letter, and no other encoding has any.
  const at = raw.search(charset.startsWith('utf-16') ? /[A-Za-z_]{4}/ : /\0/);
  // Bytes that are not valid can only follow a byte-order mark, and most often stand in a comment.
  if (at === -1) return decodeText(bytes, charset) ?? new TextDecoder(charset).decode(bytes);
  const line = raw.slice(0, at).split('\n').length;
  throw new SettingsError([
    `${description}, line ${line}, is in another encoding than the lines before it, as after >> in Windows PowerShell 5. Type the line again in an editor, and save the file as UTF-8.`,
  ]);
}

function readBytes(path: string, description: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    // Not the path: a secret may have been put there by mistake.
    throw new SettingsError([`${description} cannot be read (${codeOf(error)}).`]);
  }
}
