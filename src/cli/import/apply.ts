import { severalAtATime } from '../../util/several-at-a-time.js';
import { OperationFailed, REQUESTS_AT_A_TIME } from '../client/gateway-client.js';
import { CommandError } from '../command-error.js';
import { MultiMap } from './directory.js';
import { actionOf, type Plan } from './plan.js';
import type { RowFault, Row, Target } from './row.js';
import { writeCustomer, WriteFailed, writeSite, type Writing } from './writes.js';

export interface Outcome {
  /** The rows that had something to write. Those in neither of the next two were not begun. */
  rows: Row[];
  done: Set<Row>;
  failed: Map<Row, RowFault[]>;
  /** What made the gateway useless for all rows. */
  stoppedBy?: CommandError;
}

/** Carries out the rows without a fault. After `signal`, it finishes those that it has begun. */
export async function applyPlan(
  writing: Writing,
  plan: Plan,
  { signal, onProgress }: { signal: AbortSignal; onProgress: (outcome: Outcome) => void },
): Promise<Outcome> {
  const rows = plan.rows.filter((row) => ['create', 'update'].includes(actionOf(row)));
  const outcome: Outcome = { rows, done: new Set(), failed: new Map() };
  const rowsOf = new MultiMap<Target, Row>();
  for (const row of rows) if (row.customer) rowsOf.add(row.customer, row);

  /**
   * The rows of one customer go one after the other, and those of one record share its write. It gives
   * the row that may have left a record unfinished, which the gateway would take for a later row's.
   */
  async function applyRowsOf(customer: Target, own: Row[], failed?: Row): Promise<Row | undefined> {
    let customerId: string | undefined;
    const written = new Set<Target>();
    for (const row of own.toSorted((one, other) => turnOf(one) - turnOf(other))) {
      const { site } = row;
      if (signal.aborted || outcome.stoppedBy) break;
      try {
        if (failed && turnOf(row) > 0 && !(site && written.has(site))) {
          throw new WriteFailed([
            { message: `It waits for row ${failed.number}, which has failed.` },
          ]);
        }
        if (customerId === undefined) customerId = await writeCustomer(writing, customer, site);
        else if (site && !written.has(site)) await writeSite(writing, site, customerId);
        if (site) written.add(site);
        outcome.done.add(row);
      } catch (error) {
        if (!customer.held || (site && (!site.held || site.held.unfinished))) failed ??= row;
        noteFailure(outcome, row, error);
      }
      onProgress(outcome);
    }
    return failed;
  }

  // For the same reason, new customers that share a company or an e-mail take turns.
  const areAllNamedById = rows.every(({ customer }) => customer?.held ?? customer?.name.externalId);
  const lastWithName = new Map<string, Promise<Row | undefined>>();
  onProgress(outcome);
  await severalAtATime(rowsOf.entries(), REQUESTS_AT_A_TIME, ([customer, own]) => {
    const { company, email } = customer.name;
    const names = customer.held || areAllNamedById ? [] : [company, email].filter(Boolean);
    const applying = Promise.all(names.flatMap((name) => lastWithName.get(name) ?? [])).then(
      (failures) => applyRowsOf(customer, own, failures.find(Boolean)),
    );
    for (const name of names) lastWithName.set(name, applying);
    return applying;
  });
  return outcome;
}

/** Sites that were found by their names go first, then the half-made ones, and then the new ones. */
function turnOf({ customer, site }: Row): number {
  if (site) return site.held ? Number(site.isAdopted === true) : 2;
  return customer?.held ? 0 : 3;
}

function noteFailure(outcome: Outcome, row: Row, error: unknown): void {
  if (error instanceof WriteFailed) outcome.failed.set(row, error.faults);
  else if (error instanceof OperationFailed) outcome.failed.set(row, [{ message: error.message }]);
  else if (error instanceof CommandError) outcome.stoppedBy ??= error;
  else throw error;
}
