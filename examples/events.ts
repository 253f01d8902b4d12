// Server-sent events: node examples/events.ts, then open http://127.0.0.1:8080/
import { setInterval } from 'node:timers/promises';
import { app, request, run, sse } from '../bottle.ts';

app.get(
  '/',
  () => `<!doctype html><title>Counter</title><h1>…</h1>
  <script>new EventSource('/count').onmessage = ({ data }) => { document.querySelector('h1').textContent = data; };</script>`,
);

app.get('/count', () =>
  sse(async function* (signal) {
    let id = Number(request.headers.get('last-event-id')) || 0;
    for await (const _ of setInterval(1000, undefined, { signal })) yield { id: ++id, data: `${id} seconds` };
  }),
);

await run({ port: Number(process.env.PORT ?? 8080) });
