import { writeFileSync } from 'node:fs';
import { printPublicSchema } from '../src/schema/schema.js';
import { printErrorDocs } from './error-docs.js';

writeFileSync('schema.graphql', printPublicSchema());
writeFileSync('docs/reference/errors.md', printErrorDocs());
