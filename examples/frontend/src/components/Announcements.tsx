import { makeVar } from '@apollo/client';
import { useReactiveVar } from '@apollo/client/react';
import type { ReactNode } from 'react';
import type { Outcome } from '../outcome';
import { Notice } from './Notice';

const announced = makeVar<Outcome[]>([]);

/** Shows the outcome of a form that is no longer on the screen. */
export function announce(outcome: Outcome): void {
  announced([...announced(), outcome]);
}

/** A success goes when the user moves on. A failure stays until the user closes it. */
export function forgetSuccesses(): void {
  announced(announced().filter(({ kind }) => kind !== 'success'));
}
addEventListener('hashchange', forgetSuccesses);

/** They stick to the bottom of the window, so they are in view wherever the page is scrolled. */
export function Announcements(): ReactNode {
  const outcomes = useReactiveVar(announced);
  return (
    <div className="announcements">
      {outcomes.map((outcome, index) => (
        <div key={index}>
          <Notice {...outcome} />
          <button onClick={() => announced(outcomes.toSpliced(index, 1))}>Close</button>
        </div>
      ))}
    </div>
  );
}
