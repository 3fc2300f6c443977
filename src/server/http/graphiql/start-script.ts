declare const YogaGraphiQL: { renderYogaGraphiQL: (root: Element, options: object) => void };

/**
 * Starts GraphiQL in the browser. The page gets the text of this function, so it can use nothing
 * from outside itself. A mode is the demo or a real yalst, together with the type prefix.
 */
export function startGraphiql(
  mode: string,
  root: Element,
  options: { defaultTabs: { query: string }[] },
): void {
  // Each mode has keys of its own, so the demo's mutations never open on a real yalst.
  const prefix = `yalst-graphql:${mode}:`;
  const storage = {
    getItem: (key: string) => localStorage.getItem(prefix + key),
    setItem: (key: string, value: string) => localStorage.setItem(prefix + key, value),
    removeItem: (key: string) => localStorage.removeItem(prefix + key),
    clear() {
      for (const key of Object.keys(localStorage))
        if (key.startsWith(prefix)) localStorage.removeItem(key);
    },
  };

  /** Release 0.3 kept one mode's tabs under GraphiQL's own key. This gives the user's own, once. */
  function takeReleasedTabs(): unknown[] {
    if (localStorage.getItem('yalst-graphql:mode') !== mode) return [];
    localStorage.removeItem('yalst-graphql:mode');
    const example =
      /^(Overview|CustomerDetails|Search|TrialsEnding|(Write)?Errors|Provision|New(Customer|Site|Operator)|LiveChanges)$/;
    const state: unknown = JSON.parse(localStorage.getItem('graphiql:tabState') ?? 'null');
    if (!(state instanceof Object && 'tabs' in state && Array.isArray(state.tabs))) return [];
    return state.tabs.filter(({ title }: { title: string }) => !example.test(title));
  }

  /** A link's query opens once, and leaves the address, from where a reload would open it again. */
  function takeLinkedQuery(): string | null {
    const address = new URL(location.href);
    const query = address.searchParams.get('query');
    address.searchParams.delete('query');
    history.replaceState(null, '', address);
    return query;
  }

  const linkedQuery = takeLinkedQuery();
  const defaultTabs = [...(linkedQuery ? [{ query: linkedQuery }] : []), ...options.defaultTabs];
  // GraphiQL opens the tab that holds the stored query, and adds one if there is no such tab.
  if (linkedQuery || !storage.getItem('graphiql:tabState')) {
    storage.setItem('graphiql:query', defaultTabs[0]?.query ?? '');
    storage.removeItem('graphiql:variables');
  }

  YogaGraphiQL.renderYogaGraphiQL(root, {
    ...options,
    defaultTabs: [...defaultTabs, ...takeReleasedTabs()],
    storage,
    // Yoga's own handler would write the query into the address, with any password in it.
    onEditQuery: undefined,
  });
}
