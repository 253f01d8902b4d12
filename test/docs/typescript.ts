// Type-checks the `ts` blocks of pages against the source, in one run of tsc with the project's own settings.
//
// Each block is a module. It also sees the top-level names of the blocks above it, and what the page's context file
// exports: context/NAME.ts for NAME.md. An import of './app.ts' means the block that is named so, or else the context.
// A `declare module` in one block holds for all pages, since they share the run.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { basename, join, normalize, relative, resolve } from 'node:path';
import process from 'node:process';
import manifest from '../../package.json' with { type: 'json' };
import { ROOT } from '../support/program.ts';
import { scratch } from '../support/scratch.ts';

const DECLARATION =
  /^(?:export )?(?:declare |abstract |async )*(const|let|var|class|function\*?|type|interface) ([\w$]+|\{.*?\}|\[.*?\])/gm;
const IMPORT = /^(?:import|export(?= (?:type )?[{*])) (type )?([^;'"]+?)(?: from |;)/gm;
const SPECIFIER = /(\b(?:from |import |import\(|module )['"])([^'"]+)/g;
const UNCHECKED = /@ts-(?:ignore|nocheck)|(?:\bas |: |<)any\b/;

/** The names that a module binds at its top level, each with whether it is only a type. */
function namesIn(code) {
  const names = new Map();
  const add = (list, isType) => {
    for (const part of list.split(/[,{}[\]]/)) {
      const name = /([\w$]+)\s*$/.exec(part.split('=')[0])?.[1];
      if (name) names.set(name, isType || /^\s*type /.test(part));
    }
  };
  for (const [, type, list] of code.matchAll(IMPORT)) add(list, Boolean(type));
  for (const [, kind, list] of code.matchAll(DECLARATION)) add(list, kind === 'type' || kind === 'interface');
  return names;
}

/** The checkout's file for a name of the package or of a copied file. Only what the package exports has a name. */
function sourceOf(specifier) {
  const built = manifest.exports[specifier.replace(/^bottle-ts(?=\/|$)/, '.')]?.default;
  if (built && specifier.startsWith('bottle-ts')) return join(ROOT, built.replace(/^\.\/dist(.+)\.js$/, '$1.ts'));
  const copied = /^(?:\.\.?\/)+(bottle\.ts|plugins\/.+)$/.exec(specifier)?.[1];
  return copied && join(ROOT, copied);
}

function modulesOf(page, contexts, prefix) {
  const blocks = page.blocks
    .filter(({ language }) => language === 'ts')
    .map((block) => ({ ...block, page: page.path, module: `${prefix}-${block.line}.ts` }));
  const contextFile = join(contexts, `${basename(page.path, '.md')}.ts`);
  const context = existsSync(contextFile) ? contextFile : undefined;

  const inScope = new Map();
  const exported = context ? readFileSync(context, 'utf8').replace(/^(?!export )\w.*/gm, '') : '';
  for (const [name, isType] of namesIn(exported)) {
    inScope.set(name, `import ${isType ? 'type ' : ''}{ ${name} } from ${JSON.stringify(context)};`);
  }
  return blocks.map((block) => {
    const locate = (specifier) => {
      if (!specifier.startsWith('.')) return specifier;
      const named = blocks.filter(({ file }) => file && normalize(file) === join(block.file ?? 'x', '..', specifier));
      const nearest = named.findLast(({ line }) => line < block.line) ?? named[0];
      return nearest ? `./${nearest.module}` : (context ?? specifier);
    };
    const code = block.code.replace(SPECIFIER, (_, before, name) => before + (sourceOf(name) ?? locate(name)));
    const own = namesIn(block.code);
    // A block that is a file of its own must import what it uses.
    const inherited = block.file ? [] : [...inScope].filter(([name]) => !own.has(name)).map(([, line]) => line);
    const handedOn = [...own].map(([name, isType]) => {
      const type = isType ? 'type ' : '';
      inScope.set(name, `import ${type}{ $$${name} as ${name} } from './${block.module}';`);
      return `export ${type}{ ${name} as $$${name} };`;
    });
    // Imports are hoisted, so all that is added can follow the code and leave its lines where they are.
    return { ...block, source: [code, ...inherited, ...handedOn, 'export {};'].join('\n') };
  });
}

/** The errors in the pages' blocks, as `page:line: fault`. `contexts` is the folder of their context files. */
export function typeFaults(pages, contexts) {
  const modules = pages.flatMap((page, index) => modulesOf(page, contexts, index));
  const folder = scratch({
    'package.json': '{ "type": "module" }',
    'tsconfig.json': JSON.stringify({ extends: join(ROOT, 'tsconfig.json'), include: ['*.ts'] }),
    ...Object.fromEntries(modules.map(({ module, source }) => [module, source])),
  });
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction');
  const args = [join(ROOT, 'node_modules/typescript/bin/tsc'), '--pretty', 'false'];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: folder, encoding: 'utf8' });
  if (status !== 0 && !stdout) throw new Error(`tsc ended with ${status}: ${stderr}`);

  const errors = (stdout.match(/^\S.*(?:\n .*)*/gm) ?? []).map((error) =>
    error.replace(/^(.+?)\((\d+),\d+\): error/, (_, file, line) => {
      const block = modules.find(({ module }) => module === file);
      if (!block) return `${relative(ROOT, resolve(folder, file))}:${line}:`;
      return `${block.page}:${block.line + Math.min(line, block.code.split('\n').length) - 1}:`;
    }),
  );
  const evasions = modules.flatMap(({ page, line, code }) =>
    code
      .split('\n')
      .flatMap((text, index) => (UNCHECKED.test(text) ? `${page}:${line + index}: turns checks off` : [])),
  );
  return [...errors, ...evasions];
}
