import { type ReactNode, useState } from 'react';
import { client } from '../client';
import { Form } from '../components/Form';
import { UpsertFields } from '../components/UpsertFields';
import { draft, type Values } from '../draft';
import type { CustomerPageFragment, SiteCardFragment } from '../generated/graphql';
import type { Outcome } from '../outcome';
import { upsert } from '../upsert';
import { Actions } from './Actions';

/** Offers to go on with a customer or a site whose creation has stopped halfway, whoever began it. */
export function Unfinished({ customer }: { customer: CustomerPageFragment }): ReactNode {
  if (!customer.unfinished && !customer.sites?.some(({ unfinished }) => unfinished)) return null;
  return (
    <section className="card stack" aria-label="Unfinished">
      <p>
        <span className="badge">Unfinished</span> Creating this customer or its site has stopped
        halfway.
      </p>
      <Actions forms={{ Finish: (close) => <FinishForm customer={customer} onClose={close} /> }} />
    </section>
  );
}

interface FinishFormProps {
  customer: CustomerPageFragment;
  onClose: () => void;
}

function FinishForm({ customer, onClose }: FinishFormProps): ReactNode {
  const site = customer.sites?.find(({ unfinished }) => unfinished);
  const [typed, setTyped] = useState<Values>();
  const [password, setPassword] = useState('');
  const values = typed ?? knownValues(customer, site);
  const { domain, license, name, username } = values;

  async function finish(): Promise<Outcome> {
    const outcome = await upsert(values, password, { customerId: customer.id, siteId: site?.id });
    // The page shows its own failure.
    client.refetchObservableQueries().catch(() => {});
    return outcome;
  }

  return (
    <Form
      subject={values.company}
      button="Finish customer"
      hasEdits={typed !== undefined}
      onSubmit={finish}
      onClose={onClose}
    >
      <UpsertFields
        values={values}
        onChange={setTyped}
        password={password}
        onPasswordChange={setPassword}
        externalId={customer.externalId ? 'fixed' : 'optional'}
        needsSite={[site, domain, license, name, username, password].some(Boolean)}
      />
    </Form>
  );
}

/** What this tab's user has typed for the customer, or else what has been saved of it. */
function knownValues(customer: CustomerPageFragment, site?: SiteCardFragment): Values {
  const { values, mayExist } = draft();
  if (mayExist && values.externalId.trim() === customer.externalId) return values;
  return {
    externalId: customer.externalId ?? '',
    company: customer.company ?? '',
    email: customer.email ?? '',
    domain: site?.domain ?? '',
    license: site?.license?.expiresOn ?? '',
    name: site?.firstOperator?.name ?? '',
    username: site?.firstOperator?.username ?? '',
  };
}
