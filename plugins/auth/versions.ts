/** Who made and changed a row, and what it was before. */
import { type AnyTable, type Field, field, type Table, tableInfo } from '../dal/index.ts';
import type { Tables } from './tables.ts';

/** The fields of `auth.signature`. */
export type Signature = Record<'createdAt' | 'modifiedAt', Field<Date | null, never, 'optional'>> &
  Record<'createdBy' | 'modifiedBy', Field<number | null, never, 'optional'>>;

export function signatureOf({ users }: Tables, user: () => number | null): Signature {
  const now = () => new Date();
  return {
    createdAt: field.datetime({ default: now, writable: false }),
    createdBy: field.reference(users, { default: user, writable: false, onDelete: 'setNull' }),
    modifiedAt: field.datetime({ default: now, onUpdate: now, writable: false }),
    modifiedBy: field.reference(users, { default: user, onUpdate: user, writable: false, onDelete: 'setNull' }),
  };
}

/** A field that holds the same values, under no constraint: an old version may break today's. */
function plainCopy({ kind, label, readable, options }: Field, type = kind): Field {
  const shared = { label, readable, writable: false, renamedFrom: options.renamedFrom, column: options.column };
  const { length, precision, scale, item } = type;
  if (item) return field.list(plainCopy({ kind: item, options: {} } as Field), shared);
  if (type.type === 'string') return length ? field.string({ ...shared, length }) : field.text(shared);
  return type.type === 'decimal'
    ? field.decimal({ ...shared, precision, scale })
    : field[type.type as 'integer'](shared);
}

export function keepVersions(table: AnyTable, user: () => number | null): Table {
  const { db, name, fields, key } = tableInfo(table);
  const twin = fields.find((one) => /^(version|archivedAt|archivedBy)$/.test(one.name));
  if (twin) throw new TypeError(`${twin} has a name that the table of versions needs for itself.`);
  const archive = db.defineTable(
    `${name}_archive`,
    {
      version: field.id(),
      ...Object.fromEntries(fields.map((one) => [one.name, plainCopy(one)])),
      archivedAt: field.datetime({ default: () => new Date(), writable: false }),
      archivedBy: field.integer({ default: user, writable: false }),
    },
    { indexes: [key.map((one) => one.name as 'version')] },
  );
  db.hook(table, 'afterUpdate', (_, previous) => db(archive).insert(previous));
  db.hook(table, 'afterDelete', (row) => db(archive).insert(row));
  return archive as never;
}
