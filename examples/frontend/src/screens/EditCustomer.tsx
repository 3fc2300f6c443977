import { useMutation, useQuery } from '@apollo/client/react';
import { type ReactNode, useState } from 'react';
import { client, FRESH } from '../client';
import { Field, Form } from '../components/Form';
import { Heading } from '../components/Heading';
import { graphql } from '../generated';
import type { EditableFragment } from '../generated/graphql';
import { type Outcome, outcomeOf } from '../outcome';

graphql(`
  fragment Editable on Customer {
    id
    version
    company
    contactPerson
    email
    phone
    street
    city
    country
    notes
  }
`);

const CUSTOMER = graphql(`
  query Customer($id: ID!) {
    customer(id: $id) {
      __typename
      ...Editable
      ...Failure
    }
  }
`);

const SAVE = graphql(`
  mutation Save($id: ID!, $ifVersion: String!, $input: CustomerInput!) {
    updateCustomer(id: $id, ifVersion: $ifVersion, input: $input) {
      __typename
      ...Editable
      ...Failure
    }
  }
`);

const FIELDS = [
  ['company', 'Company'],
  ['contactPerson', 'Contact person'],
  ['email', 'E-mail'],
  ['phone', 'Phone'],
  ['street', 'Street'],
  ['city', 'Postal code and city'],
  ['country', 'Country code'],
  ['notes', 'Notes'],
] as const;
type Name = (typeof FIELDS)[number][0];

export function EditCustomer({ id }: { id: string }): ReactNode {
  const { data, error } = useQuery(CUSTOMER, { ...FRESH, variables: { id } });
  const result = data?.customer;
  const problem = result?.__typename === 'Customer' ? undefined : (result ?? error);

  return (
    <>
      <Heading>{`Customer ${id}`}</Heading>
      {result?.__typename === 'Customer' && <CustomerForm opened={result} />}
      {problem && (
        <p role="alert" className="notice failure">
          {problem.message}
        </p>
      )}
    </>
  );
}

function CustomerForm({ opened }: { opened: EditableFragment }): ReactNode {
  // What the user typed is kept apart from the record, so a newer record can be put under it.
  const [stored, setStored] = useState(opened);
  const [edits, setEdits] = useState<Partial<Record<Name, string>>>({});
  const [update] = useMutation(SAVE);

  function edit(name: Name, value: string): void {
    setEdits({ ...edits, [name]: value === (stored[name] ?? '') ? undefined : value });
  }

  async function save(): Promise<Outcome> {
    const variables = { id: stored.id, ifVersion: stored.version, input: edits };
    const result = (await update({ variables })).data!.updateCustomer;
    if (result.__typename !== 'Customer') {
      return result.reason === 'STALE_VERSION' ? catchUp() : outcomeOf(result);
    }
    setStored(result);
    // The user may have typed on meanwhile.
    setEdits((latest) => (latest === edits ? {} : latest));
    return { ok: true, summary: 'Saved.' };
  }

  async function catchUp(): Promise<Outcome> {
    const { data } = await client.query({
      ...FRESH,
      query: CUSTOMER,
      variables: { id: stored.id },
    });
    const newer = data!.customer;
    if (newer.__typename !== 'Customer') return outcomeOf(newer);
    setStored(newer);
    const changes = FIELDS.filter(([name]) => newer[name] !== stored[name]).map(([name, label]) => {
      const change = `${label} is now ${newer[name] ? `“${newer[name]}”` : 'empty'}.`;
      return edits[name] === undefined ? change : `${change} Saving replaces that with your text.`;
    });
    return {
      summary: 'Not saved: this customer was changed while you were editing.',
      details: [...changes, 'What you typed is still in the form. Check it, and save again.'],
    };
  }

  return (
    <Form button="Save" onSubmit={save}>
      <div className="fields">
        {FIELDS.map(([name, label]) => {
          const Control = name === 'notes' ? 'textarea' : 'input';
          return (
            <Field key={name} label={label} path={`input.${name}`}>
              {(control) => (
                <Control
                  {...control}
                  value={edits[name] ?? stored[name] ?? ''}
                  onChange={(event) => edit(name, event.target.value)}
                />
              )}
            </Field>
          );
        })}
      </div>
    </Form>
  );
}
