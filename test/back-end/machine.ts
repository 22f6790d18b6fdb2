// Runs a compiled graph natively, with the signature of the reference interpreter. It is a small hostile runtime:
// every call ruins all registers, the stack check, every poll and many allocations take the slow path, and at every
// safepoint the whole heap moves, so a reference that the table misses points at garbage.
import assert from 'node:assert/strict';
import { compileGraph } from '../../src/compiler/emit/compile.ts';
import { Sandbox, Thrown } from '../../src/compiler/ir/interpreter.ts';
import { Op, virtualFieldMemory, virtualFieldOffset } from '../../src/compiler/ir/ops.ts';
import { Memory, Type } from '../../src/compiler/ir/types.ts';
import { Context, FAULT_REQUEST } from '../../src/host/context.ts';
import { metadata } from '../../src/host/memory/arena.ts';
import { Space, i64, load32, loadPointer, store32, storePointer, u8 } from '../../src/host/region.ts';
import { target } from '../../src/targets/target.ts';

const Request = { Returned: 1, Call: 2, StackCheck: 3, Poll: 4, Allocate: 5, Deoptimize: 6, Service: 7 };
const switcher = target.createContextSwitch();
target.catchFaults(switcher);
const stubFor = Object.fromEntries(Object.entries(Request).map(([name, n]) => [name, switcher.createExitStub(n)]));

export const STUBS = {
  stackCheck: stubFor.StackCheck,
  poll: stubFor.Poll,
  allocate: stubFor.Allocate,
  deoptimize: stubFor.Deoptimize,
};
/** The stub for `Exit` nodes. */
export const SERVICE = stubFor.Service;
export const HEAP = { shapeOffset: 0, lengthOffset: 8, cardTable: Space.Cards, cardShift: 9, dirtyCard: 1 };
/** The record that every call must name. */
export const CALLEE = metadata.allocate(8);
storePointer(CALLEE, stubFor.Call);

const context = metadata.allocate(Context.Size);
const STACK_TOP = Space.Stacks + 0x10_0000;
// Above 2^31, so that an offset which is sign-extended by mistake faults.
const HEAP_START = 0x9000_0000;
const HEAP_SIZE = 1 << 17;
/** The random programs' objects have this shape and size, and one reference field. */
const LINKED = { shape: 77, size: 40, link: 32 };
const BUFFER_SIZE = 100;

const view = new DataView(u8.buffer);

/** The sandbox's interface over the real region. */
export class RegionSandbox extends Sandbox {
  constructor() {
    super(0);
    this.view = view;
    this.top = HEAP_START;
    u8.fill(0, HEAP_START, HEAP_START + HEAP_SIZE);
  }
}

const MEMORY_OF = {
  [Type.I32]: Memory.I32,
  [Type.I64]: Memory.I64,
  [Type.F32]: Memory.F32,
  [Type.F64]: Memory.F64,
  [Type.Ref]: Memory.Ref,
};

/** Compiles once, and returns a function that can stand in for `interpret`. */
export function native(graph, options = {}) {
  const code = compileGraph(graph, { heap: HEAP, verify: true, ...options });
  const run = (_, slots, sandbox = new RegionSandbox(), callee) => new Run(graph, code, sandbox, callee).start(slots);
  return Object.assign(run, { code });
}

class Run {
  /** How far the heap is from `HEAP_START` while the code runs. The host always sees it at `HEAP_START`. */
  shift = 0;
  exits = 0;

  constructor(graph, code, sandbox, callee) {
    Object.assign(this, { code, sandbox, callee });
    this.nodes = graph.blocks.flatMap((block) => block.nodes);
  }

  start(slots) {
    this.frame = STACK_TOP - target.exitFrame.size;
    this.ruinRegisters();
    storePointer(STACK_TOP - 8, stubFor.Returned);
    storePointer(context + Context.StackPointer, this.frame);
    storePointer(context + Context.ResumeAt, this.code.address);
    store32(context + Context.StackLimit, -1);
    store32(context + Context.StackLimit + 4, -1);
    this.refillBuffer();
    for (const { op, type, imm } of this.nodes)
      if (op === Op.Param) this.write(type, this.slotAddress(imm), slots[imm]);
    for (;;) {
      switcher.resume(context);
      this.frame = loadPointer(context + Context.StackPointer);
      storePointer(context + Context.ResumeAt, switcher.returnStub);
      const outcome = this.serve(load32(context + Context.Request));
      if (outcome !== undefined) return outcome;
    }
  }

  serve(request) {
    const { sandbox, code } = this;
    sandbox.top = load32(context + Context.AllocationTop) - this.shift;
    assert.ok(sandbox.top + this.shift <= load32(context + Context.AllocationEnd));
    const stackPointer = this.frame + target.exitFrame.size;
    if (request === Request.StackCheck) return this.restart(stackPointer);
    assert.ok(this.hasRestarted, 'the function did not check the stack');
    if (request === Request.Returned) {
      assert.equal(stackPointer, STACK_TOP + 8);
      const [returned] = this.nodes.find((node) => node.op === Op.Return).inputs;
      const value = returned && this.read(returned.type, this.register(target.registers.result));
      this.moveHeap(0, []);
      return { kind: 'return', value };
    }

    assert.equal(stackPointer + code.frameSize, STACK_TOP - 8);
    assert.equal(stackPointer % 16, 0);
    const index = code.safepoints.indexAt(loadPointer(stackPointer - 8) - code.address);
    assert.notEqual(index, -1, `request ${request} comes from no safepoint`);
    const roots = Array.from(code.safepoints.referencesAt(index), (offset) => stackPointer + offset);
    if (request === FAULT_REQUEST || request === Request.Deoptimize) {
      assert.equal(request === FAULT_REQUEST, [Op.Load, Op.Store].includes(code.safepoints.opAt(index)));
      this.moveHeap(0, roots);
      return { kind: 'deoptimize', tag: code.safepoints.tagAt(index), frames: this.frames(index, stackPointer) };
    }

    const node = this.nodeAt(index);
    const operands = this.operandsOf(node);
    this.moveHeap(0, roots);
    let type = node.type;
    let result;
    if (request === Request.Call) type = this.resultTypeOf(node);
    try {
      if (request === Request.Allocate) result = sandbox.allocate(...operands);
      else if (request !== Request.Poll) result = this.callee(node, operands);
    } catch (error) {
      if (!(error instanceof Thrown)) throw error;
      const landing = code.safepoints.landingAt(index);
      if (landing < 0) return { kind: 'throw', exception: error.exception };
      storePointer(stackPointer - 8, code.address + landing);
      [type, result] = [Type.Ref, error.exception];
    }
    this.moveHeap(HEAP_SIZE * (1 + (this.exits++ % 3)), roots);
    this.refillBuffer();
    if (request === Request.Call) this.ruinRegisters();
    const answer = request === Request.Call ? this.register(target.registers.result) : context + Context.Result;
    if (type !== Type.Void) this.write(type, answer, result);
    return undefined;
  }

  /** The first check of the stack fails. The second passes, and every poll, being deeper, fails again. */
  restart(stackPointer) {
    const { address, frameSize } = this.code;
    assert.equal(stackPointer, STACK_TOP);
    assert.ok(!this.hasRestarted);
    this.hasRestarted = true;
    storePointer(context + Context.StackLimit, STACK_TOP - 8 - (frameSize > 4096 ? frameSize : 0));
    storePointer(context + Context.ResumeAt, address);
    return undefined;
  }

  nodeAt(index) {
    const { position } = this.code.safepoints.positionsAt(index).at(-1);
    return this.nodes.find((node) => node.op === this.code.safepoints.opAt(index) && node.state.position === position);
  }

  resultTypeOf(node) {
    if (node.op === Op.Call) return node.type;
    return node.block.successors[0].nodes.find(({ op }) => op === Op.Result)?.type ?? Type.Void;
  }

  operandsOf({ op, inputs, table }) {
    const isCall = op === Op.Call || op === Op.Invoke;
    const addressOf = (i) =>
      isCall ? this.slotAddress(i === 0 ? -1 : table[i - 1]) : context + Context.Operands + 8 * i;
    return inputs.map(({ type }, i) => this.read(type, addressOf(i)));
  }

  frames(index, stackPointer) {
    const { sandbox } = this;
    const objects = new Map();
    const valueOf = (value) => {
      if (value.kind === 'constant') return value.value;
      if (value.kind === 'root') return load32(value.cell);
      if (value.kind === 'stack') return sandbox.load(MEMORY_OF[value.type], stackPointer + value.offset);
      if (objects.has(value)) return objects.get(value);
      const inputs = value.inputs.map(valueOf);
      const object = sandbox.allocate(...inputs.slice(0, value.imm));
      value.table.forEach((field, i) => {
        sandbox.store(virtualFieldMemory(field), object + virtualFieldOffset(field), inputs[value.imm + i]);
      });
      objects.set(value, object);
      return object;
    };
    return this.code.safepoints
      .framesAt(index)
      .map((frame) => ({ ...frame, values: frame.values.map((value) => value && valueOf(value)) }));
  }

  moveHeap(shift, roots) {
    if (shift === this.shift) return;
    const from = HEAP_START + this.shift;
    const to = HEAP_START + shift;
    const used = this.sandbox.top - HEAP_START;
    u8.copyWithin(to, from, from + used);
    u8.fill(0, to + used, to + used + 4096);
    u8.fill(0xa5, from, from + used);
    const cells = [...roots];
    for (let object = to; object < to + used;) {
      const isLinked = load32(object) === LINKED.shape;
      if (isLinked) cells.push(object + LINKED.link);
      object += isLinked ? LINKED.size : 16 + 4 * load32(object + HEAP.lengthOffset);
    }
    for (const cell of cells) {
      const reference = load32(cell);
      if (reference === 0) continue;
      assert.ok(reference >= from && reference < from + used, 'the table lists something that is not a reference');
      store32(cell, reference - from + to);
    }
    this.shift = shift;
  }

  refillBuffer() {
    store32(context + Context.AllocationTop, this.sandbox.top + this.shift);
    store32(context + Context.AllocationEnd, this.sandbox.top + this.shift + BUFFER_SIZE);
  }

  ruinRegisters() {
    u8.fill(0xc7, this.frame, this.frame + target.exitFrame.size - 8);
  }

  register(register) {
    return this.frame + target.exitFrame.registerOffset(register);
  }

  slotAddress(slot) {
    const register = slot < 0 ? target.registers.callee : target.registers.arguments[slot];
    return register === undefined ? context + Context.Arguments + 8 * slot : this.register(register);
  }

  read(type, address) {
    if (type !== Type.I64 && type !== Type.F64) assert.equal(load32(address + 4), 0, 'a 32-bit value is zero-extended');
    const value = this.sandbox.load(MEMORY_OF[type], address);
    return type === Type.Ref && value !== 0 ? value - this.shift : value;
  }

  write(type, address, value) {
    i64[address >>> 3] = 0n;
    this.sandbox.store(MEMORY_OF[type], address, type === Type.Ref && value !== 0 ? value + this.shift : value);
  }
}
