// node examples/api.ts, then: curl --json '{"text":"Buy milk"}' http://127.0.0.1:8080/notes
import { abort, app, HTTPResponse, redirect, run } from '../bottle.ts';

interface Note {
  id: number;
  text: string;
}

const notes = new Map<number, Note>();
let lastId = 0;

const find = (id: number): Note => notes.get(id) ?? abort(404, `There is no note ${id}.`);

app.get('/', () => redirect('/notes'));

app.get('/notes', (_, { request }) => {
  const wanted = request.query.get('q') ?? '';
  return [...notes.values()].filter(({ text }) => text.includes(wanted));
});

app.post('/notes', { limits: { body: 10_000 } }, async (_, { request }) => {
  const text = (await request.json<{ text?: unknown } | undefined>())?.text;
  if (typeof text !== 'string' || text === '') abort(422, { detail: 'A note needs a text.', field: 'text' });
  const note = { id: ++lastId, text };
  notes.set(note.id, note);
  return new HTTPResponse(note, 201, { location: app.url('note', { id: note.id }) });
});

app.get('/notes/<id:int>', { name: 'note' }, ({ id }) => find(id));

app.delete('/notes/<id:int>', ({ id }, { response }) => {
  notes.delete(find(id).id);
  response.status = 204;
});

await run({ port: Number(process.env.PORT ?? 8080) });
