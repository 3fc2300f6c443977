import { makeVar } from '@apollo/client';

export const EMPTY_VALUES = {
  externalId: '',
  company: '',
  email: '',
  domain: '',
  license: '',
  name: '',
  username: '',
};
/** What is typed for a new customer. The password is not among it, since it is never stored. */
export type Values = typeof EMPTY_VALUES;

interface Draft {
  values: Values;
  /** Whether an attempt may have created the customer. Its external id must then stay. */
  mayExist: boolean;
}

const KEY = 'new-customer';
const EMPTY: Draft = { values: EMPTY_VALUES, mayExist: false };

/** The new customer that is not finished yet. It outlasts a reload, and ends with the tab. */
export const draft = makeVar<Draft>(JSON.parse(sessionStorage.getItem(KEY) ?? 'null') ?? EMPTY);

export function changeDraft(changes: Partial<Draft>): void {
  draft({ ...draft(), ...changes });
  sessionStorage.setItem(KEY, JSON.stringify(draft()));
}

/** Empties the draft, unless the user has begun another customer meanwhile. */
export function dropDraft(externalId: string): void {
  if (draft().values.externalId.trim() === externalId.trim()) changeDraft(EMPTY);
}
