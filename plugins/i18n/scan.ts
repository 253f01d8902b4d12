/** Finds the texts that source code asks to have translated. */

const LITERAL = /'(?:[^'\\\n]|\\[\s\S])*'|"(?:[^"\\\n]|\\[\s\S])*"|`(?:[^`\\$]|\\[\s\S]|\$(?!\{))*`/.source;
const CALL = new RegExp(`(?<![\\w$])(?:t\\(|plural\\(\\s*(?:${LITERAL})\\s*,)\\s*(${LITERAL})\\s*[,)]`, 'g');
const ESCAPE = /\\(?:u\{([\da-fA-F]{1,5})\}|u([\da-fA-F]{4})|x([\da-fA-F]{2})|(.))/gs;
const ESCAPED: Record<string, string> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f', v: '\v', 0: '\0', '\n': '' };

/** The keys of the `t` and `plural` calls whose texts are literals. */
export function textsIn(source: string): string[] {
  return Array.from(source.replace(/\r\n?/g, '\n').matchAll(CALL), ([, literal = '']) =>
    literal
      .slice(1, -1)
      .replace(ESCAPE, (_, point, unit, byte, other) =>
        other ? (ESCAPED[other] ?? other) : String.fromCodePoint(Number.parseInt(point ?? unit ?? byte, 16)),
      ),
  );
}
