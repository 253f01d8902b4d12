// One output file for each source file, so that all plugins share one core, and dist/bottle.js is the command.
import { defineConfig } from 'tsup';

export default defineConfig({
  entry: ['bottle.ts', 'plugins/**/*.ts'],
  format: 'esm',
  target: 'node20',
  splitting: false,
  removeNodeProtocol: false,
  clean: true,
  silent: true,
  esbuildPlugins: [
    {
      name: 'keep-imports',
      setup(build) {
        build.onResolve({ filter: /./ }, ({ kind, path }) =>
          kind === 'entry-point' ? undefined : { path: path.replace(/\.ts$/, '.js'), external: true },
        );
      },
    },
  ],
});
