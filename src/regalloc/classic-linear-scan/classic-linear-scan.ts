// Linear scan as it was first described (Poletto and Sarkar 1999, "Linear Scan Register Allocation") and as MateVM uses
// it (Urban 2013). A variable is one interval from its first position to its last, with no holes and no splitting. When
// the registers run out, the interval that ends last lives in memory.
//
// As in MateVM, the scan ignores clobbers and the rewriting saves whatever is in their way. It departs from both in
// leaving in memory a variable that would cost more to save around its calls, in taking hints from fixed operands
// and two-address instructions, and in keeping back no scratch register.
import type { Allocation, MachineFunction } from '../contract.ts';
import { DepthFirstOrder } from '../shared/analysis/dominators.ts';
import { Point, instructionAt } from '../shared/analysis/lifetimes.ts';
import { lowestBit } from '../shared/bits.ts';
import { Draft } from '../shared/draft.ts';
import { NO_REGISTER, narrowed } from '../shared/register-file.ts';
import { NEVER } from '../shared/scanning/claims.ts';
import { followPlans } from '../shared/scanning/plan-follower.ts';
import { type Variable, Variables } from '../shared/scanning/variables.ts';
import { WholeLifetimes } from '../shared/scanning/whole-lifetimes.ts';
import { oneOf, technique } from '../technique.ts';

interface Settings {
  readonly spill: 'longest' | 'least-used';
  readonly order: 'depth-first' | 'layout';
}

interface Interval {
  readonly variable: Variable;
  readonly from: number;
  readonly to: number;
}

/** By block: what to add to a position in the layout to get the position in the scan's order. */
function shiftsFor({ blocks }: MachineFunction, order: Iterable<number>): Int32Array {
  const shifts = new Int32Array(blocks.length);
  let next = 0;
  for (const block of order) {
    shifts[block] = (next - blocks[block].firstInstruction) * Point.Count;
    next += blocks[block].endInstruction - blocks[block].firstInstruction;
  }
  return shifts;
}

function intervalOf(variable: Variable, { code, blockOf }: Draft, shifts: Int32Array): Interval {
  let from = NEVER;
  let to = 0;
  for (const span of variable.spans) {
    for (let block = blockOf[instructionAt(span.from)]; block <= blockOf[instructionAt(span.to - 1)]; block++) {
      const { firstInstruction, endInstruction } = code.blocks[block];
      from = Math.min(from, Math.max(span.from, firstInstruction * Point.Count) + shifts[block]);
      to = Math.max(to, Math.min(span.to, endInstruction * Point.Count) + shifts[block]);
    }
  }
  return { variable, from, to };
}

function scan(
  intervals: readonly Interval[],
  registerCount: number,
  decisions: WholeLifetimes,
  settings: Settings,
): void {
  const spillsBefore = (a: Interval, b: Interval): boolean =>
    settings.spill === 'longest' ? a.to > b.to : a.variable.benefit < b.variable.benefit;
  const active = new Array<Interval | null>(registerCount).fill(null);
  for (const current of intervals) {
    let free = 0;
    for (let register = 0; register < registerCount; register++) {
      if ((active[register]?.to ?? 0) <= current.from) free |= 1 << register;
    }
    if (free === 0) {
      let victim = current;
      for (const other of active) if (spillsBefore(other!, victim)) victim = other!;
      if (victim === current) continue;
      free = 1 << decisions.registers[victim.variable.id];
      decisions.registers[victim.variable.id] = NO_REGISTER;
    }
    const register = lowestBit(narrowed(free, decisions.hintsAmong(free, current.variable)));
    decisions.registers[current.variable.id] = register;
    active[register] = current;
  }
}

function allocate(code: MachineFunction, settings: Settings): Allocation {
  const draft = new Draft(code);
  const variables = new Variables(draft);
  const order = settings.order === 'layout' ? code.blocks.keys() : new DepthFirstOrder(code.blocks).reversePostorder;
  const shifts = shiftsFor(code, order);
  return followPlans(draft, (bank) => {
    const candidates = variables.inBank(bank).filter((variable) => variable.benefit > 0);
    const intervals = candidates.map((variable) => intervalOf(variable, draft, shifts)).sort((a, b) => a.from - b.from);
    const decisions = new WholeLifetimes(variables, bank);
    scan(intervals, bank.size, decisions, settings);
    return decisions.plan;
  });
}

export const classicLinearScanTechnique = technique({
  name: 'classic-linear-scan',
  source: 'Poletto and Sarkar 1999',
  settings: {
    spill: oneOf('longest', 'least-used'),
    order: oneOf('depth-first', 'layout'),
  },
  create: (settings) => (code) => allocate(code, settings),
});
