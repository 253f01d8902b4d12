// Reads a Markdown page into its fenced blocks and its prose.

const FENCE = /^(\s*)(`{3,}|~{3,})([^`]*)$/;

/**
 * Each block has `language`, `code`, the `line` of its first line of code, and the `file` that it stands for: that is
 * named in a comment on its first line, or by a line "`app.ts`:" above it.
 * `prose` is the page's lines, with those of blocks left blank.
 */
export function readPage(path, text) {
  const lines = text.split(/\r?\n/);
  const prose = [...lines];
  const blocks = [];
  for (let start = 0; start < lines.length; start++) {
    const [, indent, fence, language] = FENCE.exec(lines[start]) ?? [];
    if (!fence) continue;
    const closing = new RegExp(`^\\s*${fence}+\\s*$`);
    const end = lines.findIndex((line, index) => index > start && closing.test(line));
    if (end < 0) throw new Error(`${path}:${start + 1}: the block is never closed`);
    const margin = new RegExp(`^\\s{0,${indent.length}}`);
    const code = lines
      .slice(start + 1, end)
      .map((line) => `${line.replace(margin, '')}\n`)
      .join('');
    const caption = prose.slice(Math.max(0, start - 2), start).join('');
    const file = (/^\/\/ ([\w/.-]+\.ts)\b/.exec(code) ?? /^`([\w/.-]+\.\w+)`:$/.exec(caption))?.[1];
    blocks.push({ language: language.trim(), code, line: start + 2, file });
    prose.fill('', start, end + 1);
    start = end;
  }
  return { path, blocks, prose };
}

export const CODE_SPAN = /(`+)(.+?)\1(?!`)/g;
