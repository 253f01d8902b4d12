import { join } from 'node:path';

const bin = (name) => join(import.meta.dirname, 'node_modules/.bin', name);

/** The command that runs a file, by the name of the runtime and of its own server. */
export const RUNTIMES = { bun: [bin('bun')], deno: [bin('deno'), 'run', '-A'] };
