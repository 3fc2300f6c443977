import { useReactiveVar } from '@apollo/client/react';
import { type ReactNode, useState } from 'react';
import { Announcements } from './components/Announcements';
import { TokenForm } from './components/TokenForm';
import { isLive } from './live';
import { useRoute } from './route';
import { Customer } from './screens/Customer';
import { Customers } from './screens/Customers';
import { NewCustomer } from './screens/NewCustomer';
import { Trials } from './screens/Trials';
import { needsToken } from './token';

const LINKS = { customers: 'Customers', trials: 'Trials', new: 'New customer' };

export function App(): ReactNode {
  const { path } = useRoute();
  const [, section, id] = path.split('/');
  const [wantsToken, setWantsToken] = useState(false);
  const asksForToken = useReactiveVar(needsToken) || wantsToken;
  const live = useReactiveVar(isLive);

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
        <small className={live ? 'live' : undefined}>{live ? 'Live' : 'Not live'}</small>
        <button aria-expanded={asksForToken} onClick={() => setWantsToken(!wantsToken)}>
          Token
        </button>
      </header>
      <main key={path}>
        {/* The screen stays, so a token that expires costs nobody what they have typed. */}
        {asksForToken && <TokenForm onDone={() => setWantsToken(false)} />}
        {screenFor(section, id)}
      </main>
      <Announcements />
    </>
  );
}

function screenFor(section?: string, id?: string): ReactNode {
  if (section === 'trials') return <Trials />;
  if (section === 'new') return <NewCustomer />;
  return id ? <Customer id={id} /> : <Customers />;
}
