// Merges the range checks of a block whose indices differ by constants, into checks of the lowest and the highest.
import { constantPart, variablePart } from '../analysis/affine.ts';
import { append } from '../ir/edit.ts';
import { type Block, type Graph, HOISTED_TAG, type Node } from '../ir/graph.ts';
import { Op, Trait, has } from '../ir/ops.ts';
import { Alias, Condition, Type } from '../ir/types.ts';

/** Constants beyond this are left alone, so that no difference of two overflows. */
const NEARBY = 1 << 20;
/** How many of the newest groups a check is compared with. */
const GROUPS_CONSULTED = 16;

/** The checks of `variable + constant` against one length. Without a variable, the indices are constants. */
class Checks {
  readonly guards: Node[] = [];
  lowest = NEARBY;
  highest = -NEARBY;

  constructor(
    readonly variable: Node | null,
    readonly length: Node,
  ) {}

  /** The lowest and highest index need a guard each, but a constant needs none for the lowest. */
  get isWorthMerging(): boolean {
    return this.guards.length > (this.variable === null ? 1 : 2);
  }
}

/** The length that a guard checks an index against, if it does. A constant is the index in `length >u constant`. */
function checkedLength({ op, imm, inputs }: Node): Node | null {
  if (op !== Op.Guard) return null;
  const hasConstantIndex = imm === Condition.Above && inputs[1].op === Op.Const && inputs[1].imm >= 0;
  if (imm !== Condition.Below && !hasConstantIndex) return null;
  const length = inputs[hasConstantIndex ? 0 : 1];
  const isLength = length.op === Op.Const ? length.imm >= 0 : length.access?.alias === Alias.Length;
  return isLength && length.type === Type.I32 ? length : null;
}

/**
 * The first check of a group in a block is made to cover the rest. It then fails earlier than the program would, so it
 * is tagged as hoisted. A call ends all groups, as it may well throw in order to protect the later accesses.
 */
export function mergeRangeChecks(graph: Graph): void {
  if (!graph.mayMergeChecks) return;
  const groups: Checks[] = [];
  for (const block of graph.blocks) {
    let firstOpen = 0;
    let isWorthIt = false;
    for (const node of block.nodes) {
      const length = checkedLength(node);
      if (length !== null) isWorthIt = addCheck(groups, firstOpen, node, length) || isWorthIt;
      else if (groups.length > firstOpen && has(node.op, Trait.Clobbers)) firstOpen = groups.length;
    }
    if (isWorthIt) rewrite(graph, block, groups);
    if (groups.length > 0) groups.length = 0;
  }
}

/** Returns whether the check's group is now worth merging. */
function addCheck(groups: Checks[], firstOpen: number, guard: Node, length: Node): boolean {
  const index = guard.inputs[guard.imm === Condition.Below ? 0 : 1];
  const variable = index.op === Op.Const ? null : variablePart(index);
  const offset = variable === null ? index.imm : constantPart(index);
  if (Math.abs(offset) >= NEARBY || (variable === null && offset < 0)) return false;
  let group: Checks | null = null;
  for (let i = Math.max(firstOpen, groups.length - GROUPS_CONSULTED); i < groups.length; i++) {
    if (groups[i].variable === variable && groups[i].length === length) group = groups[i];
  }
  if (group === null) groups.push((group = new Checks(variable, length)));
  group.guards.push(guard);
  group.lowest = Math.min(group.lowest, offset);
  group.highest = Math.max(group.highest, offset);
  return group.isWorthMerging;
}

function rewrite(graph: Graph, block: Block, groups: Checks[]): void {
  const groupOf = new Map<Node, Checks>();
  for (const group of groups) if (group.isWorthMerging) for (const guard of group.guards) groupOf.set(guard, group);
  const nodes = block.nodes;
  block.nodes = [];
  for (const node of nodes) {
    const group = groupOf.get(node);
    if (group === undefined) block.nodes.push(node);
    if (group?.guards[0] !== node) continue;
    const { variable, length, lowest, highest } = group;
    for (const offset of variable === null ? [highest] : [lowest, highest]) {
      let index = graph.int(offset);
      if (variable !== null) index = append(block, graph.newNode(Op.Add, Type.I32, [variable, index]));
      const guard = append(block, graph.newNode(Op.Guard, Type.Void, [index, length], Condition.Below));
      guard.state = node.state;
      guard.tag = HOISTED_TAG;
    }
  }
}
