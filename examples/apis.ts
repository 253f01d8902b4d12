// node examples/apis.ts, then open http://127.0.0.1:8080, or try:
//   curl --json '{"name":"Ada"}' http://127.0.0.1:8080/api/person
//   curl http://127.0.0.1:8080/people.csv
//   curl http://127.0.0.1:8080/call/json/add/1/2
import { app, redirect, run } from '../bottle.ts';
import { DAL, field } from '../plugins/dal/index.ts';
import { endpoint, openapi } from '../plugins/openapi/index.ts';
import { Rest } from '../plugins/rest/index.ts';
import { Service } from '../plugins/service/index.ts';
import * as is from '../plugins/validators/index.ts';
import { views } from '../plugins/views/index.ts';

const db = DAL('sqlite:memory');
const person = db.defineTable('person', { name: field.string({ notNull: true, unique: true }), born: field.date() });
const pet = db.defineTable('pet', { name: field.string(), owner: field.reference(person, { notNull: true }) });
await db.migrate();

const rest = new Rest();
rest.expose(pet, { read: true, create: true, delete: true });
rest.expose(person, { read: true, create: true, update: true, related: { pets: pet.owner } });
app.mount('/api', rest.app);

const greeting = { summary: 'Greet someone', query: { name: is.notEmpty(), times: is.intInRange({ min: 1, max: 5 }) } };
app.get(
  '/greet',
  endpoint(greeting, (_, { query }) => ({ text: `Hello ${query.name}! `.repeat(query.times) })),
);

app.get(['/people', '/people.<format>'], { apply: [views('html', 'json', 'xml', 'csv')] }, () =>
  db(person).select({ limit: 1000 }),
);

const add = { handler: (a: number, b: number) => a + b, params: { a: is.floatInRange(), b: is.floatInRange() } };
app.mount('/call', new Service({ add }).app);

app.mount('/docs', openapi({ title: 'People and pets', version: '1.0.0' }));
app.get('/', () => redirect('/docs/'));

await run({ port: Number(process.env.PORT ?? 8080) });
