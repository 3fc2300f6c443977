/** These have names too, but are groups of countries, or stand for none. */
const NO_COUNTRIES = ['EU', 'EZ', 'UN', 'QO', 'XA', 'XB', 'ZZ'];
/** Usual names that Intl lacks. */
const OTHER_NAMES = {
  CZ: ['Czech Republic', 'Tschechische Republik'],
  GB: ['Great Britain', 'Großbritannien'],
  NL: ['The Netherlands'],
  TR: ['Turkey'],
  US: ['United States of America', 'Vereinigte Staaten von Amerika'],
};

let codesByName: Map<string, string> | undefined;

/** A name without its case, spaces and accents. "Oesterreich" and "Österreich" are the same. */
function lettersOfName(name: string): string {
  return name
    .toLowerCase()
    .normalize('NFD')
    .replace(/\b(and|und)\b|\P{L}/gu, '')
    .replaceAll('ß', 'ss')
    .replace(/([aou])e/g, '$1');
}

function listCountries(): Map<string, string> {
  const letters = Array.from('ABCDEFGHIJKLMNOPQRSTUVWXYZ');
  const codes = letters
    .flatMap((first) => letters.map((second) => first + second))
    // Intl replaces a code that is out of use, such as DD.
    .filter((region) => new Intl.Locale('en', { region }).region === region)
    .filter((code) => !NO_COUNTRIES.includes(code));
  const lists = ['en', 'de'].flatMap((language) =>
    (['long', 'short'] as const).map(
      (style) => new Intl.DisplayNames(language, { type: 'region', style, fallback: 'none' }),
    ),
  );
  const named = codes.map((code): [string, string[]] => [
    code,
    lists.flatMap((list) => list.of(code) ?? []),
  ]);
  return new Map(
    [...named, ...Object.entries(OTHER_NAMES)].flatMap(([code, names]) =>
      names.map((name) => [lettersOfName(name), code]),
    ),
  );
}

/** The code of a country that is given by its code, or by its English or German name. */
export function countryCodeOf(text: string): string | undefined {
  if (/^[a-z]{2}$/i.test(text)) return text.toUpperCase();
  codesByName ??= listCountries();
  return codesByName.get(lettersOfName(text));
}
