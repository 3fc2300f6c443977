import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { tidy } from '../../table/cell-text.js';

/** The encodings in which spreadsheets and the consoles of Windows misread UTF-8. */
const CODE_PAGES = ['windows-1252', 'cp850', 'cp437', 'macintosh'];
/** What these make of UTF-8 may be a real word too, so it counts only beside the value that is held. */
const EASTERN_CODE_PAGES = ['windows-1250', 'cp852', 'windows-1251', 'cp866'];
/** Parts of UTF-8 that was read as Windows-1252, and what is left of a byte that could not be read. */
const REMNANT = /[ÃÅÐ][\u0081-\u009d\u00a1-\u00bfŸœ–„‰‚›]|â€|\ufffd/;
/** Latin letters and marks, an emoji, or a word in another script. Chance hardly makes these. */
const REAL_TEXT = /[\u00a0-\u017f\u2010-\u2122\u{1f300}-\u{1faff}]|[^\p{ASCII}\P{L}]{2}/u;

/** The texts that become this one when their UTF-8 is read in a wrong encoding. */
function originalsOf(text: string, codePages = CODE_PAGES): string[] {
  if (!/\P{ASCII}{2}/u.test(text) || text.includes('\ufffd')) return [];
  return codePages.flatMap((codePage) => {
    const bytes = iconv.encode(text, codePage);
    return isUtf8(bytes) && iconv.decode(bytes, codePage) === text ? bytes.toString() : [];
  });
}

export function isGarbled(text: string): boolean {
  return REMNANT.test(text) || originalsOf(text).some((original) => REAL_TEXT.test(original));
}

/** Whether a wrong encoding could have made this text of the value. */
export function isGarbledFormOf(text: string, value: string): boolean {
  const originals = originalsOf(text, [...CODE_PAGES, ...EASTERN_CODE_PAGES]);
  const twiceGarbled = originals.flatMap((original) => originalsOf(original));
  if ([...originals, ...twiceGarbled].some((original) => tidy(original) === value)) return true;
  // Where bytes were lost on the way, only the plain letters can be compared.
  const skeleton = (whole: string): string => whole.replace(/\P{ASCII}+/gu, '\0');
  if (REMNANT.test(text))
    return originalsOf(text).length === 0 && skeleton(text) === skeleton(value);

  // Saving in an encoding that lacks a letter puts "?" in its place, or one for each of its bytes.
  const isLost = (unit: string, at: number): boolean => unit === '?' && value.charCodeAt(at) > 0x7f;
  const isKept = (unit: string, at: number): boolean => unit === value[at] || isLost(unit, at);
  const bytewise = value.replace(/\P{ASCII}/gu, (letter) => '?'.repeat(Buffer.byteLength(letter)));
  return text === bytewise || (text.length === value.length && text.split('').every(isKept));
}
