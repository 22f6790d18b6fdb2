// Turns assignable variables into SSA values while the graph is still being built.
// Braun, Buchwald, Hack, Leißa, Mallon and Zwinkau, 2013, "Simple and Efficient Construction of Static Single
// Assignment Form". It departs from the paper in two ways: the search keeps its own stack, and a phi that turns out
// trivial does not re-examine its users, because nodes do not list them. The `tidy` pass removes what that leaves.
import { type Block, type Graph, type Node, current } from './graph.ts';
import { Op } from './ops.ts';
import type { Type } from './types.ts';

export class Variable {
  /** The value at the end of each block, by block id, as far as the block has been built. */
  readonly values = new Map<number, Node>();

  constructor(readonly type: Type) {}
}

interface IncompletePhi {
  readonly variable: Variable;
  readonly phi: Node;
}

/** The one value other than itself that a phi merges, or null if there are several. */
export function soleInput(phi: Node): Node | null {
  let sole: Node | null = null;
  for (const stale of phi.inputs) {
    const input = current(stale);
    if (input === phi || input === sole) continue;
    if (sole !== null) return null;
    sole = input;
  }
  return sole;
}

export class Variables {
  /** By block id: the phis that wait for the block's predecessors, or nothing once it is sealed. */
  private readonly incomplete: (IncompletePhi[] | undefined)[] = [];
  /** By block id: where the search goes on, in place of the block's predecessors. */
  private readonly shortcuts: (Block | undefined)[] = [];
  /** Phis of one variable that are collecting their inputs. Each waits for the one above it. */
  private readonly filling: Node[] = [];

  constructor(private readonly graph: Graph) {}

  /** Says that `block` may gain predecessors until it is sealed. Blocks are sealed unless this is called. */
  open(block: Block): void {
    this.incomplete[block.id] = [];
    this.shortcuts[block.id] = undefined;
  }

  isSealed(block: Block): boolean {
    return this.incomplete[block.id] === undefined;
  }

  seal(block: Block): void {
    const waiting = this.incomplete[block.id];
    if (waiting === undefined) return;
    this.incomplete[block.id] = undefined;
    for (const { variable, phi } of waiting) {
      this.filling.push(phi);
      this.fill(variable);
    }
  }

  /** Promises that no variable which is read from `block` on is written between the end of `dominator` and `block`. */
  inherit(block: Block, dominator: Block): void {
    this.shortcuts[block.id] = dominator;
  }

  write(variable: Variable, block: Block, value: Node): void {
    variable.values.set(block.id, value);
  }

  /** A variable that was never written is zero. */
  read(variable: Variable, block: Block): Node {
    const value = this.search(variable, block);
    if (this.filling.length > 0) this.fill(variable);
    return current(value);
  }

  /** Walks up to a definition or a merge. At a merge it places a phi, and leaves the filling to its caller. */
  private search(variable: Variable, start: Block): Node {
    let block = start;
    let value = variable.values.get(block.id);
    while (value === undefined) {
      const next = this.soleSource(block);
      // Only unreachable blocks can form a cycle without a merge.
      if (next === undefined || next === start) {
        value = this.placePhi(variable, block);
      } else {
        block = next;
        value = variable.values.get(block.id);
      }
    }
    if (block !== start) variable.values.set(start.id, value);
    return current(value);
  }

  private soleSource(block: Block): Block | undefined {
    const shortcut = this.shortcuts[block.id];
    if (shortcut !== undefined) return shortcut;
    return block.predecessors.length === 1 && this.isSealed(block) ? block.predecessors[0] : undefined;
  }

  private placePhi(variable: Variable, block: Block): Node {
    const phi = this.graph.newNode(Op.Phi, variable.type, []);
    phi.block = block;
    variable.values.set(block.id, phi);
    const waiting = this.incomplete[block.id];
    if (waiting === undefined) this.filling.push(phi);
    else waiting.push({ variable, phi });
    return phi;
  }

  private fill(variable: Variable): void {
    const filling = this.filling;
    while (filling.length > 0) {
      const phi = filling[filling.length - 1];
      const block = phi.block!;
      if (phi.inputs.length < block.predecessors.length) {
        phi.inputs.push(this.search(variable, block.predecessors[phi.inputs.length]));
        continue;
      }
      filling.pop();
      phi.replacement = phi.inputs.length === 0 ? this.graph.constant(phi.type, 0) : soleInput(phi);
      if (phi.replacement === null) block.phis.push(phi);
    }
  }
}
