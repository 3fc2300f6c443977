/** An empty cell leaves a field as it is. This one empties it. */
export const EMPTY_MARK = '(empty)';

const INVISIBLE = /\p{Default_Ignorable_Code_Point}/gu;
/** The invisible characters that a text needs, each in the place where it does. */
const SHAPING = new RegExp(
  [
    // Scripts other than Latin have joiners and marks of direction.
    /(?<=[^\p{sc=Latin}\P{L}]\p{M}{0,3})(?:\p{Join_Control}|[\u200e\u200f\u061c\u180e])/u,
    // A selector chooses the form of an ideograph, an emoji or a keycap.
    /(?<=[\p{sc=Han}\p{sc=Mongolian}\p{Extended_Pictographic}])\p{Variation_Selector}|\ufe0f(?=\u20e3)/u,
    // A joiner makes one emoji of two.
    /(?<=\p{Extended_Pictographic}[\ufe0f\p{Emoji_Modifier}]?)\u200d(?=\p{Extended_Pictographic})/u,
    // Tags spell the region of a flag.
    /(?<=\u{1f3f4}[\u{e0020}-\u{e007e}]{0,6})[\u{e0020}-\u{e007f}]/u,
  ]
    .map(({ source }) => source)
    .join('|'),
  'uy',
);

const isEmptyMark = (text: string): boolean =>
  text.includes('(') && tidy(text).toLowerCase() === EMPTY_MARK;

/** Whether a person sees nothing of a text. */
export function isBlank(text: string): boolean {
  return !/[^\s\p{Default_Ignorable_Code_Point}]/u.test(text);
}

/** What a spreadsheet could take for a formula, or the import for its mark, also behind apostrophes. */
function needsProtection(text: string): boolean {
  const rest = text.replace(/^['\s]+/, '');
  const start = text.slice(0, text.length - rest.length + 1);
  return /[=+\-@\t\r\n]/.test(start) || isEmptyMark(rest);
}

/** A value as it is exported. A leading apostrophe makes a spreadsheet take it for text. */
export function toCell(value: string): string {
  return needsProtection(value) ? `'${value}` : value;
}

/** The value in a cell: undefined if the cell is empty, and "" if it asks for an empty field. */
export function fromCell(cell: string): string | undefined {
  const text = cell.trimStart();
  if (isEmptyMark(text)) return '';
  const isProtected = text.startsWith("'") && needsProtection(text.slice(1));
  const value = isProtected ? text.slice(1) : text;
  return isBlank(value) ? undefined : value.trim();
}

/** The one form of texts that look alike, and differ only by how they were pasted or saved. */
export function tidy(text: string): string {
  const visible = text.replace(INVISIBLE, (character, at: number) => {
    SHAPING.lastIndex = at;
    return SHAPING.test(text) ? character : '';
  });
  return visible
    .toWellFormed()
    .normalize()
    .replace(/\r\n?/g, '\n')
    .replace(/[\u00a0\u2000-\u200a\u202f]/g, ' ')
    .trim();
}
