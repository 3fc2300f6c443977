import { createContext, type ReactNode, use, useId } from 'react';
import { describeIssue, type Issue } from '../wording';

/** A form gives its fields the issues of its last outcome. */
export const IssuesContext = createContext<Issue[] | undefined>(undefined);

interface Props {
  label: string;
  /** Its place in the mutation's arguments, such as "input.customer.email". */
  path: string;
  children: (control: { id: string; 'aria-invalid': boolean }) => ReactNode;
}

/** A label, a control, and the issues that the gateway has found in it. */
export function Field({ label, path, children }: Props): ReactNode {
  const id = useId();
  const issues =
    use(IssuesContext)?.filter((issue) => `${issue.path.join('.')}.`.startsWith(`${path}.`)) ?? [];
  const control = { id, 'aria-invalid': issues.length > 0, 'aria-describedby': `${id}-issues` };

  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children(control)}
      <div id={`${id}-issues`} className="issues">
        {issues.map((issue) => (
          <p key={issue.message}>{describeIssue(issue, 'This')}</p>
        ))}
      </div>
    </div>
  );
}
