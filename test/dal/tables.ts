import { field } from '../../plugins/dal/index.ts';

export function people(db) {
  const person = db.defineTable('person', {
    name: field.string({ notNull: true, unique: true }),
    age: field.integer(),
    city: field.string(),
    born: field.date(),
    boss: field.reference('self', { onDelete: 'setNull' }),
  });
  const pet = db.defineTable('pet', { name: field.string(), owner: field.reference(person, { onDelete: 'cascade' }) });
  return { person, pet };
}

/** Ada has two pets, Bob one, and Tim and Émile none. One pet is a stray. */
export async function populate({ db, person, pet }) {
  await db(person).insertMany([
    { name: 'Ada', age: 36, city: 'Oslo', born: '1990-03-01' },
    { name: 'Bob', age: 2, city: 'Lima', born: '2024-02-29', boss: 1 },
    { name: 'Tim', age: 36, boss: 1 },
    { name: 'Émile', city: 'Paris', boss: 2 },
  ]);
  await db(pet).insertMany([
    { name: 'Rex', owner: 1 },
    { name: 'Tom', owner: 1 },
    { name: 'Kit', owner: 2 },
    { name: 'Stray' },
  ]);
}

export const everything = (db) => ({
  thing: db.defineTable('thing', {
    string: field.string({ length: 20 }),
    text: field.text(),
    integer: field.integer(),
    bigint: field.bigint(),
    double: field.double(),
    decimal: field.decimal(),
    wide: field.decimal({ precision: 30, scale: 6 }),
    boolean: field.boolean(),
    date: field.date(),
    time: field.time(),
    datetime: field.datetime(),
    json: field.json(),
    blob: field.blob(),
    upload: field.upload(),
    tags: field.list(field.string()),
    sizes: field.list(field.integer()),
  }),
});

export const SAMPLES = {
  string: ['', ' a ', '😀'.repeat(20), `'"\\%_;--`, '007', '=1+1', 'NULL'],
  text: ['line\r\nline\n', 'x'.repeat(70_000), '1e3', '-5'],
  integer: [0, -1, Number.MAX_SAFE_INTEGER, Number.MIN_SAFE_INTEGER],
  bigint: [9007199254740993n, -(2n ** 63n), 2n ** 63n - 1n, 0n],
  double: [0.1 + 0.2, -1.5e300, 5e-300, 3, 1234.567],
  decimal: ['72.43', '0.00', '-0.05', '9999999999999.99', '10.00'],
  wide: ['123456789012345678901234.123456', '-0.000001', '1.500000'],
  boolean: [true, false],
  date: ['1990-03-01', '0001-01-01', '9999-12-31'],
  time: ['00:00:00', '23:59:59'],
  datetime: [new Date('2030-03-10T09:30:00.123Z'), new Date(0), new Date('1800-01-01T00:00:00.010Z')],
  json: [{ z: 1, a: [null, 'é\u0000'] }, 'text', '123', 123, false, [], -1],
  blob: [Uint8Array.from([0, 255, 92, 120]), new Uint8Array(0)],
  upload: ['a1b2.png'],
  tags: [['a|b', 'c,"d"', ''], []],
  sizes: [[3, 1, 2]],
};

/** A row for each sample, with nulls in its other fields. */
export const SAMPLE_ROWS = Object.entries(SAMPLES).flatMap(([name, values]) =>
  values.map((value) => ({ [name]: value })),
);

export const pluck = (rows, key = 'name') => rows.map((row) => row[key]);
