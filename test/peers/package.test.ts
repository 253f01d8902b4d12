// The package as users install it, outside the checkout, on the oldest versions of Node that we support.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync } from 'node:fs';
import { describe, it } from 'node:test';
import manifest from '../../package.json' with { type: 'json' };
import { overSocket } from '../support/client.ts';
import { launch, project, ROOT } from '../support/program.ts';
import { scratch } from '../support/scratch.ts';
import { OLD_NODES } from './runtimes.ts';

const call = (cwd, file, ...args) => execFileSync(file, args, { cwd, encoding: 'utf8', stdio: 'pipe' }).trim();
const APP = `import { app, run, template } from 'bottle-ts';
  app.get('/<n:int>', ({ n }) => template('{{n + 1}} on {{node}}', { n, node: process.versions.node }));
  await run({ port: 0 });`;

const TURBO = `import { TurboServer } from 'bottle-ts/turbo'; ${APP.replace('port: 0', 'port: 0, server: TurboServer')}`;

const TYPED = `${Object.keys(manifest.exports)
  .filter((key) => /^\.\/[\w-]+$/.test(key))
  .map((key, at) => `export * as plugin${at} from 'bottle-ts${key.slice(1)}';`)
  .join('')}
  import { DAL, field } from 'bottle-ts/dal';
  const db = DAL('sqlite:memory');
  export const person = db.defineTable('person', { name: field.string({ notNull: true }) });
  export const names: string[] = (await db(person).select()).map(({ name }) => name); ${TURBO}`;

/** The files of the working tree, committed to a new repository. */
function repository() {
  const copy = scratch();
  for (const file of call(ROOT, 'git', 'ls-files', '-co', '--exclude-standard').split('\n')) {
    if (existsSync(`${ROOT}/${file}`)) cpSync(`${ROOT}/${file}`, `${copy}/${file}`);
  }
  call(copy, 'git', 'init');
  call(copy, 'git', 'add', '.');
  call(copy, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '-m', 'test');
  return copy;
}

function tarball() {
  const folder = scratch();
  call(ROOT, 'npm', 'pack', '--pack-destination', folder);
  return `${folder}/${readdirSync(folder)[0]}`;
}

async function serves(t, command, cwd, text) {
  const program = launch(command, { cwd });
  t.after(program.kill);
  assert.match((await overSocket(await program.port())('/1')).text, text);
}

for (const [name, source] of [
  ['the tarball', tarball],
  ['a git URL', () => `git+file://${repository()}`],
]) {
  describe(name, () => {
    const cwd = scratch({ 'package.json': '{ "type": "module" }', 'app.js': APP, 'turbo.js': TURBO, 'app.ts': TYPED });

    it('installs as one package', () => {
      call(cwd, 'npm', 'install', '--no-audit', '--prefer-offline', source());
      assert.deepEqual(
        readdirSync(`${cwd}/node_modules`).filter((entry) => !entry.startsWith('.')),
        ['bottle-ts'],
      );
    });
    it('serves on Node 20', (t) => serves(t, [OLD_NODES[20], 'app.js'], cwd, /^2 on 20\./));
    it('serves through a plugin that shares its core', (t) =>
      serves(t, [OLD_NODES[20], 'turbo.js'], cwd, /^2 on 20\./));
    it('brings the bottle command', (t) =>
      serves(t, [OLD_NODES[20], 'node_modules/.bin/bottle', 'app.js'], cwd, /^2 on 20\./));
    it('imports each plugin with no optional package, and names the one that is missing', () => {
      const names = Object.keys(manifest.exports).filter((key) => /^\.\/[\w-]+$/.test(key));
      const code = `for (const name of ${JSON.stringify(names)}) await import('bottle-ts' + name.slice(1));
        const { DAL } = await import('bottle-ts/dal');
        for (const url of ['sqlite:memory', 'postgres://127.0.0.1/x', 'mysql://127.0.0.1/x'])
          await DAL(url).migrate().catch(({ message }) => console.log(message.split(': ').at(-1)));`;
      const printed = call(cwd, OLD_NODES[20], '--input-type=module', '-e', code);
      assert.equal(printed, 'npm install better-sqlite3\nnpm install pg\nnpm install mysql2');
    });
    it('brings types that compile', () => {
      const types = ['--types', 'node', '--typeRoots', `${ROOT}/node_modules/@types`];
      assert.equal(
        call(cwd, `${ROOT}/node_modules/.bin/tsc`, '--noEmit', '--strict', '--module', 'nodenext', ...types, 'app.ts'),
        '',
      );
    });
  });
}

it('the source runs on Node 22.18', (t) =>
  serves(t, [OLD_NODES[22], 'app.ts'], project({ 'app.ts': APP.replace('bottle-ts', './bottle.ts') }), /^2 on 22\.18/));
