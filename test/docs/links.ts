// Checks relative links and their anchors, as GitHub resolves them.
import { readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { CODE_SPAN, readPage } from './page.ts';

const TARGET = /\]\(([^\s)]*)[^)]*\)|^\[[^\]]+\]: +(\S+)|\b(?:href|src)="([^"]*)"/g;

function anchorsOf({ prose }) {
  const anchors = new Set();
  for (const line of prose) {
    const title = /^#{1,6} +(.+)/.exec(line)?.[1].replace(/\]\(.*?\)/g, '');
    if (!title) continue;
    const slug = title
      .trim()
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-');
    let anchor = slug;
    for (let repeat = 1; anchors.has(anchor); repeat++) anchor = `${slug}-${repeat}`;
    anchors.add(anchor);
  }
  return anchors;
}

function faultOf(target, page, root) {
  if (/^[a-z][a-z\d+.-]*:/i.test(target)) return undefined;
  if (target === '') return 'a link has no target';
  const [name, anchor] = target.split('#').map(decodeURIComponent);
  const file = name ? join(root, dirname(page.path), name) : join(root, page.path);
  if (!statSync(file, { throwIfNoEntry: false })) return `there is no file ${name}`;
  if (anchor === undefined) return undefined;
  const found = file.endsWith('.md') && anchorsOf(readPage(file, readFileSync(file, 'utf8'))).has(anchor);
  return found ? undefined : `there is no heading ${target}`;
}

/** The links of a page under `root` that lead nowhere, as `page:line: fault`. */
export const linkFaults = (page, root) =>
  page.prose.flatMap((line, index) =>
    [...line.replace(CODE_SPAN, '').matchAll(TARGET)]
      .map(([, inline, reference, attribute]) => faultOf(inline ?? reference ?? attribute, page, root))
      .filter(Boolean)
      .map((fault) => `${page.path}:${index + 1}: ${fault}`),
  );
