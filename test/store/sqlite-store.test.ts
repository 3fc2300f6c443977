import { pino } from 'pino';
import { beforeEach } from 'vitest';
import { createSqliteStore } from '../../src/store/sqlite/store.js';
import { scratchFolder } from '../support/command.js';
import { identityOf } from '../support/identity.js';
import { testStore } from '../support/store-suite.js';

let file;

beforeEach(() => {
  file = { folder: scratchFolder(), isOptional: false };
});

testStore((limits) => createSqliteStore(file, identityOf(), pino({ enabled: false }), limits));
