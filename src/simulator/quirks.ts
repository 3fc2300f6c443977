/** Ways in which a PHP and MySQL server of yalst's age may differ from the vendor's document. */
export interface Quirks {
  /** The HTTP status of every JSON answer. */
  status?: number;
  /** Printed before the JSON: a byte-order mark, PHP warnings. */
  before?: string;
  /** Printed after the JSON. */
  after?: string;
  /** Numbers come as strings, and booleans as "1" or "". */
  stringColumns?: boolean;
  /** Empty text comes as null. */
  nullColumns?: boolean;
  /**
   * A Latin-1 database, which stores other scripts as "?". Text that is not ASCII comes back as
   * Latin-1 bytes, as null (PHP 5.4) or as an empty body (PHP 5.5 on).
   */
  latin1?: 'bytes' | 'null' | 'empty';
  /** Suhosin drops longer parameters. Its default is 512. */
  maxValueBytes?: number;
  /** MySQL's three-byte utf8 cuts text at the first emoji. In strict mode, the query fails. */
  threeByteUtf8?: boolean | 'strict';
  /** PHP's `addslashes` on the way in. */
  magicQuotes?: boolean;
  /** PHP's `htmlspecialchars`, on the way in or on the way out. */
  htmlEntities?: 'in' | 'out';
  /** The script looks for its parameters, or just for `value`, in the URL and not in a POST's body. */
  ignoresPost?: boolean | 'value';
  /** PHP's `empty("0")`. */
  zeroIsEmpty?: boolean;
  /** Values are trimmed, and their line ends become "\n". */
  tidies?: boolean;
  /** 403 without User-Agent or Accept. */
  modSecurity?: boolean;
  /** 403 for a request in which any parameter matches, as from a web application firewall. */
  firewall?: RegExp;
  /** A page cache repeats the answer to a GET of the same URL for this long, whatever the request's headers. */
  pageCacheMs?: number;
  /** Like mod_evasive: 403 after too many calls in a second, until none has come for `blockMs`. */
  rateLimit?: { callsPerSecond: number; blockMs: number };
  /** Longer request lines get 414. The default is Apache's 8,190. */
  maxRequestLineBytes?: number;
  /** A site that does not exist answers 44, not 46. */
  missingSiteIsInvalid?: boolean;
  /** A new site has this domain, where it would have none. */
  defaultDomain?: string;
  /** The operator commands check their parameters before they look at the site's operators. */
  parametersCheckedFirst?: boolean;
}

export function storedText(value: string, quirks: Quirks): string {
  let text = quirks.zeroIsEmpty && value === '0' ? '' : value;
  if (quirks.tidies) text = text.trim().replace(/\r\n?/g, '\n');
  if (quirks.magicQuotes) text = text.replace(/['"\\]/g, '\\$&');
  if (quirks.htmlEntities === 'in') text = withEntities(text);
  if (quirks.threeByteUtf8 === true) text = text.replace(/[\u{10000}-\u{10ffff}].*/su, '');
  if (quirks.latin1) text = text.replace(/[\u0100-\u{10ffff}]/gu, '?');
  return text;
}

function withEntities(text: string): string {
  return text
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
    .replaceAll('"', '&quot;')
    .replaceAll("'", '&#039;');
}

const NOT_ASCII = /[\u0080-\uffff]/;

export function renderAnswer(answer: object, quirks: Quirks): Buffer {
  const rewrites =
    quirks.stringColumns ?? quirks.nullColumns ?? quirks.latin1 ?? quirks.htmlEntities;
  const json = rewrites
    ? JSON.stringify(answer, (_, value: unknown) => column(value, quirks))
    : JSON.stringify(answer);
  if (quirks.latin1 === 'empty' && NOT_ASCII.test(json)) return Buffer.alloc(0);
  return Buffer.concat([
    Buffer.from(quirks.before ?? ''),
    Buffer.from(json, quirks.latin1 ? 'latin1' : 'utf8'),
    Buffer.from(quirks.after ?? ''),
  ]);
}

function column(value: unknown, quirks: Quirks): unknown {
  if (quirks.stringColumns && typeof value === 'number') return String(value);
  if (quirks.stringColumns && typeof value === 'boolean') return value ? '1' : '';
  if (quirks.nullColumns && value === '') return null;
  if (quirks.latin1 === 'null' && typeof value === 'string' && NOT_ASCII.test(value)) return null;
  if (quirks.htmlEntities === 'out' && typeof value === 'string') return withEntities(value);
  return value;
}
