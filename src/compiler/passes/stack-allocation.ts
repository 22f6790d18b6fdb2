// Gives an object a place in the frame if no reference to it can outlive the frame, even though it is passed to calls.
// Molnár 2009, "Escape Analysis and Stack Allocation of Java Objects in the CACAO VM". Departures: each allocation is
// followed along its uses, where the thesis unifies sets; an object that is stored anywhere escapes, so the heap and
// other objects never point into a stack; and small arrays qualify.
//
// A site has one place, which each execution overwrites. That is safe if no alias is live at the site, and in SSA form
// a value is live only where its definition dominates.
import { dominates } from '../analysis/dominators.ts';
import { isElidableExit } from '../analysis/escapes.ts';
import { addressStart } from '../analysis/value-numbering.ts';
import type { Graph, Node } from '../ir/graph.ts';
import { Op } from '../ir/ops.ts';
import { Type } from '../ir/types.ts';
import { withoutCardMark } from './fold.ts';

/** Larger frames would make deep recursion overflow early. */
const MOST_FRAME_BYTES = 160;
/** A site that runs less often than this for each entry is not worth its room. */
const LEAST_FREQUENCY = 0.05;

/** What a use may do with an object, from best to worst. */
export const enum Fate {
  Stays,
  /** The use's result may be the object. */
  Returned,
  Escapes,
}

/** What the guest knows about its shapes and its functions. */
export interface EscapeOracle {
  mayLiveInFrame(shape: number): boolean;
  /** What a call of the record `callee` may do with an object of this shape in an argument slot. */
  fateOfArgument(callee: number, slot: number, shape: number): Fate;
}

export function allocateInFrame(graph: Graph, oracle: EscapeOracle | undefined): void {
  if (oracle === undefined) return;
  const sites: Node[] = [];
  for (const block of graph.blocks) {
    if (block.frequency < LEAST_FREQUENCY) continue;
    for (const node of block.nodes) if (node.op === Op.Allocate && isSmall(node)) sites.push(node);
  }
  if (sites.length === 0) return;

  const users = usersOfAliases(graph);
  for (const site of sites.sort((a, b) => b.block!.frequency - a.block!.frequency)) {
    const [size, shape] = site.inputs;
    if (graph.frameObjectBytes + size.imm > MOST_FRAME_BYTES || !oracle.mayLiveInFrame(shape.imm)) continue;
    if (!staysInFrame(site, users, oracle)) continue;
    site.op = Op.FrameObject;
    site.state = null;
    site.table = [graph.frameObjectBytes];
    graph.frameObjectBytes += size.imm;
    graph.frameObjectCount++;
    for (const user of users.get(site) ?? []) {
      if (user.op === Op.Store && user.access!.marksCard) user.access = withoutCardMark(user.access!);
    }
  }
}

function isSmall({ inputs: [size, shape] }: Node): boolean {
  return size.op === Op.Const && size.imm <= MOST_FRAME_BYTES && shape.op === Op.Const;
}

/** The users of each reference that could be a new object. Frame states are not users: deoptimization moves it. */
function usersOfAliases(graph: Graph): Map<Node, Node[]> {
  const users = new Map<Node, Node[]>();
  const note = (user: Node): void => {
    for (const input of user.inputs) {
      if (input.type !== Type.Ref || input.block === null || input.op === Op.Load || input.op === Op.Param) continue;
      const list = users.get(input);
      if (list === undefined) users.set(input, [user]);
      else list.push(user);
    }
  };
  for (const block of graph.blocks) {
    block.phis.forEach(note);
    block.nodes.forEach(note);
  }
  return users;
}

function isCall(node: Node): boolean {
  return node.op === Op.Call || node.op === Op.Invoke;
}

function staysInFrame(site: Node, users: Map<Node, Node[]>, oracle: EscapeOracle): boolean {
  const aliases = new Set([site]);
  for (const alias of aliases) {
    const uses = users.get(alias) ?? [];
    // Summaries cost more than all the rest, so they are asked for last.
    if (uses.some((user) => !isCall(user) && fateAt(user, alias) === Fate.Escapes)) return false;
    for (const user of uses) {
      const fate = isCall(user) ? fateInCall(user, alias, site.inputs[1].imm, oracle) : fateAt(user, alias);
      if (fate === Fate.Escapes || (user.op === Op.Phi && dominates(user.block!, site.block!))) return false;
      if (fate === Fate.Stays) continue;
      const result = user.op === Op.Invoke ? user.block!.successors[0].nodes.find(isResult) : user;
      if (result !== undefined) aliases.add(result);
    }
  }
  return true;
}

function isResult(node: Node): boolean {
  return node.op === Op.Result;
}

function fateAt(user: Node, object: Node): Fate {
  switch (user.op) {
    case Op.Load:
    case Op.Store:
      return user.inputs.indexOf(object) === addressStart(user) ? Fate.Stays : Fate.Escapes;
    case Op.Guard:
    case Op.Branch:
    case Op.Compare:
    case Op.Watch:
      return Fate.Stays;
    case Op.Select:
      return user.inputs.includes(object, 2) ? Fate.Returned : Fate.Stays;
    case Op.Phi:
      return Fate.Returned;
    default:
      return isElidableExit(user) ? Fate.Stays : Fate.Escapes;
  }
}

function fateInCall({ inputs, table }: Node, object: Node, shape: number, oracle: EscapeOracle): Fate {
  if (inputs[0].op !== Op.Const) return Fate.Escapes;
  let fate = Fate.Stays;
  for (let i = 1; i < inputs.length && fate !== Fate.Escapes; i++) {
    if (inputs[i] === object) fate = Math.max(fate, oracle.fateOfArgument(inputs[0].imm, table[i - 1], shape));
  }
  return fate;
}
