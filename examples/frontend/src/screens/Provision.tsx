import { useMutation } from '@apollo/client/react';
import { type ComponentProps, type ReactNode, useState } from 'react';
import { Field } from '../components/Field';
import { Form } from '../components/Form';
import { Heading } from '../components/Heading';
import { graphql } from '../generated';
import type { ProvisionCustomerInput } from '../generated/graphql';
import { type Outcome, outcomeOf } from '../outcome';

const PROVISION = graphql(`
  mutation Provision($idempotencyKey: String!, $input: ProvisionCustomerInput!) {
    provisionCustomer(idempotencyKey: $idempotencyKey, input: $input) {
      __typename
      ... on Provisioned {
        customer {
          id
          company
        }
        site {
          id
        }
      }
      ...Failure
    }
  }
`);

const EMPTY = {
  company: '',
  email: '',
  domain: '',
  license: '',
  name: '',
  username: '',
  password: '',
};
type Values = typeof EMPTY;

const ALREADY_CREATED: Outcome = {
  summary: 'An earlier attempt, with other values, may have created this customer already.',
  details: ['Send those values again, or look for the customer in the table.'],
};

function inputOf({ company, email, domain, license, ...operator }: Values): ProvisionCustomerInput {
  return {
    customer: { company, email },
    site: { domain, license: license ? { kind: 'TRIAL', expiresOn: license } : { kind: 'FULL' } },
    operator,
  };
}

export function Provision(): ReactNode {
  const [values, setValues] = useState(EMPTY);
  // A customer can never be deleted. Every attempt sends the same key, so none creates a second one.
  const [idempotencyKey, setIdempotencyKey] = useState(() => crypto.randomUUID());
  const [provision] = useMutation(PROVISION);

  async function create(): Promise<Outcome> {
    const variables = { idempotencyKey, input: inputOf(values) };
    const result = (await provision({ variables })).data!.provisionCustomer;
    if (result.__typename !== 'Provisioned') {
      return result.reason === 'IDEMPOTENCY_KEY_REUSED' ? ALREADY_CREATED : outcomeOf(result);
    }
    setValues(EMPTY);
    setIdempotencyKey(crypto.randomUUID());
    const { customer, site } = result;
    return {
      kind: 'success',
      summary: `${customer.company} is now customer ${customer.id}, with the site ${site.id}.`,
    };
  }

  function field(
    part: keyof ProvisionCustomerInput,
    name: keyof Values,
    label: string,
    attributes: ComponentProps<'input'> = { required: true },
  ): ReactNode {
    return (
      <Field label={label} path={`input.${part}.${name}`}>
        {(control) => (
          <input
            {...control}
            {...attributes}
            value={values[name]}
            onChange={(event) => setValues({ ...values, [name]: event.target.value })}
          />
        )}
      </Field>
    );
  }

  return (
    <>
      <Heading>New customer</Heading>
      <Form subject={values.company} button="Create customer" onSubmit={create}>
        <fieldset className="fields">
          <legend>Customer</legend>
          {field('customer', 'company', 'Company')}
          {field('customer', 'email', 'E-mail (optional)', { inputMode: 'email' })}
        </fieldset>
        <fieldset className="fields">
          <legend>Site</legend>
          {field('site', 'domain', 'Domain')}
          {field('site', 'license', 'Last day, if it is a trial', {
            type: 'date',
            max: '9999-12-31',
          })}
        </fieldset>
        <fieldset className="fields">
          <legend>First operator</legend>
          {field('operator', 'name', 'Full name')}
          {field('operator', 'username', 'User name')}
          {field('operator', 'password', 'Password', {
            required: true,
            type: 'password',
            autoComplete: 'new-password',
          })}
        </fieldset>
      </Form>
    </>
  );
}
