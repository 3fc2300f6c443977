import { type ReactNode, useSyncExternalStore } from 'react';
import { Customers } from './screens/Customers';
import { EditCustomer } from './screens/EditCustomer';
import { Provision } from './screens/Provision';
import { Trials } from './screens/Trials';

const LINKS = { customers: 'Customers', trials: 'Trials', new: 'New customer' };

export function App(): ReactNode {
  const hash = useSyncExternalStore(onHashChange, () => location.hash || '#/customers');
  const [, section, id] = hash.split('/');

  return (
    <>
      <header>
        <strong>yalst back office</strong>
        <nav>
          {Object.entries(LINKS).map(([path, label]) => (
            <a key={path} href={`#/${path}`} aria-current={path === section && 'page'}>
              {label}
            </a>
          ))}
        </nav>
      </header>
      <main key={hash}>{screenFor(section, id)}</main>
    </>
  );
}

function screenFor(section?: string, id?: string): ReactNode {
  if (section === 'trials') return <Trials />;
  if (section === 'new') return <Provision />;
  return id ? <EditCustomer id={id} /> : <Customers />;
}

function onHashChange(listener: () => void): () => void {
  addEventListener('hashchange', listener);
  return () => removeEventListener('hashchange', listener);
}
