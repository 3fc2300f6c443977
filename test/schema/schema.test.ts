import { readFileSync } from 'node:fs';
import { CriticalityLevel, diff } from '@graphql-inspector/core';
import { buildSchema, isSpecifiedScalarType } from 'graphql';
import { expect, test } from 'vitest';
import { printErrorDocs } from '../../scripts/error-docs.js';
import { serverSettings } from '../../src/config/settings.js';
import { printPublicSchema } from '../../src/schema/schema.js';

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');

async function breaksOfRelease(sdl) {
  const changes = await diff(buildSchema(read('test/fixtures/released.graphql')), buildSchema(sdl));
  return changes
    .filter(({ criticality }) => criticality.level === CriticalityLevel.Breaking)
    .map(({ message }) => message);
}

test('schema.graphql and docs/reference/errors.md are what `npm run generate` writes', () => {
  expect(read('schema.graphql')).toBe(printPublicSchema());
  expect(read('docs/reference/errors.md')).toBe(printErrorDocs());
});

test('nothing breaks the released schema', async () => {
  expect(await breaksOfRelease(printPublicSchema())).toEqual([]);
  expect(
    await breaksOfRelease(printPublicSchema().replace('apiVersion:', 'version:')),
  ).toHaveLength(1);
});

test('every type, field, argument and enum value has a description', () => {
  const types = Object.values(buildSchema(printPublicSchema()).getTypeMap()).filter(
    (type) => !type.name.startsWith('__') && !isSpecifiedScalarType(type),
  );
  const parts = types.flatMap((type) => {
    const fields = Object.values(type.getFields?.() ?? {});
    return [
      type,
      ...fields,
      ...fields.flatMap((field) => field.args ?? []),
      ...(type.getValues?.() ?? []),
    ];
  });
  expect(parts.filter((part) => !part.description).map((part) => part.name)).toEqual([]);
});

test('docs/reference/settings.md names every option', () => {
  const docs = read('docs/reference/settings.md');
  const options = Object.keys(serverSettings.shape).filter(
    (key) => !['port', 'host', 'pluginsModule', 'keepAliveMs', 'shutdownTimeoutMs'].includes(key),
  );
  expect(options.filter((key) => !docs.includes(`\`${key}\``))).toEqual([]);
});
