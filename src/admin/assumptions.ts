import type { Commands } from '../yalst/commands.js';
import { asYalstError, UnreadableRecord, YalstError } from '../yalst/errors/error.js';
import { signsOfEscaping } from '../yalst/model/escaping.js';
import { MAX_NOTES_BYTES } from '../yalst/model/fields.js';

const SITES_TO_ASK = 25;
const IDS_TO_SHOW = 10;
const LONG_VALUE_BYTES = 600;
/** Room for the rest of a request line. */
const OTHER_PARAMETERS_BYTES = 200;

export interface Finding {
  verdict: 'confirmed' | 'refuted' | 'unknown' | 'ok' | 'warning';
  text: string;
}

/** Whether yalst looks at a site's operators before it looks at the parameters. It only reads. */
export async function testCheckOrder(yalst: Commands, siteIds: string[]): Promise<Finding> {
  const assumption = 'Checks run in the order of their codes';
  for (const id of siteIds.slice(0, SITES_TO_ASK)) {
    const operator = await yalst.readFirstOperator(id).catch(asYalstError);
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

/** Whether long values reach the script, up to the limit that the gateway is set to. It only reads. */
export async function testLongValues(
  yalst: Commands,
  { method, maxUrlBytes }: { method: 'get' | 'post'; maxUrlBytes: number },
): Promise<Finding> {
  const longest = method === 'post' ? MAX_NOTES_BYTES : maxUrlBytes - OTHER_PARAMETERS_BYTES;
  for (const bytes of [Math.min(LONG_VALUE_BYTES, longest), longest]) {
    const assumption = `A value of ${bytes} bytes reaches yalst`;
    const arrives = await yalst.wouldArrive('x'.repeat(bytes)).catch(asYalstError);
    if (arrives === false) {
      return {
        verdict: 'refuted',
        text: `${assumption}: it is dropped, so such notes are refused. Raise suhosin.${method}.max_value_length.`,
      };
    }
    if (arrives !== true) {
      const verdict = arrives.reason === 'VALUE_TOO_LONG' ? 'refuted' : 'unknown';
      return { verdict, text: `${assumption}: ${arrives.message}` };
    }
  }
  return { verdict: 'confirmed', text: `A value of ${longest} bytes reaches yalst.` };
}

/** Whether a yalst that is called by GET would also take a POST. It only reads. */
export async function testPost(byPost: Commands): Promise<Finding> {
  const answer = await byPost.hello().catch(asYalstError);
  if (!(answer instanceof YalstError)) {
    return {
      verdict: 'ok',
      text: 'This server takes a POST. Set YALST_METHOD=post to keep the API key and passwords out of its access log.',
    };
  }
  if (answer.reason !== 'POST_NOT_SUPPORTED') {
    return { verdict: 'unknown', text: `This server takes a POST: ${answer.message}` };
  }
  return {
    verdict: 'warning',
    text: "This server does not take a POST, so the API key and passwords reach its access log. Keep query strings out of api.php's log.",
  };
}

/** What the records' text shows of the server's character set and of its escaping. */
export function inspectRecords(
  records: [id: string, record: object][],
  escaping: string,
): Finding[] {
  const findings: Finding[] = [];
  function warn(matches: (record: object) => boolean, what: string, cure: string): void {
    const ids = records.filter(([, record]) => matches(record)).map(([id]) => id);
    if (ids.length === 0) return;
    const first = ids.slice(0, IDS_TO_SHOW).join(', ') + (ids.length > IDS_TO_SHOW ? ', …' : '');
    findings.push({
      verdict: 'warning',
      text: `Records ${what}: ${ids.length} (${first}). ${cure}`,
    });
  }

  warn(
    (record) => 'unreadable' in record,
    'that yalst answers with an empty body',
    UnreadableRecord.advice,
  );
  if (escaping !== 'none') return findings;
  for (const [kind, signs] of [
    ['html', 'HTML entities such as &amp;'],
    ['slashes', 'escaped quotes or backslashes'],
  ] as const) {
    warn(
      (record) =>
        Object.values(record).some(
          (value) => typeof value === 'string' && signsOfEscaping(value).includes(kind),
        ),
      `that hold ${signs}`,
      `If nobody typed them so, api.php escapes text: set YALST_ESCAPING=${kind}.`,
    );
  }
  return findings;
}
