import { StoreIdentity } from '../../src/store/identity.js';

/** For a test that opens a store without a gateway. */
export const identityOf = (id = 'one') => new StoreIdentity(id, 'a'.repeat(32));
