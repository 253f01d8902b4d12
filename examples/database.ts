// node examples/database.ts, then: curl -d name=Ada -d born=1990-03-01 http://127.0.0.1:8080/people
// It keeps its rows in memory, unless DATABASE_URL is sqlite://people.sqlite, postgres://… or mysql://…
import { abort, app, redirect, run } from '../bottle.ts';
import { DAL, type FieldIssue, field, smartQuery } from '../plugins/dal/index.ts';
import * as is from '../plugins/validators/index.ts';

const db = DAL(process.env.DATABASE_URL ?? 'sqlite:memory');
const person = db.defineTable('person', {
  name: field.string({ notNull: true, unique: true, requires: is.notEmpty() }),
  born: field.date(),
});
const pet = db.defineTable('pet', {
  name: field.string({ notNull: true, requires: is.notEmpty() }),
  owner: field.reference(person, { notNull: true, onDelete: 'cascade' }),
});
console.log(`${await db.migrate()}`);

app.install(db);

app.get('/', () => redirect('/people'));

// /people?q=name starts with A and born < 2000-01-01
app.get('/people', (_, { request }) =>
  db(person)
    .leftJoin(pet, pet.owner.eq(person.id))
    .where(smartQuery(person, request.query.get('q') ?? ''))
    .select({ fields: { ...person, pets: pet.id.count() }, groupBy: person, orderBy: person.name, limit: 100 }),
);

app.get('/people/<id:int>', async ({ id }) => ({
  ...((await db(person).get(id)) ?? abort(404, `There is no person ${id}.`)),
  pets: await db(pet.owner.eq(id)).select(),
}));

function refuse(issues: FieldIssue[]): never {
  abort(422, { errors: issues.map(({ field, message }) => ({ in: 'body', field, message })) });
}

// If a pet is refused, its owner is not stored either.
app.post('/people', async (_, { request }) => {
  const form = await request.forms();
  const { id, issues } = await db(person).validateAndInsert({ name: form.get('name'), born: form.get('born') });
  if (issues) refuse(issues);
  for (const name of form.getAll('pet')) {
    const added = await db(pet).validateAndInsert({ name }, { fixed: { owner: id } });
    if (added.issues) refuse(added.issues.map((issue) => ({ ...issue, field: 'pet' })));
  }
  redirect(`/people/${id}`);
});

app.get('/people.csv', (_, { response }) => {
  response.contentType = 'text/csv; charset=UTF-8';
  return db(person).exportCsv();
});

await run({ port: Number(process.env.PORT ?? 8080) });
