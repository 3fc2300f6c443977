/** In the order in which they are created. */
export const RECORD_KINDS = ['customer', 'site', 'operator'] as const;
export type RecordKind = (typeof RECORD_KINDS)[number];
