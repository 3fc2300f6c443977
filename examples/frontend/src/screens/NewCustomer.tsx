import { useReactiveVar } from '@apollo/client/react';
import { type ReactNode, useState } from 'react';
import { client } from '../client';
import { Form } from '../components/Form';
import { Heading } from '../components/Heading';
import { UpsertFields } from '../components/UpsertFields';
import { changeDraft, draft, dropDraft, type Values } from '../draft';
import { graphql } from '../generated';
import { NOTHING_SAVED, type Outcome, outcomeOf, outcomeOfError } from '../outcome';
import { upsert } from '../upsert';

const OWNER = graphql(`
  query Owner($externalId: String!) {
    customerByExternalId(externalId: $externalId) {
      __typename
      ... on Customer {
        id
        company
        unfinished
      }
      ...Failure
    }
  }
`);

/** An upsert writes to whoever has the external id, so a mistyped one must be stopped before it. */
async function refusalOf({ externalId, company }: Values): Promise<Outcome | undefined> {
  const variables = { externalId: externalId.trim() };
  const { data } = await client.query({ query: OWNER, variables, fetchPolicy: 'no-cache' });
  const owner = data!.customerByExternalId;
  if (owner.__typename === 'NotFoundError') return undefined;
  if (owner.__typename !== 'Customer') return outcomeOf(owner);
  // This job was begun in another tab.
  if (owner.unfinished && owner.company === company.trim()) return undefined;
  const name = [`Customer ${owner.id}`, owner.company].filter(Boolean).join(', ');
  return {
    ...NOTHING_SAVED,
    advice: 'Correct the external id, or look for it under Customers.',
    issues: [{ path: ['input', 'customer', 'externalId'], message: `This is taken: ${name}.` }],
  };
}

export function NewCustomer(): ReactNode {
  const { values, mayExist } = useReactiveVar(draft);
  const [password, setPassword] = useState('');

  async function create(): Promise<Outcome> {
    const refusal = mayExist ? undefined : await refusalOf(values);
    if (refusal) return refusal;
    // This is noted first, because the page may be reloaded before the answer comes.
    changeDraft({ values, mayExist: true });
    const outcome = await upsert(values, password).catch(outcomeOfError);
    if (outcome.kind === 'success') setPassword('');
    else if (outcome.savedNothing) changeDraft({ mayExist });
    return outcome;
  }

  function giveUp(): void {
    dropDraft(values.externalId);
    setPassword('');
  }

  return (
    <>
      <Heading>New customer</Heading>
      <Form
        subject={values.company}
        button="Create customer"
        onSubmit={create}
        discard={
          Object.values(values).some(Boolean) ? { label: 'Give up', onClick: giveUp } : undefined
        }
      >
        <UpsertFields
          values={values}
          onChange={(values) => changeDraft({ values })}
          password={password}
          onPasswordChange={setPassword}
          externalId={mayExist ? 'fixed' : 'required'}
          needsSite
        />
        {mayExist && (
          <p>
            The customer may exist by now, so its external id is fixed. If you give up, it stays
            under Customers.
          </p>
        )}
      </Form>
    </>
  );
}
