import { app, type BaseRequest, del, type Handler, type Params, route } from '../../bottle.ts';
import { typeOf } from './same.ts';

app.get('/<name>', (params) => typeOf(params).is<{ name: string }>(true));
app.get('/<a:int>/<b:float>', (params) => typeOf(params).is<{ a: number; b: number }>(true));
app.get('/<a:path>.<b:re:x:y>', (params) => typeOf(params).is<{ a: string; b: string }>(true));
app.get('/<>/<:int>/<a>', (params) => typeOf(params).is<{ a: string }>(true));
app.get('/\\<a\\>/<b>', (params) => typeOf(params).is<{ b: string }>(true));
app.get('/<a:re:(?<!x)y\\>>/<b:int>', (params) => typeOf(params).is<{ a: string; b: number }>(true));
app.get(['/<a>', '/<a>/<b:int>'], (params) => typeOf(params).is<{ a: string; b?: number }>(true));
app.get(String('/<a>'), (params) => typeOf(params).is<Record<string, unknown>>(true));
app.post('/<a:int>', { name: 'a' }, async ({ a }, { request }) => {
  typeOf(a).is<number>(true);
  typeOf(request).is<BaseRequest>(true);
});
del('/<a:int>', ({ a }) => typeOf(a).is<number>(true));

// Both forms give the handler back with its own type.
typeOf(app.get('/<a:int>', ({ a }) => a * 2)({ a: 1 })).is<number>(true);
typeOf(route('/<a>', { method: ['GET', 'PUT'] })(({ a }) => [a])({ a: '' })).is<string[]>(true);
app.get('/one/<a>')(app.get('/two/<a>')(({ a }) => typeOf(a).is<string>(true)));

const show: Handler<Params<'/<id:int>'>> = ({ id }) => id.toFixed();
app.get('/item/<id:int>', show);

// @ts-expect-error: the rule has no such wildcard
app.get('/<name>', ({ nome }) => nome);
// @ts-expect-error: a static rule has no wildcards
app.get('/')(({ name }) => name);
// @ts-expect-error: the handler wants a number
app.get('/<id>', show);
// @ts-expect-error: one of the rules has no id
app.get(['/', '/<id:int>'], show);
// @ts-expect-error: a misspelt option
app.get('/', { nmae: 'x' }, () => '');
// @ts-expect-error: a result is not a handler
app.get('/', 'text');
