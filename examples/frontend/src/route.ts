import { makeVar } from '@apollo/client';
import { useReactiveVar } from '@apollo/client/react';
import { useEffect } from 'react';

const QUESTION = 'Your edits are not saved. Leave this page anyway?';

/** The address that the page shows. It follows the browser's, unless the user chooses to stay. */
const shownHash = makeVar(location.hash);
let formsWithEdits = 0;

addEventListener('hashchange', followAddress);
addEventListener('beforeunload', (event) => formsWithEdits > 0 && event.preventDefault());

function followAddress(): void {
  if (location.hash === shownHash()) return;
  if (formsWithEdits === 0 || confirm(QUESTION)) shownHash(location.hash);
  else history.pushState(null, '', shownHash() || '#');
}

/** While a form has edits, the user is asked before a link, Back or a reload takes them away. */
export function useQuestionBeforeLeaving(hasEdits: boolean): void {
  useEffect(() => {
    if (!hasEdits) return;
    formsWithEdits++;
    return () => void formsWithEdits--;
  }, [hasEdits]);
}

/** The address after the "#", such as /customers?search=avon. Any web server can serve that. */
export function useRoute(): { path: string; parameters: URLSearchParams } {
  return parse(useReactiveVar(shownHash));
}

/** Sets parameters of the address, and removes those that have no value. */
export function setParameters(
  changes: Record<string, string | null | undefined>,
  { replace = false } = {},
): void {
  const { path, parameters } = parse(location.hash);
  for (const [name, value] of Object.entries(changes)) {
    if (value) parameters.set(name, value);
    else parameters.delete(name);
  }
  const hash = parameters.size > 0 ? `#${path}?${parameters}` : `#${path}`;
  history[replace ? 'replaceState' : 'pushState'](null, '', hash);
  // Setting `location.hash` tells React too late for a text box, whose caret would jump.
  followAddress();
}

function parse(hash: string): { path: string; parameters: URLSearchParams } {
  const [path, ...query] = hash.slice(1).split('?');
  return { path: path || '/customers', parameters: new URLSearchParams(query.join('?')) };
}
