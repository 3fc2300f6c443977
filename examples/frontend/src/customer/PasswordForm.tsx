import { useMutation } from '@apollo/client/react';
import { type ReactNode, useState } from 'react';
import { Field } from '../components/Field';
import { Form } from '../components/Form';
import { graphql } from '../generated';
import { type Outcome, outcomeOf } from '../outcome';

const SET_PASSWORD = graphql(`
  mutation SetPassword($siteId: ID!, $password: String!) {
    updateFirstOperator(siteId: $siteId, input: { password: $password }) {
      __typename
      ...Failure
    }
  }
`);

interface Props {
  siteId: string;
  siteName: string;
  onClose: () => void;
}

export function PasswordForm({ siteId, siteName, onClose }: Props): ReactNode {
  const [password, setPassword] = useState('');
  const [send] = useMutation(SET_PASSWORD, { fetchPolicy: 'no-cache' });

  async function save(): Promise<Outcome> {
    const result = (await send({ variables: { siteId, password } })).data!.updateFirstOperator;
    if (result.__typename !== 'Operator') return outcomeOf(result);
    return { kind: 'success', summary: `The operator of ${siteName} has the new password.` };
  }

  return (
    <Form
      subject={`The password for ${siteName}`}
      button="Save password"
      hasEdits={password !== ''}
      onSubmit={save}
      onClose={onClose}
    >
      <Field label="New password of the operator" path="input.password">
        {(control) => (
          <input
            {...control}
            type="password"
            autoComplete="new-password"
            required
            autoFocus
            value={password}
            onChange={(event) => setPassword(event.target.value)}
          />
        )}
      </Field>
    </Form>
  );
}
