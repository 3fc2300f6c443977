import type { ReactNode } from 'react';

interface Props {
  facts: Record<string, ReactNode>;
  /** A field that has failed to load is null, like one that is empty. */
  hasErrors: boolean;
}

/** Values to read, each under its label. */
export function Facts({ facts, hasErrors }: Props): ReactNode {
  return (
    <dl>
      {Object.entries(facts).map(([label, value]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>{value ?? (hasErrors ? 'Not known' : 'None')}</dd>
        </div>
      ))}
    </dl>
  );
}
