import type { ComponentProps, ReactNode } from 'react';
import type { Values } from '../draft';
import { Field } from './Field';

// `required` alone would take a value that is all spaces.
const REQUIRED = { required: true, pattern: '.*\\S.*', title: 'This must have a value.' };

interface Props {
  values: Values;
  onChange: (values: Values) => void;
  password: string;
  onPasswordChange: (password: string) => void;
  externalId: 'required' | 'optional' | 'fixed';
  needsSite: boolean;
}

/** The fields of a customer, its site and the site's first operator. */
export function UpsertFields(props: Props): ReactNode {
  const { values, onChange, password, onPasswordChange, externalId, needsSite } = props;
  const forSite = needsSite ? REQUIRED : {};

  function field(
    part: 'customer' | 'site' | 'operator',
    name: keyof Values,
    label: string,
    attributes: ComponentProps<'input'>,
  ): ReactNode {
    return (
      <Field label={label} path={`input.${part}.${name}`}>
        {(control) => (
          <input
            {...control}
            {...attributes}
            value={values[name]}
            onChange={(event) => onChange({ ...values, [name]: event.target.value })}
          />
        )}
      </Field>
    );
  }

  return (
    <>
      <fieldset className="fields">
        <legend>Customer</legend>
        {field('customer', 'externalId', 'External id', {
          ...(externalId === 'required' && REQUIRED),
          readOnly: externalId === 'fixed',
          maxLength: 255,
          placeholder: 'Your own customer number',
        })}
        {field('customer', 'company', 'Company', REQUIRED)}
        {field('customer', 'email', 'E-mail (optional)', { inputMode: 'email' })}
      </fieldset>
      <fieldset className="fields">
        <legend>Site</legend>
        {field('site', 'domain', 'Domain', forSite)}
        {field('site', 'license', 'Last day, if it is a trial', {
          type: 'date',
          max: '9999-12-31',
        })}
      </fieldset>
      <fieldset className="fields">
        <legend>First operator</legend>
        {field('operator', 'name', 'Full name', forSite)}
        {field('operator', 'username', 'User name', forSite)}
        <Field label="Password" path="input.operator.password">
          {(control) => (
            <input
              {...control}
              type="password"
              autoComplete="new-password"
              required={needsSite}
              value={password}
              onChange={(event) => onPasswordChange(event.target.value)}
            />
          )}
        </Field>
      </fieldset>
    </>
  );
}
