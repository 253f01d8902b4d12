import type { IncomingMessage } from 'node:http';
import {
  app,
  authBasic,
  Bottle,
  type ErrorHook,
  type HTTPError,
  type Plugin,
  type Route,
  Router,
} from '../../bottle.ts';
import { typeOf } from './same.ts';

declare module '../../bottle.ts' {
  interface Filters {
    day: Date;
  }
  interface RouteConfig {
    role?: 'admin' | 'staff';
  }
}

app.router.addFilter('day', () => ({ pattern: /.+/, parse: (text) => new Date(text), format: (day) => day.toJSON() }));
app.get('/<a:day>/<b:day:utc>/<c:other>', (params) => typeOf(params).is<{ a: Date; b: Date; c: unknown }>(true));
// @ts-expect-error: the filter must give what Filters declares
app.router.addFilter('day', () => ({ pattern: /.+/, parse: Number }));
typeOf(new Router<number>().match('GET', '/')?.target).is<number | undefined>(true);

const roles: Plugin = (handler, route) => {
  typeOf(route.config.role).is<'admin' | 'staff' | undefined>(true);
  return handler;
};
app.get('/', { role: 'admin', apply: [roles, authBasic(() => true)], skip: [roles, 'name', Map] }, () => '');
// @ts-expect-error: not a declared role
app.get('/', { role: 'guest' }, () => '');

app.install((handler, route) => {
  typeOf(route).is<Route>(true);
  return (params, context) => handler(params, context);
});
typeOf(app.install({ count: 0, setup: (owner) => typeOf(owner).is<Bottle>(true) }).count).is<number>(true);
app.install({ apply: (handler, route) => (route.name ? handler : (params, context) => handler(params, context)) });
app.get('/', { apply: { name: 'inline', apply: (handler) => handler } }, () => '');
// @ts-expect-error: apply must give a handler
app.install({ apply: () => 'text' });
// @ts-expect-error: a plugin must give a handler
app.install(() => 'text');

app.hook('before_request', ({ request }) => typeOf(request.path).is<string>(true));
app.hook('after_request')(({ response }) => typeOf(response.status).is<number>(true));
// @ts-expect-error: no such hook
app.hook('before', () => {});
app.error(404, (error) => typeOf(error).is<HTTPError>(true));
app.error(404)((error) => typeOf(error).is<HTTPError>(true));
app.error((error) => typeOf(error).is<HTTPError>(true));

app.error(500, (error: HTTPError) => typeOf(error.id).is<string | undefined>(true));
const identify: ErrorHook = (_, { request }) => request.path;
app.hook('error', identify);
// @ts-expect-error: filters are added with addFilter
app.router.filters.clear();

app.mount('/app', new Bottle(), { apply: roles });
app.mount('/object', { fetch: (request: Request) => new Response(request.url) });
app.mount('/web', async (request: Request) => new Response(request.url));
app.mount('/node', (req, res) => {
  typeOf(req).is<IncomingMessage>(true);
  res.end();
});
// @ts-expect-error: a mount has no method
app.mount('/app', new Bottle(), { method: 'GET' });
