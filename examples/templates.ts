// node examples/templates.ts, then open http://127.0.0.1:8080/
import { app, redirect, run, TEMPLATE_PATH } from '../bottle.ts';

TEMPLATE_PATH.unshift(new URL('views/', import.meta.url));

const entries = [{ name: 'Ada', message: 'Markup such as <b>this</b> is shown as text.' }];

app.get('/', { template: 'guestbook' }, () => ({ entries }));

app.post('/', { template: 'guestbook' }, async (_, { request, response }) => {
  const form = await request.forms();
  const entry = { name: form.get('name')?.trim() ?? '', message: form.get('message')?.trim() ?? '' };
  if (entry.name && entry.message) {
    entries.unshift(entry);
    redirect('/');
  }
  response.status = 422;
  return { entries, draft: entry, problem: 'Give both a name and a message.' };
});

await run({ port: Number(process.env.PORT ?? 8080) });
