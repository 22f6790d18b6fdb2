// Which slots of an interpreter or baseline frame hold references, found by abstract interpretation of the bytecode
// when the collector first meets the method.
//
// A slot is a reference, a return address or anything else. Two paths that disagree leave "anything else", which
// verifiable code never reads. States with different return addresses are kept apart, so a subroutine is analysed once
// for each caller, and a frame tells which state it is in by the tagged addresses that it holds.
import { i32 } from '../../host/region.ts';
import { u2At } from '../classfile/byte-reader.ts';
import { Version } from '../classfile/class-file.ts';
import { type Kind, kindOf, signatureOf, slotsOf } from '../classfile/descriptors.ts';
import {
  STACK_SHUFFLES,
  branchTarget,
  endsBlock,
  instructionLength,
  isConditionalBranch,
  isSubroutineCall,
  isSubroutineReturn,
  markJumpTargets,
  poolIndex,
  subroutineCalls,
  successorsOf,
} from '../classfile/instructions.ts';
import { Opcode } from '../classfile/opcodes.ts';
import type { JavaMethod } from '../linking/members.ts';
import { RETURN_ADDRESS_TAG } from '../linking/records.ts';
import { constantKind } from '../linking/sites.ts';
import { slotOffset } from './frame-layout.ts';
import { liveReturnLocals } from './return-addresses.ts';

// A return address is its bytecode index, which is always above these.
const OTHER = 0;
const REFERENCE = 1;

/** The locals, then the operand stack. */
type State = number[];

/** For each run of opcodes with a fixed effect: the first opcode, then for each the slots taken and the kind given. */
const FIXED_EFFECTS: readonly (readonly [Opcode, string])[] = [
  [Opcode.nop, '0V 0L 0I 0I 0I 0I 0I 0I 0I 0J 0J 0F 0F 0F 0D 0D 0I 0I'],
  [Opcode.iaload, '2I 2J 2F 2D 2L 2I 2I 2I'],
  [Opcode.iastore, '3V 4V 3V 4V 3V 3V 3V 3V 1V 2V'],
  [Opcode.iadd, `${'2I 4J 2F 4D '.repeat(5)}1I 2J 1F 2D ${'2I 3J '.repeat(3)}${'2I 4J '.repeat(3)}0V`],
  [Opcode.i2l, '1J 1F 1D 2I 2F 2D 1I 1J 1D 2I 2J 2F 1I 1I 1I 4I 2I 2I 4I 4I'],
  [Opcode.ifeq, `${'1V '.repeat(6)}${'2V '.repeat(8)}0V`],
  [Opcode.tableswitch, '1V 1V 1V 2V 1V 2V 1V 0V'],
  [Opcode.new, '0L 1L 1L 1I 1V 1L 1I 1V 1V'],
  [Opcode.ifnull, '1V 1V 0V'],
];
const effects: (string | undefined)[] = [];
for (const [first, run] of FIXED_EFFECTS) run.split(' ').forEach((effect, i) => (effects[first + i] = effect));

function replace(state: State, taken: number, given: Kind): void {
  state.length -= taken;
  for (let i = slotsOf(given); i > 0; i--) state.push(given === 'L' ? REFERENCE : OTHER);
}

/** `type` counts through int, long, float, double and reference, as the opcodes do. */
function accessLocal(state: State, isStore: boolean, type: number, local: number): void {
  const kind = 'IJFDL'[type] as Kind;
  if (!isStore) return replace(state, 0, kind);
  for (let i = slotsOf(kind) - 1; i >= 0; i--) state[local + i] = state.pop()!;
}

function stepMemberAccess(state: State, opcode: Opcode, descriptor: string): void {
  const receiver =
    opcode === Opcode.invokestatic || opcode === Opcode.invokedynamic || opcode <= Opcode.putstatic ? 0 : 1;
  if (opcode >= Opcode.invokevirtual) {
    const { parameterSlots, resultKind } = signatureOf(descriptor);
    replace(state, receiver + parameterSlots, resultKind);
  } else if (opcode === Opcode.getstatic || opcode === Opcode.getfield) {
    replace(state, receiver, kindOf(descriptor));
  } else {
    replace(state, receiver + slotsOf(kindOf(descriptor)), 'V');
  }
}

/** Applies any instruction but `jsr` and `ret`. Stores to locals and shuffles of the stack keep a slot's mark. */
export function stepSlots(method: JavaMethod, state: State, bci: number): void {
  const code = method.code.bytes;
  const wide = code[bci] === Opcode.wide;
  const opcode: Opcode = code[wide ? bci + 1 : bci];
  const local = wide ? u2At(code, bci + 2) : code[bci + 1];
  const effect = effects[opcode];
  if (effect !== undefined) {
    replace(state, Number(effect[0]), effect[1] as Kind);
  } else if (opcode <= Opcode.ldc2_w) {
    replace(state, 0, constantKind(method.owner, poolIndex(code, bci)));
  } else if (opcode <= Opcode.astore_3) {
    const isStore = opcode >= Opcode.istore;
    const form = opcode - (isStore ? Opcode.istore : Opcode.iload);
    const short = form - (Opcode.iload_0 - Opcode.iload);
    accessLocal(state, isStore, short < 0 ? form : short >> 2, short < 0 ? local : short & 3);
  } else if (opcode <= Opcode.swap) {
    const { taken, order } = STACK_SHUFFLES[opcode - Opcode.dup];
    const slots = state.splice(-taken);
    for (const from of order) state.push(slots[from]);
  } else if (opcode === Opcode.multianewarray) {
    replace(state, code[bci + 3], 'L');
  } else {
    stepMemberAccess(state, opcode, method.owner.file!.pool.memberDescriptor(poolIndex(code, bci)));
  }
}

function sameReturnAddresses(first: State, second: State): boolean {
  return first.every((type, slot) => type === second[slot] || (type <= REFERENCE && second[slot] <= REFERENCE));
}

class SlotTypes {
  /** The states on entry to each block. */
  private readonly entries = new Map<number, State[]>();
  private readonly isBlockStart: Uint8Array;
  private readonly pending: [number, State][] = [];
  /** Undefined in a method without subroutines. */
  private readonly liveReturns: Set<number>[] | undefined;
  private readonly known = new Map<number, State[]>();

  /** `spend` is told of the work that subroutines cause, in slots, and may throw to end it. */
  constructor(
    private readonly method: JavaMethod,
    private readonly spend?: (work: number) => void,
  ) {
    const { bytes, handlers, maxLocals } = method.code;
    this.isBlockStart = markJumpTargets(bytes, handlers);
    const hasSubroutines = method.owner.file!.majorVersion < Version.Java7 && subroutineCalls(bytes).length > 0;
    this.liveReturns = hasSubroutines ? liveReturnLocals(method.code, spend) : undefined;
    const initial: State = [];
    for (const kind of method.argumentKinds) replace(initial, 0, kind);
    while (initial.length < maxLocals) initial.push(OTHER);
    this.flowTo(0, initial);
    for (let next = this.pending.pop(); next !== undefined; next = this.pending.pop())
      this.runBlock(next[0], [...next[1]]);
  }

  /** Leaves only the return addresses that may yet be returned to from `bci`. */
  private withoutStaleAddresses(bci: number, state: State): State {
    const { liveReturns } = this;
    if (liveReturns === undefined) return state;
    const kept = new Set(liveReturns[bci]);
    for (let slot = this.method.code.maxLocals; slot < state.length; slot++) kept.add(slot);
    // The loop also reaches the slots that are added while it runs.
    for (const slot of kept) if (state[slot] > REFERENCE) liveReturns[state[slot]]?.forEach((local) => kept.add(local));
    return state.map((type, slot) => (type > REFERENCE && !kept.has(slot) ? OTHER : type));
  }

  private flowTo(bci: number, incoming: State): void {
    const state = this.withoutStaleAddresses(bci, incoming);
    if (!this.entries.has(bci)) this.entries.set(bci, []);
    const states = this.entries.get(bci)!;
    this.spend?.((1 + states.length) * state.length);
    let entry = states.find((other) => sameReturnAddresses(state, other));
    let changed = entry === undefined;
    if (entry === undefined) states.push((entry = [...state]));
    for (let slot = 0; slot < entry.length; slot++) {
      if (entry[slot] === state[slot] || entry[slot] === OTHER) continue;
      entry[slot] = OTHER;
      changed = true;
    }
    if (changed) this.pending.push([bci, entry]);
  }

  private runBlock(start: number, state: State): void {
    const { bytes: code, handlers, maxLocals } = this.method.code;
    for (let bci = start; ;) {
      for (const handler of handlers) {
        if (bci >= handler.start && bci < handler.end)
          this.flowTo(handler.handler, [...state.slice(0, maxLocals), REFERENCE]);
      }
      const opcode: Opcode = code[bci];
      const next = bci + instructionLength(code, bci);
      if (isSubroutineCall(opcode)) return this.flowTo(branchTarget(code, bci), [...state, next]);
      if (isSubroutineReturn(code, bci)) {
        const local = opcode === Opcode.ret ? code[bci + 1] : u2At(code, bci + 2);
        return this.flowTo(state[local], state.with(local, OTHER));
      }
      stepSlots(this.method, state, bci);
      if (isConditionalBranch(opcode)) {
        this.flowTo(branchTarget(code, bci), state);
      } else if (endsBlock(code, bci)) {
        for (const target of successorsOf(code, bci)) this.flowTo(target, state);
        return;
      }
      if (this.isBlockStart[next] === 1) return this.flowTo(next, state);
      bci = next;
    }
  }

  /** The possible states just before an instruction: none if it is unreachable, and several only near subroutines. */
  before(bci: number): State[] {
    let states = this.known.get(bci);
    if (states !== undefined) return states;
    let start = bci;
    while (start > 0 && this.isBlockStart[start] === 0) start--;
    states = (this.entries.get(start) ?? []).map((entry) => [...entry]);
    for (let at = start; at < bci; at += instructionLength(this.method.code.bytes, at)) {
      for (const state of states) stepSlots(this.method, state, at);
    }
    states = states.map((state) => this.withoutStaleAddresses(bci, state));
    this.known.set(bci, states);
    return states;
  }
}

/** Subroutines can multiply the states beyond reason. The verifier tries the analysis, so that a collection need not. */
export function trySlotAnalysis(method: JavaMethod, spend: (work: number) => void): void {
  void new SlotTypes(method, spend);
}

const analyses = new WeakMap<JavaMethod, SlotTypes>();

function statesBefore(method: JavaMethod, bci: number): State[] {
  let analysis = analyses.get(method);
  if (analysis === undefined) analyses.set(method, (analysis = new SlotTypes(method)));
  return analysis.before(bci);
}

/** The depth of the operand stack at a jump target, or undefined if nothing reaches it. */
export function stackDepthAt(method: JavaMethod, bci: number): number | undefined {
  const [state] = statesBefore(method, bci);
  return state && state.length - method.code.maxLocals;
}

/** Whether the frame holds each of the state's return addresses. */
function fitsFrame(state: State, sp: number, slotCount: number): boolean {
  for (let slot = 0; slot < slotCount; slot++) {
    if (state[slot] <= REFERENCE) continue;
    const word = (sp + slotOffset(slot)) >>> 2;
    if (i32[word] !== state[slot] || i32[word + 1] !== RETURN_ADDRESS_TAG) return false;
  }
  return true;
}

/** States that fit one frame agree on every address that will be returned to, and so on every slot that will be read. */
function stateOfFrame(states: State[], sp: number, slotCount: number): State {
  const fitting = states.filter((state) => fitsFrame(state, sp, slotCount));
  // A deoptimized frame lacks the addresses that the optimizer found to be dead.
  const candidates = fitting.length > 0 ? fitting : states;
  return candidates[0].map((type, slot) => (candidates.every((state) => state[slot] === type) ? type : OTHER));
}

/** Only the first `slotCount` slots are in use: an instruction that is under way has taken its operands. */
export function visitSlotReferences(
  method: JavaMethod,
  bci: number,
  sp: number,
  slotCount: number,
  visit: (slot: number) => void,
): void {
  const states = statesBefore(method, bci);
  const state = states.length === 1 ? states[0] : stateOfFrame(states, sp, slotCount);
  for (let slot = 0; slot < slotCount; slot++) if (state[slot] === REFERENCE) visit(sp + slotOffset(slot));
}
