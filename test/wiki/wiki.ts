import { TestClient } from '../../plugins/testing/index.ts';
import { launch, ROOT } from '../support/program.ts';

const SETTINGS =
  'WRITES_PER_MINUTE HOST BASE_URL PROXIES SECRET DATABASE_URL REDIS_URL REDIS_PREFIX SMTP_URL MAIL_FROM'.split(' ');
export const PASSWORD = 'a long password';

/** Starts the wiki as `npm start` does, with no settings but those of `env`. */
export function launchWiki(env) {
  const unset = Object.fromEntries(SETTINGS.map((name) => [name, undefined]));
  return launch([process.execPath, `${ROOT}/examples/wiki/main.ts`], { env: { ...unset, PORT: '0', ...env } });
}

/** A browser for the server whose address `origin` gives. Its cookies outlive a change of port. */
export function visitor(origin, headers) {
  async function send(request) {
    const { method, url } = request;
    const sent = new Headers(request.headers);
    if (sent.has('origin')) sent.set('origin', origin());
    const body = request.body && (await request.arrayBuffer());
    return fetch(url.replace('http://localhost', origin()), { method, headers: sent, body, redirect: 'manual' });
  }
  return new TestClient({ fetch: send }, { headers: { accept: 'text/html', ...headers } });
}

export const register = (page, name) =>
  page.submit({ email: `${name.toLowerCase()}@example.org`, name, password: PASSWORD });

/** Removes the Redis keys of one wiki. */
export async function removeKeys(client, prefix) {
  for await (const keys of client.scanIterator({ MATCH: `${prefix}*` })) if (keys.length > 0) await client.del(keys);
}
