// A tolerant HTML tokenizer. It never steps back, so its time is linear.
import { decode } from './references.ts';

/** A tag, with names in lower case, or decoded text. */
export type Token =
  { kind: 'open' | 'close'; name: string; attributes: Map<string, string> } | { kind: 'text'; text: string };

/** Elements that hold no tags. The text of the first kind is dropped. */
const OPAQUE = new Set(['script', 'style', 'iframe', 'noembed', 'noframes', 'xmp']);
const PLAIN = new Set(['textarea', 'title']);

/** Splits a page into tags and text, without comments, scripts and styles. A tag that never ends is dropped. */
export function* tokenize(page: string): Generator<Token> {
  const html = page.replace(/\r\n?/g, '\n');
  let at = 0;
  const until = (pattern: RegExp) => {
    const start = at;
    pattern.lastIndex = at;
    at = pattern.exec(html)?.index ?? html.length;
    return html.slice(start, at);
  };
  const readValue = () => {
    until(/[^\t\n\f ]/g);
    const quote = html[at];
    if (quote !== '"' && quote !== "'") return until(/[\t\n\f >]/g);
    at++;
    const value = until(quote === '"' ? /"/g : /'/g);
    at++;
    return value;
  };
  const readAttributes = () => {
    const attributes = new Map<string, string>();
    for (until(/[^\t\n\f /]/g); at < html.length && html[at] !== '>'; until(/[^\t\n\f /]/g)) {
      const name = (html.charAt(at++) + until(/[\t\n\f />=]/g)).toLowerCase();
      until(/[^\t\n\f ]/g);
      let value = '';
      if (html[at] === '=') {
        at++;
        value = decode(readValue(), true);
      }
      if (!attributes.has(name)) attributes.set(name, value);
    }
    return attributes;
  };

  while (at < html.length) {
    const text = until(/<[a-z!?/]/gi);
    if (text) yield { kind: 'text', text: decode(text) };
    if (html.startsWith('<!--', at)) {
      // The dashes that open a comment may also close it: `<!-->`.
      at += 2;
      until(/--!?>/g);
    }
    const kind = html[at + 1] === '/' ? 'close' : 'open';
    if (!/^<\/?[a-z]/i.test(html.slice(at, at + 3))) {
      until(/>/g);
      at++;
      continue;
    }
    at += kind === 'close' ? 2 : 1;
    const name = until(/[\t\n\f />]/g).toLowerCase();
    const attributes = readAttributes();
    if (at++ >= html.length) return;
    yield { kind, name, attributes };
    if (kind === 'close' || !(OPAQUE.has(name) || PLAIN.has(name))) continue;
    const content = until(new RegExp(`</${name}[\\t\\n\\f />]`, 'gi'));
    if (PLAIN.has(name)) yield { kind: 'text', text: decode(content) };
  }
}
