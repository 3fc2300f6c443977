import { CODES } from './codes.js';
import { type Decoder, decodeErrorCode } from './decode.js';
import { type Effect, errorForCode, YalstError } from './error.js';
import { findJson } from './find-json.js';
import type { Reason } from './reasons.js';
import type { HttpAnswer } from './transport.js';

/** The result in an answer, or a thrown YalstError. yalst's JSON counts under any HTTP status. */
export function readAnswer<Result>(answer: HttpAnswer, decode: Decoder<Result>): Result {
  const values = findJson(answer.body);
  for (const json of values) {
    const code = decodeErrorCode(json);
    // {"error": "Bad Gateway", "code": 502} is a proxy's, and says nothing of what yalst did.
    if (code !== undefined && (code in CODES || code !== answer.status)) throw errorForCode(code);
    const result = decode(json);
    if (result !== undefined) return result;
  }
  throw foreignAnswer(answer.status, describeBody(answer.body, values.length > 0));
}

// The body is described and never quoted: error pages repeat the URL, with the API key in it.
function describeBody(body: Buffer, holdsJson: boolean): string {
  const start = body.toString('utf8', 0, 2000).trim();
  if (start === '') return 'an empty body';
  if (/(Fatal|Parse) error/.test(start)) return 'a PHP fatal error';
  if (holdsJson) return 'JSON without the documented fields';
  if (start.startsWith('{')) return 'JSON that is cut off or broken';
  return start.startsWith('<') ? 'an HTML page' : 'text that is not JSON';
}

function foreignAnswer(status: number, body: string): YalstError {
  const failure = (reason: Reason, advice: string, effect: Effect = 'unknown'): YalstError =>
    new YalstError(reason, {
      message: `In place of yalst's answer came HTTP ${status} with ${body}. ${advice}`,
      effect,
    });

  if (status >= 300 && status < 400) {
    return failure(
      'WRONG_URL',
      'A redirect is never followed: set YALST_URL to the final address.',
    );
  }
  switch (status) {
    case 401:
    case 403:
    case 407:
      return failure(
        'ACCESS_DENIED',
        "Check user:password in YALST_URL, and the web server's rules.",
      );
    case 404:
      return failure('WRONG_URL', 'Check that YALST_URL leads to the installation.');
    case 414:
      return failure(
        'VALUE_TOO_LONG',
        "The request line is over the web server's limit: shorten the value, and set YALST_MAX_URL_BYTES to that limit.",
        'none',
      );
    case 429:
    case 502:
    case 503:
      return failure('UNREACHABLE', 'Check that PHP is running behind the web server.');
    case 408:
    case 504:
    case 524:
      return failure('TIMEOUT', 'A proxy gave up waiting: check the load on yalst.', 'pending');
    default:
      return failure(
        'MALFORMED_RESPONSE',
        "Check YALST_URL, PHP's error log, and that yalst's database holds UTF-8.",
      );
  }
}
