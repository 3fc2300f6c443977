import { type ReactNode, useRef, useState } from 'react';

interface Props {
  /** Each button's label, and the form that it opens. */
  forms: Record<string, false | ((close: () => void) => ReactNode)>;
}

/** A row of buttons. Each opens its form in the place of the row. */
export function Actions({ forms }: Props): ReactNode {
  const row = useRef<HTMLDivElement>(null);
  const [opened, setOpened] = useState<ReactNode>();

  // The form keeps the record that it was opened with, and so sends the version that the user saw.
  function show(form: ReactNode): void {
    setOpened(form);
    // The button that had the keyboard's focus is about to go.
    row.current?.focus();
  }

  return (
    <div ref={row} tabIndex={-1} className="buttons">
      {opened ??
        Object.entries(forms).map(
          ([label, form]) =>
            form && (
              <button key={label} onClick={() => show(form(() => show(undefined)))}>
                {label}
              </button>
            ),
        )}
    </div>
  );
}
