import { type NameDigest, parseValues, type RegistryEntry } from './entry.js';

// These functions say what a write does to a record's entry. They are pure, and the writer saves their result.

/** Values by the names of their fields. Those that the registry does not remember are ignored. */
type Values = Record<string, unknown>;

/** The entry while a write is under way. If the gateway dies, it claims no value that may have been replaced. */
export function whileWriting(
  entry: RegistryEntry,
  { planned, names }: { planned: Values; names?: NameDigest[] },
): RegistryEntry {
  const next: Values = remembered(planned);
  const kept = Object.entries(entry.values ?? {}).filter(
    ([name, value]) => !(name in next) || next[name] === value,
  );
  const values = entry.values && parseValues(Object.fromEntries(kept));
  return { ...entry, values, names: names ?? entry.names };
}

/** The entry after a write. `entry` is the one from before the write began. */
export function afterWriting(
  entry: RegistryEntry,
  { applied, uncertain, names }: { applied: Values; uncertain: Values; names?: NameDigest[] },
): RegistryEntry {
  const kept = Object.entries(entry.values ?? {}).filter(
    // Either password is a password, so an uncertain one leaves that fact as it was.
    ([name]) => !(name in uncertain) || name === 'password',
  );
  const values = { ...parseValues(Object.fromEntries(kept)), ...remembered(applied) };
  const isKnown = entry.values !== undefined || Object.keys(values).length > 0;
  return { ...entry, values: isKnown ? values : undefined, names: names ?? entry.names };
}

export function remembered(values: Values): NonNullable<RegistryEntry['values']> {
  return parseValues('password' in values ? { ...values, password: true } : values);
}

export function finished(entry: RegistryEntry = {}): RegistryEntry {
  return { ...entry, unfinished: undefined, requestedName: undefined };
}
