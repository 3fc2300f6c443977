import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from './support/command.js';

const EXPORT = /^export (?:async )?(?:function\*?|const|class|interface|type) (\w+)/gm;

test('no name is exported for two things', () => {
  const names = readdirSync(join(ROOT, 'src'), { recursive: true })
    .filter((file) => file.endsWith('.ts') && !file.includes('generated'))
    .flatMap((file) => [...readFileSync(join(ROOT, 'src', file), 'utf8').matchAll(EXPORT)])
    .map(([, name]) => name);
  expect(names).toContain('RecordKind');
  expect(names.filter((name, place) => names.indexOf(name) !== place)).toEqual([]);
});
