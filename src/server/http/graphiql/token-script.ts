/**
 * Runs in the browser, like `startGraphiql`. When the gateway answers 401, it asks for a token and
 * sends the request again. The token then goes with every request, and lives only in memory.
 */
export function askForTokenWhenRefused(): void {
  const dialog = document.querySelector('dialog');
  const input = dialog?.querySelector('input');
  const alert = dialog?.querySelector('[role=alert]');
  if (!dialog || !input || !alert) return;
  const send = globalThis.fetch;
  let token = '';

  dialog.addEventListener('submit', () => (token = input.value.trim().replace(/^Bearer +/, '')));
  dialog.addEventListener('close', () => (input.value = ''));

  /** Resolves with false if the user closes the dialog with Escape. */
  const ask = (): Promise<boolean> =>
    new Promise((resolve) => {
      alert.textContent =
        token && 'The gateway has refused that token. It is wrong or has expired.';
      dialog.returnValue = '';
      dialog.addEventListener('close', () => resolve(dialog.returnValue === 'use'), { once: true });
      dialog.showModal();
    });

  globalThis.fetch = async (url, options) => {
    const headers = new Headers(options?.headers);
    // A tab can try another token in its Headers pane.
    if (headers.has('authorization')) return send(url, options);
    for (;;) {
      const sent = token;
      if (sent) headers.set('authorization', `Bearer ${sent}`);
      const response = await send(url, { ...options, headers });
      if (response.status !== 401) return response;
      // A late refusal of the last token says nothing about a new one.
      if (sent === token && !(await ask())) return response;
    }
  };
}
