/** The columns of each record's fields. Those that yalst cannot read are imported only. */
export const READABLE = {
  customer: ['company', 'contactPerson', 'street', 'city', 'country', 'phone', 'email', 'notes'],
  site: [
    'domain',
    'edition',
    'maxOperators',
    'whitelabel',
    'license',
    'siteEmail',
    'onlineButtonUrl',
    'offlineButtonUrl',
  ],
} as const;

/** The fields that a record's version covers. */
export const VERSIONED_COLUMNS = [...READABLE.customer, ...READABLE.site];
/** The columns with yalst's own ids. */
export const ID_COLUMNS = ['customerId', 'siteId'] as const;
export const EXTERNAL_ID_COLUMNS = ['externalId', 'siteExternalId'] as const;
/** The columns by whose values a row finds its records where it has no id. */
export const NAME_COLUMNS = ['company', 'email', 'domain'] as const;
export const PASSWORD_COLUMNS = ['password', 'operatorPassword'] as const;
export const ACCOUNT_COLUMNS = ['password', 'active', 'mustResetPassword'] as const;

export const COLUMNS_OF = {
  customer: ['externalId', ...READABLE.customer, ...ACCOUNT_COLUMNS],
  site: ['siteExternalId', ...READABLE.site],
  operator: ['operatorUsername', 'operatorName', 'operatorPassword'],
} as const;

/** A row with one of these is about a site. */
export const SITE_COLUMNS = [...COLUMNS_OF.site, ...COLUMNS_OF.operator];

export const EXPORTED_COLUMNS = [
  'customerId',
  ...READABLE.customer,
  'siteId',
  ...READABLE.site,
  'version',
  ...EXTERNAL_ID_COLUMNS,
] as const;

export const COLUMNS = [...EXPORTED_COLUMNS, ...ACCOUNT_COLUMNS, ...COLUMNS_OF.operator] as const;

export type Column = (typeof COLUMNS)[number];
export type ColumnGroup = keyof typeof COLUMNS_OF;

/** Values as text. A column that is missing says nothing, and "" is an empty field. */
export type Cells = Partial<Record<Column, string>>;

/** The column of a field of the GraphQL API. */
export function columnOf(kind: ColumnGroup, field: string | undefined): Column | undefined {
  const names = [field, kind + String(field)].map((name) => name?.toLowerCase());
  return COLUMNS_OF[kind].find((column) => names.includes(column.toLowerCase()));
}

export function entriesOf(cells: Cells, columns: readonly Column[] = COLUMNS): [Column, string][] {
  const entries: [Column, string][] = [];
  for (const column of columns) {
    const text = cells[column];
    if (text !== undefined) entries.push([column, text]);
  }
  return entries;
}

export function hasAny(cells: Cells, columns: readonly Column[] = COLUMNS): boolean {
  return columns.some((column) => cells[column] !== undefined);
}

export function isAmong(column: Column, columns: readonly Column[]): boolean {
  return columns.includes(column);
}
