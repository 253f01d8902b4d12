// node examples/hello.ts, then open http://127.0.0.1:8080/
import { app, redirect, run, template } from '../bottle.ts';

app.get('/', () => redirect('/hello/world'));
app.get('/hello/<name>', ({ name }) => template('<b>Hello {{name}}</b>!', { name }));

await run({ port: Number(process.env.PORT ?? 8080) });
