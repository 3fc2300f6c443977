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
const MARKS = String.raw`!-/:-@\[-\x60{-~\xa1-\xbf\u2010-\u205e\u3001-\u3003\u3008-\u301f\u30fb`;
const MARK_RUN = new RegExp(`[${MARKS}]+`);
const WITHOUT_OUTER_MARKS = new RegExp(`[^${MARKS}](?:.*[^${MARKS}])?`);
/** The host of a URL, or the mailbox of a `mailto:`. Without a scheme, it must hold a dot. */
const ADDRESS = /^(?:[A-Z]+:\/\/(?:[^/?#@]*@)?|MAILTO:|(?=[^/?#:]*\.))(?:WWW\.)?([^/?#:]+)/;

/** One word of a search. */
export interface Word {
  /** Takes what `searchTextOf` has made. */
  isIn: (searchText: string) => boolean;
  id: Position | undefined;
}

/** A word holds no line break, so it cannot match across two texts. */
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
  const withLetters = words.filter((word) => withoutOuterMarks(word) !== '');
  return (withLetters.length > 0 ? withLetters : words).map((word) =>
    parseWord(word.slice(0, MAX_WORD_LENGTH)),
  );
}

function parseWord(word: string): Word {
  const spellings = spellingsOf(word);
  const patterns = spellings.flatMap(loosePatternsOf).join('|');
  const loose = patterns ? new RegExp(`(?:^|[\\s${MARKS}])(?:${patterns})`) : undefined;
  const bare = withoutOuterMarks(word);
  const id = CUSTOMER_ID.parse(bare) ?? SITE_ID.parse(bare);
  return {
    isIn: (text) => spellings.some((spelling) => text.includes(spelling)) || !!loose?.test(text),
    id: id === undefined ? undefined : positionOf(id),
  };
}

/**
 * What a word may stand for with other punctuation. These count only from the start of a stored word:
 * "H&M" must not find "Ahmed", nor "eco" every domain that ends in "e.com".
 */
function loosePatternsOf(spelling: string): string[] {
  // ".de" and "@acme" ask for that very part of an address.
  if (/^[.@]/.test(spelling)) return [];
  const bare = withoutOuterMarks(spelling);
  const address = withoutOuterMarks(ADDRESS.exec(bare)?.[1] ?? '');
  // "C++" must not find every word that begins with a C.
  const end = spelling.endsWith(bare) ? '' : `(?![^\\s${MARKS}])`;
  return [...new Set([bare, address])]
    .filter((text) => text !== '' && text.length <= MAX_LOOSE_LENGTH)
    .map((text) => withAnyMarks(text) + end);
}

/** Marks may stand between any two letters, and spaces too where the word has a mark. Numbers stay whole. */
function withAnyMarks(text: string): string {
  return text
    .split(MARK_RUN)
    .map((part) => part.match(/\d+|\D/gu)?.join(`[${MARKS}]*`) ?? '')
    .reduce((before, after) => {
      const isBetweenDigits = /\d$/.test(before) && /^\d/.test(after);
      return `${before}[ ${MARKS}]${isBetweenDigits ? '+' : '*'}${after}`;
    });
}

function withoutOuterMarks(word: string): string {
  return WITHOUT_OUTER_MARKS.exec(word)?.[0] ?? '';
}

/** One kind of quote, one kind of hyphen and nothing invisible. Quotes first, as NFKC splits "´". */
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

/** Drops case, accents and Unicode form. Upper case last, because that turns "ß" into "SS". */
function fold(text: string): string {
  return text
    .normalize('NFKD')
    .toLowerCase()
    .toUpperCase()
    .replace(/[\u0300-\u036f]/g, '')
    .replace(/[ØŁĐĦÆŒ]/g, (letter) => PLAIN_LETTERS[letter] ?? letter);
}
