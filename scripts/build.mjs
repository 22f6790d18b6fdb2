// Bundles the command into dist/, because loading one file is much quicker than loading hundreds.
import { build } from 'esbuild';
import { fileURLToPath } from 'node:url';

await build({
  absWorkingDir: fileURLToPath(new URL('..', import.meta.url)),
  entryPoints: { conche: 'src/cli/conche.ts' },
  outdir: 'dist',
  outExtension: { '.js': '.cjs' },
  bundle: true,
  platform: 'node',
  format: 'cjs',
  target: 'node20',
  packages: 'external',
  // createRequire takes a path as well as a URL.
  define: { 'import.meta.url': '__filename' },
  logLevel: 'warning',
});
