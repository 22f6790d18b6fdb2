// What became of each node in each pass.
import type { Compilation, PassView } from '../model.ts';

export type Change = 'added' | 'changed' | 'removed';

export function* linesOf({ lines }: PassView): Generator<[node: number, text: number]> {
  for (let i = 0; i < lines.length; i += 2) yield [lines[i], lines[i + 1]];
}

export class History {
  /** By pass. A node that has gone to another block counts as changed. */
  readonly changes: Map<number, Change>[] = [];
  /** By pass: the block of each node. */
  readonly blocks: Map<number, number>[] = [];
  private readonly replacements: Map<number, number | string>;

  constructor(private readonly compilation: Compilation) {
    let before = new Map<number, number>();
    for (const pass of compilation.passes) {
      const texts = new Map(linesOf(pass));
      const blocks = new Map<number, number>();
      const changes = new Map<number, Change>();
      let block = 0;
      for (const [node, text] of texts) {
        if (node < 0) block = ~node;
        else blocks.set(node, block);
        if (this.changes.length === 0) continue;
        if (!before.has(node)) changes.set(node, 'added');
        else if (node >= 0 && (before.get(node) !== text || this.blocks.at(-1)!.get(node) !== block))
          changes.set(node, 'changed');
      }
      for (const node of before.keys()) if (!texts.has(node)) changes.set(node, 'removed');
      this.changes.push(changes);
      this.blocks.push(blocks);
      before = texts;
    }
    this.replacements = new Map(compilation.passes.flatMap(({ replaced }) => replaced));
  }

  /** With the nodes that took their place, and those whose place they took. */
  follow(nodes: readonly number[]): Set<number> {
    const earlier = new Set(nodes);
    for (const [old, fresh] of [...this.replacements].reverse()) if (earlier.has(fresh as number)) earlier.add(old);
    const later = new Set(nodes);
    for (const node of later)
      if (typeof this.replacements.get(node) === 'number') later.add(this.replacements.get(node) as number);
    return new Set([...earlier, ...later]);
  }

  storyOf(node: number): string {
    const events = this.compilation.passes.flatMap(({ pass }, index) => {
      const change = index === 0 && this.blocks[0].has(node) ? 'added' : this.changes[index].get(node);
      const block = this.blocks[index].get(node);
      const replacement = this.replacements.get(node);
      if (change === undefined) return [];
      if (change === 'changed' && block !== this.blocks[index - 1].get(node)) return `moved to b${block} by ${pass}`;
      if (change !== 'removed' || replacement === undefined) return `${change} by ${pass}`;
      return `replaced with ${typeof replacement === 'number' ? 'v' : ''}${replacement} by ${pass}`;
    });
    return `v${node}: ${events.join(', ')}`;
  }
}
