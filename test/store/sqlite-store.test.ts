import { pino } from 'pino';
import { createSqliteStore } from '../../src/store/sqlite/store.js';
import { identityOf } from '../support/identity.js';
import { testStore } from '../support/store-suite.js';

testStore((limits) => createSqliteStore(undefined, identityOf(), pino({ enabled: false }), limits));
