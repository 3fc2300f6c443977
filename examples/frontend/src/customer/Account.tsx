import { useMutation } from '@apollo/client/react';
import type { ReactNode } from 'react';
import { Form } from '../components/Form';
import { graphql } from '../generated';
import type { AccountFragment } from '../generated/graphql';
import { type Outcome, outcomeOf } from '../outcome';
import { Actions } from './Actions';
import { Facts } from './Facts';

graphql(`
  fragment Account on Customer {
    id
    company
    externalId
    lastKnownActive
  }
`);

const SET_ACTIVE = graphql(`
  mutation SetActive($id: ID!, $active: Boolean!) {
    updateCustomer(id: $id, input: { active: $active }) {
      __typename
      ...Account
      ...Failure
    }
  }
`);

interface Props {
  customer: AccountFragment;
  hasErrors: boolean;
}

export function Account({ customer, hasErrors }: Props): ReactNode {
  return (
    <section className="card stack" aria-label="Account">
      <Facts
        hasErrors={hasErrors}
        facts={{
          'External id': customer.externalId,
          'Last known status': describeStatus(customer),
        }}
      />
      {/* yalst's own pages can change the status unseen, so both buttons are always there. */}
      <Actions
        forms={{
          Suspend: (close) => <StatusForm customer={customer} active={false} onClose={close} />,
          Resume: (close) => <StatusForm customer={customer} active onClose={close} />,
        }}
      />
    </section>
  );
}

/** yalst cannot read the status, so the gateway knows only what it has written. */
function describeStatus({ lastKnownActive }: AccountFragment): ReactNode {
  if (lastKnownActive === null) return 'Not known';
  return lastKnownActive ? 'Active' : <span className="badge">Suspended</span>;
}

interface StatusFormProps {
  customer: AccountFragment;
  active: boolean;
  onClose: () => void;
}

function StatusForm({ customer: { id, company }, active, onClose }: StatusFormProps): ReactNode {
  const [setActive] = useMutation(SET_ACTIVE, { variables: { id, active } });
  const name = company ?? `Customer ${id}`;
  const verb = active ? 'Resume' : 'Suspend';

  async function save(): Promise<Outcome> {
    const result = (await setActive()).data!.updateCustomer;
    if (result.__typename !== 'Customer') return outcomeOf(result);
    return { kind: 'success', summary: `${name} is ${active ? 'active' : 'suspended'}.` };
  }

  return (
    <Form subject={name} button={`${verb} customer`} onSubmit={save} onClose={onClose}>
      <p>
        {verb} the account of {name}?
      </p>
    </Form>
  );
}
