// The explorer's page: its frame, with the style, the data and the script inside it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { escapeHtml } from '../html.ts';
import type { Compilation } from './model.ts';

const PANELS = [
  ['source', 'Source and bytecode'],
  ['ssa', 'SSA'],
  ['flow', 'Control flow'],
  ['inlining', 'Inlining'],
  ['ranges', 'Live ranges and spills'],
  ['machine', 'Machine code'],
];

export function formatPage(compilations: readonly Compilation[]): string {
  const bundled = (name: string): string => readFileSync(join(import.meta.dirname, name), 'utf8');
  const panels = PANELS.map(
    ([id, title]) =>
      `<section id="${id}"><h2>${title}<button title="Enlarge or restore" aria-label="Enlarge or restore">⤢</button></h2><div class="body" tabindex="0"></div></section>`,
  );
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>${escapeHtml(compilations[0].name)}</title>
<style>${bundled('explorer.css')}</style>
<header><select id="compilation" aria-label="Compilation"></select><span id="story" role="status"></span></header>
<main>
${panels.join('\n')}
</main>
<script id="data" type="application/json">${JSON.stringify(compilations).replaceAll('<', '\\u003c')}</script>
<script>${bundled('explorer.js')}</script>
</html>
`;
}
