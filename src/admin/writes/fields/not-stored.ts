import { YalstError } from '../../../yalst/errors/error.js';
import { signsOfEscaping, unescapeText } from '../../../yalst/model/escaping.js';

const FOUR_BYTE_CHARACTER = /[\u{10000}-\u{10ffff}]/u;
const UTF8MB4 = "Leave the character out, or have yalst's database converted to utf8mb4.";
/** yalst's codes for a query that failed to write a value. */
const WRITE_FAILED = [49, 64, 101, 111];

/** What yalst's server did to a value, with the cure, if it is something that such servers do. */
function knownAlteration(sent: string, stored: string): string | undefined {
  const escaping = escapingOf(sent, stored);
  if (escaping === 'html') {
    return 'Its script turns characters such as & and " into HTML entities. Set YALST_ESCAPING=html.';
  }
  if (escaping === 'slashes') {
    return 'Its script puts backslashes before quotes and backslashes. Set YALST_ESCAPING=slashes.';
  }
  const [start = ''] = sent.split(FOUR_BYTE_CHARACTER, 1);
  if (start !== sent && start.trim() === stored.trim()) {
    return `Its database cut the text at an emoji or another four-byte character. ${UTF8MB4}`;
  }
  if (stored.split('?').length > sent.split('?').length) {
    return `Its database turned characters that it cannot hold into "?". ${UTF8MB4}`;
  }
  if (sent === '0' && stored === '')
    return 'Its script takes a lone "0" for empty. Add a character.';
  if (stored === '' && /\P{ASCII}/u.test(sent)) {
    return "It shows the field as empty, as PHP 5.4 does for Latin-1 text. Have yalst's database converted to UTF-8.";
  }
  return undefined;
}

/** The escaping that turns the one text into the other, if there is one. */
export function escapingOf(sent: string, stored: string): 'html' | 'slashes' | undefined {
  return signsOfEscaping(stored).find((kind) => unescapeText(stored, kind).trim() === sent.trim());
}

export function notStored(sent: string, stored: string): YalstError {
  const cause =
    knownAlteration(sent, stored) ?? "Someone may have changed it in yalst's own pages.";
  const message = `yalst answered "OK" but holds something else. ${cause}`;
  return new YalstError('VALUE_NOT_STORED', { message });
}

/** In strict mode, MySQL's three-byte utf8 fails the query where it would otherwise cut the text. */
export function explainDatabaseFailure(failure: YalstError, sent: string): YalstError {
  const { code } = failure;
  if (code === null || !WRITE_FAILED.includes(code) || !FOUR_BYTE_CHARACTER.test(sent)) {
    return failure;
  }
  const message = `yalst's database failed to store the value (yalst error ${code}), most likely because it holds an emoji or another four-byte character. ${UTF8MB4}`;
  return new YalstError('VALUE_NOT_STORED', { code, message });
}
