/** Pages: the layout, the stylesheet and the classes that forms and grids share. */
import { createHash } from 'node:crypto';
import { type Context, HTTPResponse, Html, type PluginObject, redirect, request } from '../../bottle.ts';
import { html } from '../html/index.ts';
import { currentLocale } from '../i18n/index.ts';
import { cspNonce } from '../secure-headers.ts';
import { cached } from './cached.ts';
import { STYLE } from './style.ts';

/** What a layout puts together. `head` holds the link to the stylesheet. */
export interface PageParts {
  title: string;
  head: Html;
  body: Html;
}

/** How forms, grids and the pages of other plugins look. */
export interface Theme {
  /** Gives the whole page. */
  layout?(parts: PageParts): Html | string;
  /** The URL of your own stylesheet, or `false` for none. */
  stylesheet?: string | false;
  /** Classes to write in place of ours: `{ button: 'btn' }` replaces `bt-button`. */
  classes?: Readonly<Record<string, string>>;
  /** The zone in which datetimes are shown and typed. Default UTC. */
  timeZone?: string | (() => string | undefined);
}

const THEME = Symbol('theme');
const STYLE_ROUTE = 'theme stylesheet';
const VERSION = createHash('sha256').update(STYLE).digest('hex').slice(0, 10);

export function checkOptions(what: string, given: object, known: string): void {
  const name = Object.keys(given).find((key) => !known.split(' ').includes(key));
  if (name !== undefined) throw new TypeError(`${what} has no option "${name}". Use ${known.replaceAll(' ', ', ')}.`);
}

const slots = () => request.locals as Record<symbol, Theme | undefined>;
const currentTheme = (): Theme => slots()[THEME] ?? {};

/** A plugin that sets the theme of an app, and of those mounted in it. */
export function theme(given: Theme): PluginObject {
  checkOptions('theme', given, 'layout stylesheet classes timeZone');
  if (typeof given.timeZone === 'string') new Intl.DateTimeFormat('en', { timeZone: given.timeZone });
  const hook = ({ request: { app } }: Context) => {
    const merged = { ...currentTheme(), ...given };
    slots()[THEME] = { ...merged, stylesheet: merged.stylesheet ?? app.url(STYLE_ROUTE, {}, { v: VERSION }) };
  };
  return {
    name: 'theme',
    hooks: { before_request: hook },
    // With a route of its own, the stylesheet is fetched once for all pages.
    setup: (app) => void app.get('/_theme.css', { name: STYLE_ROUTE, skip: true }, styleAnswer),
  };
}

function isZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone }));
  } catch {
    return false;
  }
}

export function timeZone(): string {
  const { timeZone: given } = currentTheme();
  const zone = (typeof given === 'function' ? given() : given) ?? 'UTC';
  // A function may give what a visitor's cookie or profile holds. Pages name the zone that they use.
  return cached(`known ${zone}`, () => isZone(zone)) ? zone : 'UTC';
}

/** The value of a `class` attribute. */
export function classes(...names: (string | false | undefined)[]): string {
  const { classes: own = {} } = currentTheme();
  return names.flatMap((name) => (name ? (own[name] ?? `bt-${name}`) : [])).join(' ');
}

/** The current page with some of its query changed. It starts with `?`, so it cannot lead to another site. */
export function here(changes: Readonly<Record<string, string | readonly string[] | undefined>> = {}): string {
  const query = new URLSearchParams([...request.query].filter(([key]) => !Object.hasOwn(changes, key)));
  for (const [key, values] of Object.entries(changes))
    for (const value of [values ?? []].flat()) query.append(key, value);
  return `?${query}`;
}

/** With no theme, the stylesheet comes from the page's own address, which needs no route and passes `style-src 'self'`. */
export function serveStyle(): void {
  if (request.query.has('_style') && /^(GET|HEAD)$/.test(request.method)) throw styleAnswer();
}

function styleAnswer(): HTTPResponse {
  const headers = {
    'content-type': 'text/css; charset=UTF-8',
    'cache-control': 'private, max-age=31536000, immutable',
  };
  return new HTTPResponse(STYLE, 200, headers);
}

const standardLayout = ({ title, head, body }: PageParts): Html => html`<!doctype html>
<html lang="${currentLocale()}" class="bt bt-page">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1"><title>${title}</title>${head}</head>
<body><main><h1>${title}</h1>${body}</main></body>
</html>
`;

/** How a page is made. */
export interface PageOptions {
  /** Whether it is as narrow as a form. */
  narrow?: boolean;
  /** Keys of the query that the stylesheet's address does without, so that pages share it in the browser's cache. */
  state?: readonly string[];
  /** Where to send the browser in place of showing the whole page. */
  redirect?: string;
}

/** Content with a title: a whole page when a handler returns it, and a fragment inside a template. */
export class Page extends Html {
  readonly title: string;
  /** The fragment without the link to the stylesheet. */
  readonly body: Html;
  readonly #head: Html;
  readonly #redirect: string | undefined;

  constructor(title: string, content: Html, { narrow, state = [], redirect }: PageOptions = {}) {
    const without = Object.fromEntries(['_done', ...state].map((key) => [key, undefined]));
    const { stylesheet = here({ ...without, _style: VERSION }) } = currentTheme();
    const nonce = cspNonce();
    const head = stylesheet
      ? html`<link rel="stylesheet" href="${stylesheet}"${nonce && html` nonce="${nonce}"`}>`
      : html``;
    const body = html`<div class="bt${narrow && ` ${classes('narrow')}`}">${content}</div>`;
    super(`${head}${body}`);
    this.title = title;
    this.body = body;
    this.#head = head;
    this.#redirect = redirect;
  }

  override toPage(): string {
    if (this.#redirect) redirect(this.#redirect);
    const { layout = standardLayout } = currentTheme();
    return String(layout({ title: this.title, head: this.#head, body: this.body }));
  }
}

/** Any content as a page in the theme. With no theme installed, the handler also runs when the stylesheet is fetched. */
export function page(title: string, content: Html, options: Pick<PageOptions, 'narrow'> = {}): Page {
  serveStyle();
  return new Page(title, content, options);
}

export const notice = (text: unknown): Html => html`<p class="${classes('notice')}" role="status">${text}</p>`;
export const alert = (content: unknown): Html => html`<div class="${classes('alert')}" role="alert">${content}</div>`;
