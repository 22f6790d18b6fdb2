// The explorer page's script. Every element that stands for nodes of the graph is a link, and a click lights up all
// that stand for the same ones.
import type { Compilation } from '../model.ts';
import { showFlow, showMachineCode, showRanges } from './back-end-panels.ts';
import { bodyOf, highlight, html, meanings } from './elements.ts';
import { History } from './history.ts';
import { showSourceAndInlining } from './source-panels.ts';
import { SsaPanel } from './ssa-panel.ts';

const HINT = 'Click a value, a line or a range to follow it. [ and ] step through the passes; Esc clears.';

class Explorer {
  readonly ssa: SsaPanel;
  private readonly history: History;

  constructor(compilation: Compilation) {
    const history = (this.history = new History(compilation));
    this.ssa = new SsaPanel(compilation, history);
    showSourceAndInlining(compilation, (node) => history.blocks.some((blocks) => blocks.has(node)));
    showFlow(compilation, history.blocks.at(-1)!);
    showRanges(compilation);
    showMachineCode(compilation);
    this.select([]);
  }

  select(nodes: readonly number[]): void {
    const followed = this.history.follow(nodes);
    this.ssa.select(followed);
    for (const panel of ['source', 'flow', 'inlining', 'ranges', 'machine']) highlight(bodyOf(panel), followed);
    const story = nodes.length === 1 ? this.history.storyOf(nodes[0]) : `${nodes.length} values and effects`;
    document.getElementById('story')!.textContent = nodes.length === 0 ? HINT : story;
  }
}

const compilations = JSON.parse(document.getElementById('data')!.textContent!) as Compilation[];
const menu = document.querySelector('select')!;
menu.append(
  ...compilations.map(({ name }, i) => html('option', '', compilations.length > 1 ? `${i + 1}. ${name}` : name)),
);
menu.selectedIndex = compilations.length - 1;
let explorer = new Explorer(compilations[menu.selectedIndex]);

menu.addEventListener('change', () => (explorer = new Explorer(compilations[menu.selectedIndex])));
document.addEventListener('click', ({ target }) => {
  const link = (target as Element).closest('.link');
  if (link !== null) explorer.select(meanings.get(link)!.selects);
  (target as Element).closest('h2 > button')?.closest('section')!.classList.toggle('enlarged');
});
document.addEventListener('keydown', ({ key }) => {
  if (key === 'Escape') explorer.select([]);
  if (key === '[' || key === ']') explorer.ssa.step(key === '[' ? -1 : 1);
});
