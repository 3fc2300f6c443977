import type { Commands } from '../yalst/commands.js';
import { expected, YalstError } from '../yalst/error.js';

const SITES_TO_ASK = 25;
const LONG_VALUE_BYTES = 600;
/** Room for the rest of a request line. */
const OTHER_PARAMETERS_BYTES = 200;

export interface Finding {
  verdict: 'confirmed' | 'refuted' | 'unknown';
  text: string;
}

/** Whether yalst looks at a site's operators before it looks at the parameters. Only reads. */
export async function testCheckOrder(yalst: Commands, siteIds: string[]): Promise<Finding> {
  const assumption = 'Checks run in the order of their codes';
  for (const id of siteIds.slice(0, SITES_TO_ASK)) {
    const operator = await yalst.readFirstOperator(id).catch(expected);
    if (operator instanceof YalstError) {
      return operator.reason === 'OPERATORS_UNKNOWN'
        ? {
            verdict: 'refuted',
            text: `${assumption}: not here, so Site.firstOperator gives an error. Leave it out of queries.`,
          }
        : { verdict: 'unknown', text: `${assumption}: ${operator.message}` };
    }
    if (!operator?.isOnlyOperator) return { verdict: 'confirmed', text: `${assumption}.` };
  }
  return {
    verdict: 'unknown',
    text: `${assumption}: it takes a site with no operator, or several, to tell.`,
  };
}

/** Whether long values reach the script, up to the limit that the gateway is set to. Only reads. */
export async function testLongValues(yalst: Commands, maxUrlBytes: number): Promise<Finding> {
  const longest = maxUrlBytes - OTHER_PARAMETERS_BYTES;
  for (const bytes of [Math.min(LONG_VALUE_BYTES, longest), longest]) {
    const assumption = `A value of ${bytes} bytes reaches yalst`;
    const arrives = await yalst.wouldArrive('x'.repeat(bytes)).catch(expected);
    if (arrives === false) {
      return {
        verdict: 'refuted',
        text: `${assumption}: it is dropped, so such notes are refused. Raise suhosin.get.max_value_length.`,
      };
    }
    if (arrives !== true) {
      const verdict = arrives.reason === 'VALUE_TOO_LONG' ? 'refuted' : 'unknown';
      return { verdict, text: `${assumption}: ${arrives.message}` };
    }
  }
  return { verdict: 'confirmed', text: `A value of ${longest} bytes reaches yalst.` };
}
