import type { Call, Connection } from './connection.js';
import {
  decodeCustomer,
  decodeInstallation,
  decodeNewCustomer,
  decodeNewSite,
  decodeOk,
  type Decoder,
  decodeSite,
} from './decode.js';
import { expected, YalstError } from './error.js';
import {
  CUSTOMER,
  type CustomerValues,
  type NewOperator,
  OPERATOR,
  type OperatorValues,
  SITE,
  type SiteValues,
  type Table,
} from './fields.js';
import { CUSTOMER_ID, SITE_ID } from './ids.js';
import type { Lane, Requesters } from './queue.js';
import type { Customer, Installation, Operator, Site } from './records.js';

/** yalst's nine commands, one call each, and the questions that its refusals can answer. */
export class Commands {
  constructor(
    private readonly connection: Connection,
    private readonly lane: Lane = 'ordinary',
    private readonly requesters?: Requesters,
  ) {}

  /** The same commands, with another place in the queue. */
  in(lane: Lane): Commands {
    return new Commands(this.connection, lane);
  }

  /** The same commands, with reads that wait for the turns of these requests. */
  for(requesters: Requesters): Commands {
    return new Commands(this.connection, this.lane, requesters);
  }

  hello(): Promise<Installation> {
    return this.read('hello', '', decodeInstallation);
  }

  createCustomer(): Promise<string> {
    return this.write('customer.create', '', decodeNewCustomer);
  }

  readCustomer(id: string | number): Promise<Customer> {
    const cno = CUSTOMER_ID.parse(id);
    if (cno === undefined) return Promise.reject(CUSTOMER_ID.refusal(id));
    return this.read('customer.read', `cno=${cno}`, (json) => decodeCustomer(cno, json), cno);
  }

  updateCustomer<Name extends keyof CustomerValues>(
    id: string | number,
    name: Name,
    value: CustomerValues[Name] | null,
  ): Promise<void> {
    return this.update(CUSTOMER, id, name, value);
  }

  async createSite(customerId: string | number): Promise<string> {
    return this.write('product.create', `cno=${CUSTOMER_ID.require(customerId)}`, decodeNewSite);
  }

  readSite(id: string): Promise<Site> {
    const site = SITE_ID.parse(id);
    if (site === undefined) return Promise.reject(SITE_ID.refusal(id));
    return this.read('product.read', `site=${site}`, (json) => decodeSite(site, json), site);
  }

  updateSite<Name extends keyof SiteValues>(
    id: string,
    name: Name,
    value: SiteValues[Name] | null,
  ): Promise<void> {
    return this.update(SITE, id, name, value);
  }

  async createFirstOperator(siteId: string, operator: NewOperator): Promise<void> {
    const { username: user, password: pass, name } = operator;
    const query = new URLSearchParams({ site: SITE_ID.require(siteId), user, pass, name });
    await this.write('firstop.create', query.toString(), decodeOk('operator'));
  }

  updateFirstOperator<Name extends keyof OperatorValues>(
    siteId: string,
    name: Name,
    value: OperatorValues[Name],
  ): Promise<void> {
    return this.update(OPERATOR, siteId, name, value);
  }

  async update<Values, Name extends keyof Values>(
    table: Table<Values>,
    id: string | number,
    name: Name,
    value: Values[Name] | null,
  ): Promise<void> {
    await this.connection.call(updateCall(table, id, name, value), this.lane);
  }

  /** The limit on a request line, if this update would pass it. */
  exceededUrlLimit<Values, Name extends keyof Values>(
    table: Table<Values>,
    id: string,
    name: Name,
    value: Values[Name] | null,
  ): number | undefined {
    const limit = this.connection.options.maxUrlBytes;
    const bytes = this.connection.requestLineBytes(updateCall(table, id, name, value));
    return bytes > limit ? limit : undefined;
  }

  /** Whether a value like this reaches the script. Asks for a customer number of the same size. */
  async wouldArrive(text: string): Promise<boolean> {
    // "%39" is a 9 too, and makes the request line as long as the value would.
    const cno = new URLSearchParams({ text })
      .toString()
      .slice('text='.length)
      .replace(/%..|./g, (byte) => (byte.length > 1 ? '%39' : '9'));
    return (await this.refusalOf('customer.read', `cno=${cno}`, [35, 36, 38])) !== 35;
  }

  /** What an update without a field reveals of a site's operators. yalst must refuse it. */
  async probeOperators(siteId: string): Promise<'none' | 'several' | 'perhapsOne'> {
    const site = `site=${SITE_ID.require(siteId)}`;
    const code = await this.refusalOf('firstop.update', site, [96, 97, 98]);
    if (code === 98) return 'perhapsOne';
    return code === 96 ? 'none' : 'several';
  }

  async readFirstOperator(siteId: string): Promise<Operator | null> {
    const operators = await this.probeOperators(siteId);
    if (operators === 'none') return null;
    if (operators === 'several') return { siteId, isOnlyOperator: false };
    const site = `site=${SITE_ID.require(siteId)}`;
    const code = await this.refusalOf('firstop.create', site, [82, 83, 85, 93]);
    if (code !== 82) throw new YalstError('OPERATORS_UNKNOWN', { code });
    return { siteId, isOnlyOperator: true };
  }

  /** Sends a call that cannot succeed, and gives the code if it is one of those foreseen. */
  private refusalOf(command: string, query: string, foreseen: number[]): Promise<number> {
    return this.read<never>(command, query, () => undefined).catch((error: unknown) => {
      const { code } = expected(error);
      if (code !== null && foreseen.includes(code)) return code;
      throw error;
    });
  }

  private read<Result>(
    command: string,
    query: string,
    decode: Decoder<Result>,
    recordId?: string,
  ): Promise<Result> {
    return this.connection.call(
      { command, query, decode, recordId, isWrite: false },
      this.lane,
      this.requesters,
    );
  }

  private write<Result>(command: string, query: string, decode: Decoder<Result>): Promise<Result> {
    return this.connection.call({ command, query, decode, isWrite: true }, this.lane);
  }
}

function updateCall<Values, Name extends keyof Values>(
  table: Table<Values>,
  id: string | number,
  name: Name,
  value: Values[Name] | null,
): Call<true> {
  const { parameter, encode } = table.fields[name];
  const query = new URLSearchParams({
    [table.idParameter]: table.id.require(id),
    update: parameter,
  });
  if (value !== null && value !== '') query.set('value', encode(value));
  return {
    command: table.command,
    query: query.toString(),
    isWrite: true,
    decode: decodeOk('update'),
  };
}
