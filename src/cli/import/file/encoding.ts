import iconv from 'iconv-lite';
import { charsetOfByteOrderMark, decodeText, guessCharset } from '../../../util/decode-text.js';
import { CommandError } from '../../command-error.js';
import { quoted } from '../../print.js';
import { isGarbled } from '../cells/garbled.js';

const GUESS = 'windows-1252';
/** The other encodings in which spreadsheets save "CSV", the most usual first. */
const OTHERS = ['macintosh', 'cp850', 'windows-1250', 'windows-1251'];
/** A byte-order mark, also as it looks after a program has read it in another encoding. */
const MARKS = /^(\ufeff|ï»¿|´╗┐|∩╗┐|Ôªø)+/;

/** What words hardly ever hold, and the letters of another encoding often make. */
const UNLIKELY = [
  /[\u0080-\u009f\ufffd]/u,
  // BŠckerei, CafŽ
  /\p{Ll}(?!\p{ASCII})\p{Lu}|\p{Lu}(?!\p{ASCII})\p{Lu}\p{Ll}/u,
  // Stra§e, K”ln
  /\p{L}[^\p{ASCII}\p{L}\p{M}\s‘’´–—·…•®™°×\u00ad]\p{Ll}/u,
  // €rzte, †bersee
  /^[€†‡‰ƒ£¥…™¯]\p{Ll}{2}/u,
  // Kšln, Straáe
  /[b-df-hj-np-tv-z]š[b-df-hj-np-tv-z]|aáe/iu,
  // Ðîìàøêà
  /[\u00a1-\u024f]{5}|^[\u00c0-\u024f]{4}$/u,
];

const isUnlikely = (word: string): boolean => UNLIKELY.some((pattern) => pattern.test(word));

/** The text of a CSV file. A byte-order mark counts for more than the encoding that the user gives. */
export function decodeFile(bytes: Buffer, encoding?: string): { text: string; isGuess: boolean } {
  if (encoding !== undefined && !iconv.encodingExists(encoding)) {
    throw new CommandError(
      `--encoding must name an encoding, such as utf-8, ${[GUESS, ...OTHERS].join(', ')}.`,
    );
  }
  const isNamed = encoding !== undefined && !charsetOfByteOrderMark(bytes);
  const text = isNamed ? decodeAs(bytes, encoding) : decodeText(bytes);
  if (text === undefined) {
    const cause = isNamed ? `is not in ${encoding}` : 'mixes encodings, or is cut short';
    throw new CommandError(`The file ${cause}. Save it again as CSV UTF-8.`);
  }
  return { text: text.replace(MARKS, ''), isGuess: !isNamed && guessCharset(bytes) === GUESS };
}

function decodeAs(bytes: Buffer, encoding: string): string | undefined {
  const text = iconv.decode(bytes, encoding);
  // The decoder puts this character in place of a byte that it cannot read.
  return text.includes('\ufffd') && !iconv.encode(text, encoding).equals(bytes) ? undefined : text;
}

/**
 * Refuses the guessed encoding if it makes an unlikely word, and otherwise names it with a word by
 * which the user can judge it. No password may be among the texts.
 */
export function judgeGuess(texts: string[]): string {
  const words = texts.flatMap((text) =>
    text.split(/\s+/).filter((word) => /\P{ASCII}/u.test(word)),
  );
  // A word in UTF-8 says nothing of the others, and the plan judges its cell.
  const unlikely = words.find((word) => isUnlikely(word) && !isGarbled(word));
  if (unlikely === undefined) {
    const word = words.find((one) => /\p{L}/u.test(one)) ?? words[0];
    const sample = word === undefined ? '' : `, which gives ${quoted(word.slice(0, 40))}`;
    return `The file is not Unicode, and was read as ${GUESS}${sample}. If that is wrong, give --encoding.`;
  }

  const word = unlikely.slice(0, 40);
  const bytes = bytesOf(word);
  const readings = OTHERS.map((name) => ({ name, reading: iconv.decode(bytes, name) }))
    .filter(({ reading }) => /^[\p{L}\p{ASCII}]+$/u.test(reading) && !isUnlikely(reading))
    .map(({ name, reading }) => `  --encoding ${name} gives ${quoted(reading)}`);
  throw new CommandError(
    [
      'The file is not Unicode, and its encoding is in doubt. Save it as CSV UTF-8, or name the encoding:',
      ...readings,
      `  --encoding ${GUESS} gives ${quoted(word)}`,
    ].join('\n'),
  );
}

/** The bytes of a word in the guessed encoding. Those that it leaves undefined were read as controls. */
function bytesOf(word: string): Buffer {
  const encodingOf = (letter: string): string => (letter <= '\u00ff' ? 'latin1' : GUESS);
  return Buffer.concat(Array.from(word, (letter) => iconv.encode(letter, encodingOf(letter))));
}
