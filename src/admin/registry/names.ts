import { createHash } from 'node:crypto';
import type { NameDigest, RegistryEntry } from './entry.js';
import { comparableText, type CustomerName } from './matching.js';

/** The registry keeps a name only as digests, so that it holds no earlier value that an erasure would miss. */
export function digestOfName({ company, email }: CustomerName): NameDigest {
  return { company: digestOf(company), email: digestOf(email) };
}

export function isSameName(one: NameDigest, other: NameDigest): boolean {
  return one.company === other.company && one.email === other.email;
}

/**
 * Whether a customer is still the one that an entry was made for. yalst may have given the number of a
 * deleted customer to a stranger, and only a company or an e-mail that has stayed rules that out.
 */
export function isRecognised({ names }: RegistryEntry, customer: CustomerName): boolean {
  const current = digestOfName(customer);
  const shares = (name: NameDigest, field: keyof NameDigest): boolean =>
    name[field] !== '' && name[field] === current[field];
  const fits = (name: NameDigest): boolean =>
    isSameName(name, current) || shares(name, 'company') || shares(name, 'email');
  return names?.some(fits) ?? true;
}

function digestOf(text: CustomerName['company']): string {
  const comparable = comparableText(text);
  return comparable && createHash('sha256').update(comparable).digest('base64url').slice(0, 16);
}
