export const REFUSAL = { answer: 26 };
const FATAL = { status: 200, body: '<b>Fatal error</b>: out of memory' };
// Where the gateway takes these for a block, they spare the sweep the wait.
const FORBIDDEN = { status: 403, headers: { 'retry-after': '0' } };
const TOO_MANY = { ...FORBIDDEN, status: 429 };

/** Each gives the fault of a call, from how many calls after the chosen one it comes. */
export const FAULTS = {
  'a refusal': (later) => (later === 0 ? REFUSAL : undefined),
  'maintenance from here on': () => ({ answer: 11 }),
  'an answer lost before the write': (later) => (later === 0 ? { answer: 'reset' } : undefined),
  'an answer lost after the write': (later) =>
    later === 0 ? { answer: 'reset', afterRunning: true } : undefined,
  'a 502 after the write': (later) =>
    later === 0 ? { answer: { status: 502 }, afterRunning: true } : undefined,
  'a fatal error after the write, then maintenance': (later) =>
    later === 0 ? { answer: FATAL, afterRunning: true } : { answer: 11 },
  'silence before the write': (later) => (later === 0 ? { answer: 'silence' } : undefined),
  'silence after the write': (later) =>
    later === 0 ? { answer: 'silence', afterRunning: true } : undefined,
  'a firewall that refuses a request': (later) => (later === 0 ? { answer: FORBIDDEN } : undefined),
  'a firewall that refuses an answer': (later) =>
    later === 0 ? { answer: FORBIDDEN, afterRunning: true } : undefined,
  'a firewall that refuses a value from here on': (_, call, { value }) =>
    value && Object.values(call).includes(value) ? { answer: FORBIDDEN } : undefined,
  'a 429 before the write': (later) => (later === 0 ? { answer: TOO_MANY } : undefined),
  'a 429 after the write, then maintenance': (later) =>
    later === 0 ? { answer: TOO_MANY, afterRunning: true } : { answer: 11 },
};
