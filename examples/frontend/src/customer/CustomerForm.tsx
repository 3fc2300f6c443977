import { useMutation } from '@apollo/client/react';
import { type ReactNode, useState } from 'react';
import { Field } from '../components/Field';
import { Form } from '../components/Form';
import { Notice } from '../components/Notice';
import { graphql } from '../generated';
import type { CustomerInput, EditableFragment } from '../generated/graphql';
import { type Outcome, outcomeOf } from '../outcome';

graphql(`
  fragment Editable on Customer {
    __typename
    id
    version
    externalId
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
  ['externalId', 'External id'],
  ['notes', 'Notes'],
] as const;
type Name = (typeof FIELDS)[number][0];

/** What the user has typed, and the record that they saw. A newer record changes neither. */
interface Draft {
  seen: EditableFragment;
  edits: Partial<Record<Name, string>>;
}

interface Props {
  latest: EditableFragment;
  reload: () => Promise<EditableFragment | undefined>;
}

export function CustomerForm({ latest, reload }: Props): ReactNode {
  const [draft, setDraft] = useState<Draft>();
  const [update, { loading: isSaving }] = useMutation(SAVE);
  const { seen, edits } = draft ?? { seen: latest, edits: {} };

  function edit(name: Name, value: string): void {
    const next = { ...edits, [name]: value };
    // During a save, going back to the old value is an edit too.
    if (value === (seen[name] ?? '') && !isSaving) delete next[name];
    setDraft(Object.keys(next).length > 0 ? { seen, edits: next } : undefined);
  }

  function putUnderEdits(record: EditableFragment): void {
    setDraft((current) => current && { ...current, seen: record });
  }

  async function save(): Promise<Outcome> {
    const variables = { id: seen.id, ifVersion: seen.version, input: inputOf(edits) };
    const result = (await update({ variables })).data!.updateCustomer;
    if (result.__typename !== 'Customer') {
      return result.reason === 'STALE_VERSION' ? catchUp() : outcomeOf(result);
    }
    // The user may have typed on meanwhile.
    setDraft((current) => (current?.edits === edits ? undefined : current));
    putUnderEdits(result);
    return { kind: 'success', summary: 'Saved.' };
  }

  async function catchUp(): Promise<Outcome> {
    // If the read fails, the page says why, and the next save conflicts again.
    const newer = (await reload()) ?? seen;
    putUnderEdits(newer);
    return {
      summary: 'Not saved: this customer was changed while you were editing.',
      advice: 'What you typed is still in the form. Check it, and save again.',
      details: differences({ seen, edits }, newer),
    };
  }

  return (
    <Form
      subject={seen.company ?? `Customer ${seen.id}`}
      button="Save"
      hasEdits={draft !== undefined}
      onSubmit={save}
      discard={draft && { label: 'Discard my edits', onClick: () => setDraft(undefined) }}
    >
      <div className="fields">
        {FIELDS.map(([name, label]) => {
          const Control = name === 'notes' ? 'textarea' : 'input';
          return (
            <Field key={name} label={label} path={`input.${name}`}>
              {(control) => (
                <Control
                  {...control}
                  value={edits[name] ?? seen[name] ?? ''}
                  onChange={(event) => edit(name, event.target.value)}
                />
              )}
            </Field>
          );
        })}
      </div>
      {latest.version !== seen.version && !isSaving && (
        <Notice
          kind="warning"
          summary="This customer has changed since you began to edit."
          details={differences({ seen, edits }, latest)}
        >
          <div className="buttons">
            <button type="button" onClick={() => putUnderEdits(latest)}>
              Keep my edits
            </button>
          </div>
        </Notice>
      )}
    </Form>
  );
}

/** The gateway stores text exactly, and pasted text often ends in a space. Null empties a field. */
function inputOf(edits: Draft['edits']): CustomerInput {
  return Object.fromEntries(
    Object.entries(edits).map(([name, text]) => [name, text.trim() || null]),
  );
}

function differences({ seen, edits }: Draft, newer: EditableFragment): string[] {
  return FIELDS.filter(([name]) => newer[name] !== seen[name]).map(([name, label]) => {
    const change = `${label} is now ${newer[name] ? `“${newer[name]}”` : 'empty'}.`;
    return name in edits ? `${change} Saving replaces that with your text.` : change;
  });
}
