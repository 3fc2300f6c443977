import { type ReactNode, useEffect, useRef } from 'react';

/** It takes the focus when a screen opens, so that the keyboard and screen readers start there. */
export function Heading({ children }: { children: string }): ReactNode {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => heading.current?.focus(), []);

  return (
    <>
      <title>{`${children} – yalst back office`}</title>
      <h1 ref={heading} tabIndex={-1}>
        {children}
      </h1>
    </>
  );
}
