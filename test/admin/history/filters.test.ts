import { startStack } from '../../support/stack.js';
import { filtersSuite } from './filters-suite.js';

filtersSuite(startStack);
