// Which instruction pushed each operand of another, for messages that describe an expression.
import { instructionLength, isSubroutineCall, isSubroutineReturn, successorsOf } from '../classfile/instructions.ts';
import { Opcode } from '../classfile/opcodes.ts';
import type { JavaMethod } from '../linking/members.ts';
import { stepSlots } from '../templates/slot-types.ts';

// `stepSlots` pushes marks below these, and carries any other along.
const MIXED = 2;
const FIRST_ORIGIN = 3;

/** Like HotSpot's messages, it goes through the code in order, and heeds only the paths seen on reaching `goal`. */
export class OperandOrigins {
  /** By instruction: the locals, which are 0 until they are stored to, and then the operand stack. */
  private readonly states = new Map<number, number[]>();

  constructor(
    private readonly method: JavaMethod,
    goal: number,
  ) {
    const { bytes, handlers, maxLocals } = method.code;
    const locals = new Array<number>(maxLocals).fill(0);
    this.states.set(0, locals);
    for (const { handler } of handlers) this.states.set(handler, [...locals, MIXED]);
    for (let known = 0; known < this.states.size;) {
      known = this.states.size;
      for (let bci = 0; bci < bytes.length; bci += instructionLength(bytes, bci)) {
        if (!this.states.has(bci)) continue;
        if (bci === goal) return;
        const after = this.stateAfter(bci);
        for (const successor of successorsOf(bytes, bci)) this.flowTo(successor, after);
      }
    }
  }

  private stateAfter(bci: number): number[] {
    const { bytes, maxLocals } = this.method.code;
    const opcode: Opcode = bytes[bci];
    const state = [...this.states.get(bci)!];
    if (isSubroutineCall(opcode)) state.push(MIXED);
    else if (opcode !== Opcode.checkcast && !isSubroutineReturn(bytes, bci)) stepSlots(this.method, state, bci);
    for (let slot = maxLocals; slot < state.length; slot++) if (state[slot] < MIXED) state[slot] = FIRST_ORIGIN + bci;
    return state;
  }

  private flowTo(bci: number, state: number[]): void {
    const merged = this.states.get(bci)?.map((mark, slot) => (mark === state[slot] ? mark : MIXED));
    this.states.set(bci, merged ?? state);
  }

  /** The instruction that pushed the slot `depth` below the top of the stack before `bci`, if there is just one. */
  originOf(bci: number, depth: number): number | undefined {
    const mark = this.states.get(bci)?.at(-1 - depth) ?? MIXED;
    return mark < FIRST_ORIGIN ? undefined : mark - FIRST_ORIGIN;
  }

  mayBeAssigned(bci: number, local: number): boolean {
    return this.states.get(bci)![local] !== 0;
  }
}
