import { type Requester, Requesters } from '../../yalst/http/queue.js';

/** Tracks the reads that are under way, so that requests for the same record share one call. */
export class SharedReads<Result> {
  private readonly inFlight = new Map<
    string,
    { result: Promise<Result>; requesters: Requesters }
  >();

  /** Joins the read of this record that is under way, if there is one. */
  join(id: string, requester: Requester): Promise<Result> | undefined {
    const flight = this.inFlight.get(id);
    flight?.requesters.add(requester);
    return flight?.result;
  }

  /** Starts a read that other requests can join. */
  start(
    id: string,
    requester: Requester,
    read: (requesters: Requesters) => Promise<Result>,
  ): Promise<Result> {
    const requesters = new Requesters();
    requesters.add(requester);
    const flight = { result: read(requesters), requesters };
    const end = (): boolean => this.inFlight.get(id) === flight && this.inFlight.delete(id);
    this.inFlight.set(id, flight);
    flight.result.then(end, end);
    return flight.result;
  }

  /** From now on, nobody joins the read of this record that is already under way. */
  stop(id: string): void {
    this.inFlight.delete(id);
  }

  stopAll(): void {
    this.inFlight.clear();
  }
}
