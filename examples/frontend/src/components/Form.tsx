import { type ReactNode, useEffect, useRef, useState } from 'react';
import { type Outcome, outcomeOfError } from '../outcome';
import { useQuestionBeforeLeaving } from '../route';
import { describeIssue, labelOf } from '../wording';
import { announce, forgetSuccesses } from './Announcements';
import { IssuesContext } from './Field';
import { Notice } from './Notice';

interface Props {
  /** What the form saves, such as a company's name. It heads an outcome that comes too late. */
  subject: string;
  button: string;
  hasEdits?: boolean;
  onSubmit: () => Promise<Outcome>;
  /** For a form that closes after a success, or with its Cancel button. */
  onClose?: () => void;
  /** For a form that stays open: a button that throws away what was typed. */
  discard?: { label: string; onClick: () => void };
  children: ReactNode;
}

export function Form(props: Props): ReactNode {
  const { subject, button, hasEdits = false, onSubmit, onClose, discard, children } = props;
  const form = useRef<HTMLFormElement>(null);
  const [outcome, setOutcome] = useState<Outcome>();
  const [isSending, setSending] = useState(false);
  useQuestionBeforeLeaving(hasEdits);

  // The user is taken to the first field that is wrong, or else to the notice.
  useEffect(() => {
    if (!outcome) return;
    form.current?.querySelector('.outcome')?.scrollIntoView({ block: 'nearest' });
    form.current?.querySelector<HTMLElement>('[aria-invalid=true]')?.focus();
  }, [outcome]);

  async function submit(event: { preventDefault(): void }): Promise<void> {
    event.preventDefault();
    if (isSending) return;
    setSending(true);
    setOutcome(undefined);
    forgetSuccesses();
    const next = await onSubmit().catch(outcomeOfError);
    setSending(false);
    if (!form.current) return announce(forUserWhoHasLeft(subject, next));
    if (next.kind !== 'success' || !onClose) return setOutcome(next);
    announce(next);
    onClose();
  }

  function onEdit(): void {
    forgetSuccesses();
    if (outcome?.kind === 'success') setOutcome(undefined);
  }

  function discardEdits(): void {
    setOutcome(undefined);
    discard?.onClick();
  }

  return (
    <form ref={form} className="card" onSubmit={submit} onChange={onEdit}>
      <IssuesContext value={outcome?.issues}>{children}</IssuesContext>
      {outcome && (
        <div className="outcome">
          <Notice {...outcome} summary={[outcome.summary, outcome.advice].join(' ').trim()} />
        </div>
      )}
      <div className="buttons">
        {/* A button that is `disabled` would lose the keyboard's focus. */}
        <button className="primary" aria-disabled={isSending}>
          {button}
        </button>
        {onClose && (
          <button type="button" onClick={onClose}>
            Cancel
          </button>
        )}
        {discard && !isSending && (
          <button type="button" onClick={discardEdits}>
            {discard.label}
          </button>
        )}
      </div>
    </form>
  );
}

/** The form is gone, so the notice itself must say what was sent and which fields were wrong. */
function forUserWhoHasLeft(subject: string, outcome: Outcome): Outcome {
  const { summary, details = [], issues = [] } = outcome;
  const faults = issues.map((issue) => describeIssue(issue, labelOf(issue.path.at(-1) ?? '')));
  const named = summary.includes(subject) ? summary : `${subject}: ${summary}`;
  return { ...outcome, summary: named, details: [...details, ...faults] };
}
