import { vi } from 'vitest';

// Test files share their processes, so that each package is loaded and optimised only once.
// Our own modules have state, such as a clock that never goes back, so each file loads them anew.
vi.resetModules();
