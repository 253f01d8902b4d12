/** Which language is in force. */
import { AsyncLocalStorage } from 'node:async_hooks';
import { request } from '../../bottle.ts';
import type { Language } from './language.ts';

/** The translating of one request. */
export interface Visit {
  /** Picks a language for an Accept-Language header. */
  choose: (header: string) => Language;
  chosen?: Language;
  forced?: Language;
  /** The language that was last used. */
  used?: Language;
}

/** By `request.locals`. */
export const visits = new WeakMap<object, Visit>();

/** By installed translator. */
export const choosers = new WeakMap<object, Visit['choose']>();

const scopes = new AsyncLocalStorage<{ language: Language; locals: object | undefined }>();

// Only a real request has a `method`. Asking is far cheaper than catching the error of `request.locals`.
const currentLocals = (): object | undefined => ('method' in request ? request.locals : undefined);

export const within = <T>(language: Language, work: () => T): T =>
  scopes.run({ language, locals: currentLocals() }, work);

/** The current request's visit, also if an earlier hook answered before the translator's could run. */
export function currentVisit(locals: object): Visit | undefined {
  let visit = visits.get(locals);
  if (visit) return visit;
  for (const plugin of request.app.plugins) {
    const choose = choosers.get(plugin);
    if (choose) visit = { choose };
  }
  if (visit) visits.set(locals, visit);
  return visit;
}

export function currentLanguage(): Language | undefined {
  const locals = currentLocals();
  const scope = scopes.getStore();
  // A request that begins inside a scope has a language of its own.
  if (scope && scope.locals === locals) return scope.language;
  const visit = locals && currentVisit(locals);
  if (!visit) return undefined;
  if (!visit.forced) visit.chosen ??= visit.choose(request.headers.get('accept-language') ?? '');
  visit.used = visit.forced ?? visit.chosen;
  return visit.used;
}
