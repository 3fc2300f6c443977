import type { ReactNode } from 'react';

/** Values to read, each under its label. */
export function Facts({ facts }: { facts: Record<string, ReactNode> }): ReactNode {
  return (
    <dl>
      {Object.entries(facts).map(([label, value]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>{value ?? 'None'}</dd>
        </div>
      ))}
    </dl>
  );
}
