/** Checks what a visitor sent against a table's fields. */
import { crypt, type Issue, isPasswordHash, validate as run } from '../validators/index.ts';
import { and, type Condition } from './expression.ts';
import type { Field } from './field.ts';
import { SETTINGS, type TableInfo, type Values } from './table.ts';
import { fit, fromText, Misfit } from './values.ts';

/** What is wrong with one field. */
export interface FieldIssue {
  field: string;
  message: string;
  /** The message with `{placeholders}`, and their values, for translation. */
  template: string;
  params: Readonly<Record<string, unknown>>;
}

/** Input that was refused. */
export interface Refusal {
  /** A message for each field at fault. */
  errors: Record<string, string>;
  issues: FieldIssue[];
}

export const TAKEN = new Misfit('This value is taken');
export const MISSING = new Misfit('Choose one that exists');
const REQUIRED = new Misfit('Enter a value');

export const issueOf = (field: string, { message, template, params }: Misfit): FieldIssue => ({
  field,
  message,
  template,
  params,
});

export const refusal = (issues: FieldIssue[]): Refusal => ({
  errors: Object.fromEntries(issues.map(({ field, message }) => [field, message])),
  issues,
});

/** Reads a value, or the text that a form sends for it. Empty text is no value, except in a string. */
function convert(field: Field, value: unknown): unknown {
  const { kind } = field;
  if (value === undefined || value === null) return null;
  if (typeof value !== 'string' || (kind.type === 'json' && !kind.item)) return fit(kind, value);
  if (kind.type === 'string' && field.type !== 'reference') return fit(kind, value, field.type !== 'password');
  return value.trim() === '' ? null : fromText(kind, value.trim());
}

async function exists(table: TableInfo, test: Condition, filtered: boolean): Promise<boolean> {
  const rows = table.db(table.table).where(test);
  return !(await (filtered ? rows : rows.unfiltered()).isEmpty());
}

const misfitOf = ({ message, template = message, params }: Partial<Issue> & { message: string }): Misfit =>
  new Misfit(template, params as Misfit['params'], message);

async function checkField(
  field: Field,
  given: unknown,
  context: { row: Values; except?: Condition },
): Promise<unknown> {
  let value = given;
  for (const schema of [field.options.requires ?? []].flat()) {
    const { vendor, validate } = schema['~standard'];
    // Ours read text as people type it. Others, such as Zod's, expect the field's own type.
    const typed = vendor === 'bottle-ts' || typeof value !== 'string' ? value : (convert(field, value) ?? undefined);
    const result = await validate(typed instanceof Misfit ? value : typed, { libraryOptions: context });
    const [issue] = result.issues ?? [];
    if (issue) return misfitOf(vendor === 'bottle-ts' ? issue : { message: issue.message });
    value = (result as { value: unknown }).value;
  }
  const converted = convert(field, value);
  if (converted === null) return field.notNull ? REQUIRED : null;
  if (converted instanceof Misfit) return converted;
  // Nothing is stored in a view, such as the one behind a form of fields alone.
  if (field.type === 'password' && !field.table.isView) {
    // Only a validator's hash is kept. One that the visitor typed is a password like any other.
    if (converted !== given && isPasswordHash(converted as string)) return converted;
    const hashed = await run(crypt(), converted);
    return hashed.issues ? misfitOf(hashed.issues[0] as Issue) : hashed.value;
  }
  const target = field.references;
  for (const key of target ? new Set([converted].flat()) : []) {
    if (!(await exists((target as Field).table, (target as Field).eq(key as never), true))) return MISSING;
  }
  return converted;
}

/**
 * Gives the values to store, or what is wrong with them. For an update, `current` is the row as it is, and only the
 * fields in `input` are checked. `fixed` holds what the program sets: it is not checked, but counts for uniqueness.
 */
export async function validate(
  table: TableInfo,
  input: Values,
  { fixed = {}, current, fields: only }: { fixed?: Values; current?: Values; fields?: readonly string[] } = {},
): Promise<{ values: Values; issues: FieldIssue[] }> {
  if (typeof input !== 'object' || input === null || Array.isArray(input)) {
    return { values: {}, issues: [issueOf('', new Misfit('Send an object of fields'))] };
  }
  const values: Values = {};
  const issues: FieldIssue[] = [];
  const settable = (name: string) => (only ? only.includes(name) : table.table[name]?.writable);
  const except = current && and(...table.key.map((field) => field.eq(current[field.name] as never)));
  for (const [name, value] of Object.entries(input)) {
    if (value !== undefined && !settable(name) && !Object.hasOwn(fixed, name))
      issues.push(issueOf(name, new Misfit('This field cannot be set')));
  }
  for (const field of table.fields) {
    const { name, options } = field;
    const given = Object.hasOwn(input, name) ? input[name] : undefined;
    const filled = current || options.default !== undefined || (table[SETTINGS].migrate === false && !options.requires);
    if (!settable(name) || Object.hasOwn(fixed, name) || (given === undefined && filled)) continue;
    const result = await checkField(field, given, { row: input, except });
    if (result instanceof Misfit) issues.push(issueOf(name, result));
    else values[name] = result;
  }
  Object.assign(values, fixed);

  const row = { ...current, ...values };
  for (const unique of table.isView ? [] : [table.key, ...table.unique]) {
    const known = unique.every(
      ({ name }) => (row[name] ?? null) !== null && !issues.some(({ field }) => field === name),
    );
    const blamed = unique.findLast(({ name }) => Object.hasOwn(values, name) && !Object.hasOwn(fixed, name));
    if (!known || !blamed) continue;
    const same = and(...unique.map((field) => field.eq(row[field.name] as never)), ...(except ? [except.not()] : []));
    if (await exists(table, same, false)) issues.push(issueOf(blamed.name, TAKEN));
  }
  return { values, issues };
}
