import { quoted } from '../../print.js';
import { type Column, COLUMNS } from '../../table/columns.js';
import { columnNamed, lettersOf } from './header.js';

/**
 * The usual English and German names that can mean only one column. "Name" and "Status" are not
 * among them, nor is a plan or a tariff, whose values need a table.
 */
const USUAL_NAMES: Partial<Record<Column, string>> = {
  externalId:
    'customer number|customer no|client number|Kundennummer|Kundennr|KdNr|Debitorennummer',
  company:
    'company name|organization|organisation|organization name|organisation name|business name|Firma|Firmenname|Unternehmen',
  contactPerson: 'contact name|Ansprechpartner|Ansprechpartnerin|Kontaktperson',
  street: 'street address|address line 1|address 1|Straße|Strasse|Straße und Hausnummer',
  city: 'town|Ort|Stadt|PLZ Ort',
  country: 'country code|Land|Ländercode',
  phone: 'telephone|phone number|tel|Telefon|Telefonnummer',
  email: 'email address|mail|E-Mail-Adresse|Mailadresse',
  notes: 'note|comment|comments|remarks|Notiz|Notizen|Bemerkung|Bemerkungen|Kommentar',
  domain: 'website|homepage|domain name|Webseite|Internetseite',
};

const POSTAL_CODE = 'zip|zip code|postal code|postcode|PLZ|Postleitzahl';
const FIRST_NAME = 'first name|given name|Vorname';
const LAST_NAME = 'last name|surname|family name|Nachname';
const HOUSE_NUMBER = 'Hausnummer|Hausnr';

const setOf = (names = ''): Set<string> => new Set(names.split('|').map(lettersOf).filter(Boolean));
const ALL_NAMES = setOf(
  [...Object.values(USUAL_NAMES), POSTAL_CODE, FIRST_NAME, LAST_NAME].join('|'),
);

/** Without a map, our own names count. The usual ones only decide between lines that have as many. */
export function scoreByOwnNames(names: string[]): number {
  const own = new Set(names.flatMap((name) => columnNamed(name) ?? []));
  const usual = new Set(names.map(lettersOf).filter((letters) => ALL_NAMES.has(letters)));
  return own.size + usual.size / (ALL_NAMES.size + 1);
}

/** Words a map for a header with unknown names. It has only the guesses that are sure. */
export function describeStartingMap(names: string[]): string {
  const theOnly = (wanted?: string): string | undefined => {
    const letters = setOf(wanted);
    const found = names.filter((name) => letters.has(lettersOf(name)));
    return found.length === 1 ? found[0] : undefined;
  };
  const isExport = theOnly('version') !== undefined;

  function sourcesOf(column: Column): (string | undefined)[] {
    const name = theOnly(column) ?? theOnly(USUAL_NAMES[column]);
    // Another system's "Customer ID" is no id of yalst's.
    if (/^(customer|site)Id$/.test(column) && name !== column && !isExport) return [];
    const [first, last] = [theOnly(FIRST_NAME), theOnly(LAST_NAME)];
    if (!name) return column === 'contactPerson' && first && last ? [first, last] : [];
    if (column === 'city') return [theOnly(POSTAL_CODE), name];
    return column === 'street' ? [name, theOnly(HOUSE_NUMBER)] : [name];
  }

  const entries = COLUMNS.flatMap((column) => {
    const sources = sourcesOf(column).flatMap((name) => (name ? quoted(name) : []));
    if (sources.length === 0) return [];
    return `  "${column}": ${sources.length > 1 ? `[${sources.join(', ')}]` : sources.join()}`;
  });
  const advice =
    'A map says where each column comes from. Save this one, complete it, and give it with --map FILE:';
  return [advice, '{', entries.join(',\n'), '}'].join('\n');
}
