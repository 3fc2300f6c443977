import { expect, test } from 'vitest';

export function testRegistry(open) {
  function start() {
    const store = open();
    const texts = new Map();
    const change = (entries) => entries.forEach(([key, text]) => texts.set(key, text));
    const registry = store.openRegistry({
      change,
      async replace(pages) {
        texts.clear();
        for await (const page of pages) change(page);
      },
    });
    return {
      store,
      registry,
      save: (entries) =>
        store.withLock('a', (lock) => registry.save(Object.entries(entries), [lock])),
      // An empty text stands for a removed entry.
      entries: () => Object.fromEntries([...texts].filter(([, text]) => text !== '')),
    };
  }

  test('the listener knows of a save by the time that it resolves', async () => {
    const { save, entries } = start();
    await save({ a: 'one', b: 'two' });
    expect(entries()).toEqual({ a: 'one', b: 'two' });
    await save({ a: 'three', b: '' });
    expect(entries()).toEqual({ a: 'three' });
  });

  test('the next process gets every entry, from more than one page', async () => {
    const first = start();
    const many = Object.fromEntries(Array.from({ length: 1100 }, (_, n) => [`key ${n}`, `${n}`]));
    await first.save({ ...many, removed: 'text' });
    await first.save({ removed: '' });
    await first.store.close();

    const { registry, entries } = start();
    await registry.catchUp();
    expect(entries()).toEqual(many);
  });
}
