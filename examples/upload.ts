// node examples/upload.ts, then open http://127.0.0.1:8080/
import { mkdtemp, readdir } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { abort, app, redirect, run, static_file, template } from '../bottle.ts';

const root = await mkdtemp(join(tmpdir(), 'uploads-'));

const PAGE = `<!doctype html>
<title>Uploads</title>
<form method="post" enctype="multipart/form-data">
  <input type="file" name="file" multiple required> <button>Upload</button>
</form>
% for (const name of names) {
  <p><a href="/files/{{encodeURIComponent(name)}}">{{name}}</a></p>
% end
`;

app.get('/', async () => template(PAGE, { names: await readdir(root) }));

app.post('/', { limits: { upload: 50 * 1024 ** 2 } }, async (_, { request }) => {
  const uploads = (await request.files()).getAll('file');
  if (uploads.length === 0) abort(400, 'Choose a file.');
  for (const upload of uploads) await upload.save(root, { overwrite: true });
  redirect('/');
});

// As a download, so that an uploaded page cannot run scripts on this site.
app.get('/files/<name>', ({ name }) => static_file(name, { root, download: true }));

console.log(`Files are kept in ${root}`);
await run({ port: Number(process.env.PORT ?? 8080) });
