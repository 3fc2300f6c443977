import { domainToUnicode } from 'node:url';
import { YalstError } from '../../yalst/errors/error.js';
import { CUSTOMER_ID, SITE_ID } from '../../yalst/model/ids.js';
import { type Position, positionOf } from '../mirror/list-index.js';

const MAX_SEARCH_WORDS = 100;
/** No searched field is this long, so more of a word could only cost time. */
const MAX_WORD_LENGTH = 1000;
const MAX_LOOSE_LENGTH = 100;

// Letters whose stroke Unicode does not treat as an accent, and ligatures that it does not split.
const PLAIN_LETTERS: Record<string, string> = { Ø: 'O', Ł: 'L', Đ: 'D', Ħ: 'H', Æ: 'AE', Œ: 'OE' };
// What people type for these letters on a keyboard that lacks them.
const SPELT_OUT: Record<string, string> = { ä: 'ae', ö: 'oe', ü: 'ue', ø: 'oe', å: 'aa' };

/** The ranges of ASCII, Latin-1, general and CJK punctuation. `\p{P}` is slow to compile. */
const PUNCTUATION = String.raw`!-/:-@\[-\x60{-~\xa1-\xbf\u2010-\u205e\u3001-\u3003\u3008-\u301f\u30fb`;
const PUNCTUATION_RUN = new RegExp(`[${PUNCTUATION}]+`);
const WITHOUT_OUTER_PUNCTUATION = new RegExp(`[^${PUNCTUATION}](?:.*[^${PUNCTUATION}])?`);
/** Captures the host of a URL, or the mailbox of a `mailto:`. Without a scheme, it needs a dot. */
const ADDRESS = /^(?:[A-Z]+:\/\/(?:[^/?#@]*@)?|MAILTO:|(?=[^/?#:]*\.))(?:WWW\.)?([^/?#:]+)/;

/** One word of a search. */
export interface Word {
  /** Looks for the word in a text that `searchTextOf` has made. */
  isIn: (searchText: string) => boolean;
  /** The id that the word spells, if it spells one. */
  id: Position | undefined;
}

/** Joins all spellings of these texts by line breaks. A word has none, so it cannot match across two texts. */
export function searchTextOf(texts: (string | null | undefined)[]): string {
  const spellings = texts.flatMap((text) => (text ? spellingsOf(normalise(text)) : []));
  // Normalising leaves two bytes for each letter. V8 decodes into one byte where that is enough.
  return Buffer.from(spellings.join('\n')).toString();
}

export function parseWords(search: string): Word[] {
  const words = [...new Set(normalise(search).split(/\s+/).filter(Boolean))];
  if (words.length > MAX_SEARCH_WORDS) {
    const message = `\`search\` must have at most ${MAX_SEARCH_WORDS} words.`;
    throw new YalstError('VALUE_TOO_LONG', { message });
  }
  // The "&" of "Nord & Süd" need not be found, unless there is nothing else to look for.
  const withLetters = words.filter((word) => withoutOuterPunctuation(word) !== '');
  return (withLetters.length > 0 ? withLetters : words).map((word) =>
    parseWord(word.slice(0, MAX_WORD_LENGTH)),
  );
}

function parseWord(word: string): Word {
  const spellings = spellingsOf(word);
  const patterns = spellings.flatMap(loosePatternsOf).join('|');
  const loose = patterns ? new RegExp(`(?:^|[\\s${PUNCTUATION}])(?:${patterns})`) : undefined;
  const bare = withoutOuterPunctuation(word);
  const id = CUSTOMER_ID.parse(bare) ?? SITE_ID.parse(bare);
  return {
    isIn: (text) => spellings.some((spelling) => text.includes(spelling)) || !!loose?.test(text),
    id: id === undefined ? undefined : positionOf(id),
  };
}

/**
 * Gives patterns for a word with other punctuation. They match only from the start of a stored word:
 * "H&M" must not find "Ahmed", nor "eco" every domain that ends in "e.com".
 */
function loosePatternsOf(spelling: string): string[] {
  // ".de" and "@acme" ask for that very part of an address.
  if (/^[.@]/.test(spelling)) return [];
  const bare = withoutOuterPunctuation(spelling);
  const address = withoutOuterPunctuation(ADDRESS.exec(bare)?.[1] ?? '');
  // "C++" must not find every word that begins with a C.
  const end = spelling.endsWith(bare) ? '' : `(?![^\\s${PUNCTUATION}])`;
  return [...new Set([bare, address])]
    .filter((text) => text !== '' && text.length <= MAX_LOOSE_LENGTH)
    .map((text) => withAnyPunctuation(text) + end);
}

/** Allows punctuation between any two letters, and also spaces where the word has some. Numbers stay whole. */
function withAnyPunctuation(text: string): string {
  return text
    .split(PUNCTUATION_RUN)
    .map((part) => part.match(/\d+|\D/gu)?.join(`[${PUNCTUATION}]*`) ?? '')
    .reduce((before, after) => {
      const isBetweenDigits = /\d$/.test(before) && /^\d/.test(after);
      return `${before}[ ${PUNCTUATION}]${isBetweenDigits ? '+' : '*'}${after}`;
    });
}

function withoutOuterPunctuation(word: string): string {
  return WITHOUT_OUTER_PUNCTUATION.exec(word)?.[0] ?? '';
}

/** Unifies quotes and hyphens, and drops what is invisible. Quotes go first, because NFKC splits "´". */
function normalise(text: string): string {
  return text
    .replace(/["`´¨ʹʺʻʼ′″\p{Pi}\p{Pf}‚„]/gu, "'")
    .normalize('NFKC')
    .replace(/\p{Dash}/gu, '-')
    .replace(/\p{Cf}/gu, '');
}

/** "Müller" is both MULLER and MUELLER, and so is "xn--mller-kva", which also stays itself. */
function spellingsOf(text: string): string[] {
  const lower = text.toLowerCase();
  const decoded = lower.replace(
    /\bxn--[a-z\d-]{0,58}[a-z\d]/g,
    (label) => domainToUnicode(label) || label,
  );
  const speltOut = decoded.replace(/[äöüøå]/g, (letter) => SPELT_OUT[letter] ?? letter);
  return [...new Set([lower, decoded, speltOut])].map(fold);
}

/** Drops case, accents and Unicode form. It ends in upper case, because that turns "ß" into "SS". */
function fold(text: string): string {
  return text
    .normalize('NFKD')
    .toLowerCase()
    .toUpperCase()
    .replace(/[\u0300-\u036f]/g, '')
    .replace(/[ØŁĐĦÆŒ]/g, (letter) => PLAIN_LETTERS[letter] ?? letter);
}
