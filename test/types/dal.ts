import { z } from 'zod';
import { app } from '../../bottle.ts';
import { alias, and, count, DAL, field, type Insert, type Row, smartQuery, sql } from '../../plugins/dal/index.ts';
import * as is from '../../plugins/validators/index.ts';
import { typeOf } from './same.ts';

const db = DAL('sqlite:memory');
const person = db.defineTable(
  'person',
  {
    name: field.string({ notNull: true, requires: [is.notEmpty(), z.string()], represent: (name) => name.trim() }),
    born: field.date(),
    active: field.boolean({ notNull: true, default: true }),
    size: field.integer({ compute: (row: { name: string }) => row.name.length }),
  },
  { indexes: ['born', ['name', 'id']], format: (row) => row.name, filter: (own) => own.active },
);
const pet = db.defineTable('pet', { name: field.string(), owner: field.reference(person, { notNull: true }) });
const misc = db.defineTable('misc', {
  no: field.id(),
  big: field.bigint({ notNull: true }),
  price: field.decimal({ scale: 4 }),
  at: field.datetime({ default: () => new Date() }),
  data: field.json<{ a: number }>({ notNull: true }),
  tags: field.list(field.string()),
  up: field.reference('self'),
});
const account = db.defineTable(
  'account',
  { no: field.integer(), type: field.string() },
  { primaryKey: ['no', 'type'] },
);
const member = db.defineTable('member', { ...pet, rank: field.integer() });

type Person = { id: number; name: string; born: string | null; active: boolean; size: number | null };
type Pet = { id: number; name: string | null; owner: number };
declare const row: Row<typeof misc>;
declare const insert: Insert<typeof person>;
typeOf(row).is<{
  no: number;
  big: bigint;
  price: string | null;
  at: Date | null;
  data: { a: number };
  tags: string[] | null;
  up: number | null;
}>(true);
typeOf(insert).is<{ name: string; id?: number; born?: string | null; active?: boolean }>(true);

typeOf(await db(person).insert({ name: 'Ada' })).is<number>(true);
typeOf(await db(account).insert({ no: 1, type: 'a' })).is<{ no: number; type: string }>(true);
typeOf(await db(person).get(1)).is<Person | undefined>(true);
typeOf(await db(member).select()).is<{ id: number; name: string | null; owner: number; rank: number | null }[]>(true);
typeOf(
  await db(person.name.startsWith('A').and(person.born.lt('2000-01-01'))).select({ orderBy: person.name.desc() }),
).is<Person[]>(true);
typeOf(
  await db(and(person.active, person.born.eq(null)))
    .where(smartQuery(person, ''))
    .first(),
).is<Person | undefined>(true);
for await (const one of db(pet).iterate()) typeOf(one).is<Pet>(true);

const owns = pet.owner.eq(person.id);
typeOf(await db(owns).select()).is<{ pet: Pet; person: Person }[]>(true);
typeOf(await db(owns).select({ fields: { pet: pet.name, owner: person.name } })).is<
  { pet: string | null; owner: string }[]
>(true);
typeOf(await db(person).leftJoin(pet, owns).select()).is<{ person: Person; pet: Pet | null }[]>(true);
const counted = await db(person)
  .leftJoin(pet, owns)
  .select({ fields: { id: person.id, pet: pet.id, pets: pet.id.count(), n: count() } });
typeOf(counted).is<{ id: number; pet: number | null; pets: number; n: number }[]>(true);
const boss = alias(person, 'boss');
typeOf(await db(person.id.eq(boss.id)).first()).is<{ person: Person; boss: Person } | undefined>(true);
const totals = await db(misc).select({ fields: { sum: misc.price.sum(), big: misc.big.add(1), one: sql<number>`1` } });
typeOf(totals).is<{ sum: string | null; big: bigint; one: number }[]>(true);
const names = db(person).subquery({ fields: { name: person.name } });
const being = names.union(db(pet).subquery({ fields: { name: pet.name } })).as('being');
typeOf(await db(being.name.in(names)).select()).is<{ name: string | null }[]>(true);

const outcome = await db(person).validateAndInsert({});
if (!outcome.errors) typeOf(outcome.id).is<number>(true);
db.hook(person, 'afterUpdate', (changed) => typeOf(changed).is<Person>(true));
await db(pet).where(owns).update({ name: pet.name.upper(), owner: 2 });
await db(misc.tags.contains('a')).update({ price: misc.price.mul(2) });
await db(person).insertFrom(names);
typeOf(app.install(db)).is<typeof db>(true);
app.get('/', { apply: [db] }, () => '');
is.inDb(db(person.active), person.id);
is.notInDb(db, 'person.name');

// @ts-expect-error: no such field
person.nmae;
// @ts-expect-error: no such field
db(person).insert({ name: 'Ada', nmae: 'Ada' });
// @ts-expect-error: name is required
db(person).insert({});
// @ts-expect-error: name cannot be null
db(person).update({ name: null });
// @ts-expect-error: a computed field cannot be set
db(person).update({ size: 1 });
// @ts-expect-error: a date is a string
db(person).update({ born: new Date() });
// @ts-expect-error: an id is a number
person.id.eq('1');
// @ts-expect-error: undefined is no value to compare with
person.born.eq(undefined);
// @ts-expect-error: a number and a string do not compare
person.id.eq(pet.name);
// @ts-expect-error: only text can be searched
person.id.startsWith('1');
// @ts-expect-error: not a list of numbers
misc.tags.contains(1);
// @ts-expect-error: the set does not read that table
db(person).select({ fields: { name: pet.name } });
// @ts-expect-error: the key has two fields
db(account).get(1);
// @ts-expect-error: a field is no test
db(person.name);
// @ts-expect-error: the default has the wrong type
field.integer({ default: '1' });
// @ts-expect-error: no such field to index
db.defineTable('other', { name: field.string() }, { indexes: ['nmae'] });
