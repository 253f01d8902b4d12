import { z } from 'zod';
import { app, HTTPError } from '../../bottle.ts';
import { endpoint, openapi } from '../../plugins/openapi/index.ts';
import * as is from '../../plugins/validators/index.ts';
import { typeOf } from './same.ts';

const Pet = z.object({ id: z.int(), kind: z.enum(['cat', 'dog']) });

app.post(
  '/pets/<id:int>/<name>',
  endpoint(
    { query: { page: is.intInRange(), mail: [is.notEmpty(), is.email()] }, body: Pet, result: Pet },
    (params, { query, body, request }) => {
      typeOf(params).is<{ id: number; name: string }>(true);
      typeOf(query).is<{ page: number; mail: string }>(true);
      typeOf(body).is<{ id: number; kind: 'cat' | 'dog' }>(true);
      return request.isXhr ? new HTTPError(404) : { id: params.id, kind: 'cat' };
    },
  ),
);
app.get(
  '/pets/<id:int>',
  { name: 'pet', openapi: { tags: ['Pets'] } },
  endpoint({ result: { id: is.intInRange(), note: z.string().optional() } }, async ({ id }, { body }) => {
    typeOf(id).is<number>(true);
    typeOf(body).is<undefined>(true);
    return { id };
  }),
);
app.get('/later/<id:int>')(endpoint({}, ({ id }: { id: number }) => id));
const plain = app.get('/kept', () => 1);
typeOf(plain()).is<number>(true);
app.get('/plain/<id:int>', { openapi: false }, ({ id }) => typeOf(id).is<number>(true));
app.mount('/docs', openapi({ title: 'Pets', version: '1' }), { openapi: false });

app.get(
  '/<id:int>',
  // @ts-expect-error: the rule has no such wildcard
  endpoint({}, ({ name }) => name),
);
// @ts-expect-error: the result lacks a key
endpoint({ result: Pet }, () => ({ id: 1 }));
// @ts-expect-error: a string is no schema
endpoint({ body: { name: 'string' } }, () => 1);
// @ts-expect-error: the option is misspelt
endpoint({ bdy: Pet }, () => 1);
endpoint({ result: z.array(Pet) }, async () => [{ id: 1, kind: 'cat' }]);
endpoint({ result: { tags: z.array(z.string()) } }, (_, { request }) => ({ tags: [request.path] }));
