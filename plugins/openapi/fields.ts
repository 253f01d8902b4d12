/** Turns the text of a query or form into the lists, numbers and booleans that a schema wants. */
import { Components } from './components.ts';
import { type Check, jsonSchemaOf } from './schemas.ts';

export type FieldReader = (pairs: Iterable<readonly [string, unknown]>) => Record<string, unknown>;

const NUMBER = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
const BOOLEANS = new Map(Object.entries({ true: true, on: true, 1: true, false: false, off: false, 0: false }));

/** Text that cannot be converted stays as it is, for the schema to refuse in its own words. */
function converter(types: Set<unknown>): (value: unknown) => unknown {
  const wantsNumber = types.has('number') || types.has('integer');
  const wantsBoolean = types.has('boolean');
  if (types.has('string') || !(wantsNumber || wantsBoolean)) return (value) => value;
  return (text) => {
    if (typeof text !== 'string') return text;
    if (text === '') return undefined;
    if (wantsNumber && NUMBER.test(text)) {
      const number = Number(text);
      const losesDigits = !Number.isSafeInteger(number) && !/[.e]/i.test(text);
      if (Number.isFinite(number) && !losesDigits) return number;
    }
    return wantsBoolean ? (BOOLEANS.get(text) ?? text) : text;
  };
}

export function fieldReader(check: Check): FieldReader {
  const components = new Components();
  const whole = check.describe('input', (schema) => {
    const { format, multiple } = schema.hints ?? {};
    // These read text themselves, by rules of their own such as a decimal comma.
    if (format === 'integer' || format === 'number') return { type: multiple ? 'array' : 'string' };
    return components.adopt(jsonSchemaOf(schema, 'input'), 'Field');
  });

  function readerOf(schema: unknown): (values: unknown[]) => unknown {
    const types = components.types(schema);
    const branches = components.branches(schema);
    const one = converter(types);
    const item = converter(components.types(branches.map(({ items }) => items)));
    const tuple = branches.find(({ prefixItems }) => Array.isArray(prefixItems))?.prefixItems as unknown[] | undefined;
    const places = (tuple ?? []).map((place) => converter(components.types(place)));
    const isList = types.has('array') && [...types].every((type) => type === 'array' || type === 'null');
    return (values) =>
      isList || values.length > 1
        ? values.map((value, index) => (places[index] ?? item)(value)).filter((value) => value !== undefined)
        : one(values[0]);
  }
  const readers = new Map([...components.properties(whole)].map(([key, schemas]) => [key, readerOf(schemas)]));
  const readOther = readerOf(components.branches(whole).map(({ additionalProperties }) => additionalProperties));

  return (pairs) => {
    const lists = new Map<string, unknown[]>();
    for (const [key, value] of pairs) lists.get(key)?.push(value) ?? lists.set(key, [value]);
    const fields: Record<string, unknown> = {};
    for (const [key, values] of lists) {
      const value = (readers.get(key) ?? readOther)(values);
      if (value !== undefined && key !== '__proto__') fields[key] = value;
    }
    return fields;
  };
}
