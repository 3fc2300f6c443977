import { CommandError } from './command-error.js';

/** Keeps a reader that closes the pipe early, such as `head`, from ending the command with a crash. */
export function ignoreOutputErrors(): void {
  if (process.stdout.listenerCount('error') === 0) process.stdout.on('error', () => undefined);
}

/** Writes to standard output, and waits until the text is out, because the process exits after it. */
export function print(text: string): Promise<void> {
  ignoreOutputErrors();
  return new Promise((resolve, reject) => {
    process.stdout.write(text, (error?: NodeJS.ErrnoException | null) => {
      // A reader such as `head` may close the pipe early, which is no fault.
      if (!error || error.code === 'EPIPE' || error.code === 'ERR_STREAM_DESTROYED') resolve();
      else reject(new CommandError(`Standard output cannot be written (${String(error.code)}).`));
    });
  });
}

/** Shows how far a command has come, in one line of a terminal. An empty text clears the line. */
export function showStatus(text: string): void {
  const { isTTY, columns } = process.stderr;
  if (isTTY) process.stderr.write(`\r\x1b[K${text.slice(0, (columns || 80) - 1)}`);
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

/** Text from a file or from yalst, in quotes, with nothing in it that a terminal would obey. */
export function quoted(text: string): string {
  return JSON.stringify(text).replace(
    /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** The first few of a list that may be long. */
export function firstFew(items: (string | number)[]): string {
  const rest = items.length > 5 ? ` and ${items.length - 5} more` : '';
  return items.slice(0, 5).join(', ') + rest;
}
