import type { Commands } from '../../../yalst/commands.js';
import {
  type CustomerValues,
  type Input,
  NEW_OPERATOR_FIELDS,
  type NewOperator,
  type OperatorValues,
  type Readable,
  type SiteValues,
} from '../../../yalst/model/fields.js';
import type { Installation, Site } from '../../../yalst/model/records.js';
import type { Dated } from '../../dated.js';
import type { Issue, RecordIds } from '../../errors.js';
import type { CustomerName } from '../../registry/matching.js';
import {
  externalIdIn,
  externalIdIssues,
  type ExternalIdValue,
  type WithExternalId,
} from '../external-ids.js';
import { type FieldText, textsOf } from '../fields/firewall.js';
import type { Preflight } from '../fields/preflight.js';
import {
  dottedPath,
  type FieldValue,
  fieldValuesOf,
  ruleIssues,
  textOf,
  updateIssues,
} from '../fields/validation.js';
import { type CustomerRecord, CUSTOMERS, type FilledKind, SITES } from '../kinds.js';
import type { WriteContext } from '../writer.js';

/** What a creating mutation asks for. */
export interface CreateRequest {
  mutation: string;
  idempotencyKey?: string | null;
  /** The arguments, in the form in which every release has compared them. */
  input: unknown;
  /** The records that the new ones belong to. */
  parents?: RecordIds;
  /** The faults of the request as a whole, such as a malformed id. */
  issues?: Issue[];
  /** In the order in which they are made. */
  parts: Part[];
  /** An upsert has this. It takes the locks of the records that exist already, and gives the parts anew. */
  find?: (context: WriteContext) => Promise<Part[]>;
}

/** One record of a request. */
export type Part = CustomerPart | SitePart | OperatorPart;

interface PartBase<Values> {
  /** Where its input lies in the arguments. */
  path: string[];
  changes: FieldValue<Values>[];
  /** All that the input says. Two inputs with the same content make the same record. */
  content: [path: string, text: string][];
  /** The values that a firewall could object to. */
  texts: FieldText[];
  /** The faults that show without a call. */
  issues: Issue[];
  /** Throws for the faults that need a call. */
  check: (preflight: Preflight) => Promise<void>;
}

export interface RecordPart<Values, Item extends Readable<Values>> extends PartBase<Values> {
  kind: FilledKind<Values, Item>;
  externalId?: ExternalIdValue;
  /** The company and e-mail of a customer. */
  name?: CustomerName;
  /** Set if the record exists. `changes` then has only the fields that must be written. */
  found?: { id: string; record: Item };
  /** Throws under the create lock, unless yalst's counts show that the search has missed no record. */
  requireAbsent?: (installation: Installation) => void;
}

export type CustomerPart = RecordPart<CustomerValues, CustomerRecord> & { noun: 'customer' };
export type SitePart = RecordPart<SiteValues, Dated<Site>> & { noun: 'site' };

export interface OperatorPart extends PartBase<NewOperator> {
  noun: 'operator';
  input: NewOperator;
  /** Set if the site has an operator. `changes` then has only the fields that must be written. */
  found?: { id: string; isOnlyOperator?: boolean; changes: FieldValue<OperatorValues>[] };
  /** Set if the search has seen that the site has none. */
  isAbsent?: boolean;
}

export type CustomerChanges = WithExternalId<Input<CustomerValues>>;
export type SiteChanges = WithExternalId<Input<SiteValues>>;

export function customerPart(
  yalst: Commands,
  input: CustomerChanges | null | undefined,
  path: string[],
): CustomerPart {
  const name = { company: input?.company, email: input?.email };
  return { ...recordPart(yalst, CUSTOMERS, input, path), noun: 'customer', name };
}

export function sitePart(
  yalst: Commands,
  input: SiteChanges | null | undefined,
  path: string[],
): SitePart {
  return { ...recordPart(yalst, SITES, input, path), noun: 'site' };
}

export function operatorPart(input: NewOperator, path: string[]): OperatorPart {
  const changes = fieldValuesOf(NEW_OPERATOR_FIELDS, input, path);
  const issues = changes.flatMap(ruleIssues);
  return { ...describeChanges(changes), noun: 'operator', path, issues, input };
}

/** All that a part says of the fields that it writes, apart from their faults. */
export function describeChanges<Values>(
  changes: FieldValue<Values>[],
): Omit<PartBase<Values>, 'path' | 'issues'> {
  // A new record's optional fields are empty, so null, "" and no mention of one mean the same.
  const content = changes.filter((change) => change.field.required ?? textOf(change) !== '');
  return {
    changes,
    content: content.map((change) => [dottedPath(change), textOf(change)]),
    texts: textsOf(changes),
    check: (preflight) => preflight.require(changes),
  };
}

function recordPart<Values, Item extends Readable<Values>>(
  yalst: Commands,
  kind: FilledKind<Values, Item>,
  input: WithExternalId<Input<Values>> | null | undefined,
  path: string[],
): RecordPart<Values, Item> {
  const changes = fieldValuesOf(kind.table.fields, input, path);
  const externalId = externalIdIn(input, path);
  const issues = [
    ...updateIssues(yalst, kind.table, undefined, changes),
    ...externalIdIssues(externalId),
  ];
  const part = { ...describeChanges(changes), path, issues, kind, externalId };
  if (externalId?.value) part.content.push([dottedPath(externalId), externalId.value]);
  return part;
}
