import { Gauge, Histogram, Registry } from 'prom-client';
import { CODES } from '../yalst/codes.js';
import type { CallObserver } from '../yalst/connection.js';
import { YalstError } from '../yalst/error.js';

const BUCKETS = [0.005, 0.025, 0.1, 0.25, 1, 2.5, 10];

/** Prometheus metrics. Every label has a fixed set of values. */
export class Metrics {
  readonly registry = new Registry();

  private readonly requests = new Histogram({
    name: 'yalst_graphql_request_duration_seconds',
    help: 'HTTP requests to the gateway, by status.',
    labelNames: ['status'],
    buckets: BUCKETS,
    registers: [this.registry],
  });

  private readonly calls = new Histogram({
    name: 'yalst_graphql_call_duration_seconds',
    help: 'Calls to yalst, by command and by code: "ok", the number of an error, or else its reason.',
    labelNames: ['command', 'code'],
    buckets: BUCKETS,
    registers: [this.registry],
  });

  constructor(queueDepth: () => number) {
    new Gauge({
      name: 'yalst_graphql_queue_depth',
      help: 'Calls that wait for a connection to yalst.',
      registers: [this.registry],
      collect(): void {
        this.set(queueDepth());
      },
    });
  }

  observeRequest(status: number, milliseconds: number): void {
    this.requests.observe({ status }, milliseconds / 1000);
  }

  readonly observeCall: CallObserver = async (command, attempt) => {
    const startedAt = performance.now();
    let code = 'ok';
    try {
      return await attempt();
    } catch (error) {
      code = codeLabel(error);
      throw error;
    } finally {
      this.calls.observe({ command, code }, (performance.now() - startedAt) / 1000);
    }
  };
}

function codeLabel(error: unknown): string {
  if (!(error instanceof YalstError)) return 'INTERNAL_SERVER_ERROR';
  return error.code !== null && error.code in CODES ? String(error.code) : error.reason;
}
