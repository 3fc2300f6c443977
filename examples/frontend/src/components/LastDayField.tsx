import type { ComponentProps, ReactNode } from 'react';
import { Field } from './Field';
import { Notice } from './Notice';

interface Props extends ComponentProps<'input'> {
  label: string;
  /** The site's license as it is now. */
  license: { kind: string; expiresOn: string | null } | null;
  value: string;
}

/** A trial's last day. A day that takes time away must be confirmed before the form is sent. */
export function LastDayField({ label, license, ...input }: Props): ReactNode {
  const warning = warningFor(license, input.value);
  return (
    <>
      <Field label={label} path="input.license">
        {(control) => <input {...control} {...input} type="date" max="9999-12-31" />}
      </Field>
      {warning && (
        <Notice kind="warning" summary={warning}>
          <label className="confirmation">
            <input key={input.value} type="checkbox" required /> Yes, end it on {input.value}
          </label>
        </Notice>
      )}
    </>
  );
}

function warningFor(license: Props['license'], lastDay: string): string | undefined {
  if (!lastDay || !license) return undefined;
  if (license.kind === 'FULL') return 'This turns a full license into a trial.';
  // Days in the form YYYY-MM-DD compare as text.
  const shortens = license.expiresOn && lastDay < license.expiresOn;
  return shortens ? `This shortens the trial, whose last day is ${license.expiresOn}.` : undefined;
}
