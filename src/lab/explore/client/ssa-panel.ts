// The SSA after one pass at a time, with what that pass changed.
import type { Compilation } from '../model.ts';
import { bodyOf, highlight, html, reveal, standFor } from './elements.ts';
import { type History, linesOf } from './history.ts';

export class SsaPanel {
  private readonly tabs: HTMLElement[];
  private selected: ReadonlySet<number> = new Set();
  private shown = 0;

  constructor(
    private readonly compilation: Compilation,
    private readonly history: History,
  ) {
    this.tabs = compilation.passes.map(({ pass }, index) => {
      const { size } = history.changes[index];
      const tab = html(
        'button',
        size === 0 && index > 0 ? 'idle' : '',
        pass,
        html('small', '', size > 0 ? String(size) : ''),
      );
      tab.addEventListener('click', () => this.show(index));
      return tab;
    });
    document.querySelector('#ssa > nav')?.remove();
    bodyOf('ssa').before(html('nav', '', ...this.tabs));
    this.show(compilation.passes.length - 1);
  }

  step(distance: number): void {
    if (this.tabs[this.shown + distance] !== undefined) this.show(this.shown + distance);
  }

  select(selected: ReadonlySet<number>): void {
    this.selected = selected;
    this.tabs.forEach((tab, index) =>
      tab.classList.toggle(
        'touches',
        [...selected].some((node) => this.history.changes[index].has(node)),
      ),
    );
    highlight(bodyOf('ssa'), selected);
  }

  private show(index: number): void {
    this.shown = index;
    this.tabs.forEach((tab, other) => tab.setAttribute('aria-pressed', String(other === index)));
    const { passes } = this.compilation;
    const changes = this.history.changes[index];
    // A line that has gone stands after the nearest line above it that is still there.
    const goneAfter = new Map<number, HTMLElement[]>();
    const before = new Map(index === 0 ? [] : linesOf(passes[index - 1]));
    let anchor = ~0;
    for (const [node, text] of before) {
      if (changes.get(node) !== 'removed') anchor = node;
      else if (goneAfter.has(anchor)) goneAfter.get(anchor)!.push(this.row(node, text, 'removed'));
      else goneAfter.set(anchor, [this.row(node, text, 'removed')]);
    }
    const rows = [...linesOf(passes[index])].flatMap(([node, text]) => {
      const row = this.row(node, text, changes.get(node) ?? '');
      if (changes.get(node) === 'changed')
        row.title = `was, in b${this.history.blocks[index - 1].get(node)}:${this.compilation.texts[before.get(node)!]}`;
      return [row, ...(goneAfter.get(node) ?? [])];
    });
    const body = bodyOf('ssa');
    body.replaceChildren(html('div', 'rows', ...rows));
    if (this.selected.size > 0) highlight(body, this.selected);
    else reveal(body, [...body.querySelectorAll('.added, .changed, .removed')]);
  }

  private row(node: number, text: number, change: string): HTMLElement {
    const parts = this.compilation.texts[text].split(/\b(v\d+)\b/);
    const pieces = parts.map((part, i) =>
      i % 2 === 0 ? part : standFor([Number(part.slice(1))], html('b', '', part)),
    );
    return standFor([node], html('div', node < 0 ? `heading ${change}` : change, ...pieces));
  }
}
