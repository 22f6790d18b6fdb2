// Registers as bins. A variable keeps its bin through the holes in its lifetime, and others may live in those holes.
// The claims of fixed operands and calls end a bin's hole as the return of its tenant does.
import { lowestBit } from '../shared/bits.ts';
import { mapped } from '../shared/lists.ts';
import { type Bank, NO_REGISTER } from '../shared/register-file.ts';
import type { Claims } from '../shared/scanning/claims.ts';
import type { Variable } from '../shared/scanning/variables.ts';

export class Bins {
  /** By register. Those that have left or ended are dropped when they are next seen. */
  private readonly tenants: Variable[][];

  constructor(
    bank: Bank,
    /** By the id of a variable: its bin, or `NO_REGISTER`. */
    private readonly bins: Int8Array,
    private readonly claims: Claims,
  ) {
    this.tenants = mapped(bank.registers, (): Variable[] => []);
  }

  of(variable: Variable): number {
    return this.bins[variable.id];
  }

  assign(variable: Variable, register: number): void {
    if (this.bins[variable.id] === register) return;
    this.bins[variable.id] = register;
    if (register !== NO_REGISTER && !this.tenants[register].includes(variable)) this.tenants[register].push(variable);
  }

  /** Positions must not decrease from one call to the next. */
  tenantsOf(register: number, position: number): readonly Variable[] {
    const tenants = this.tenants[register];
    for (let i = tenants.length - 1; i >= 0; i--) {
      if (this.of(tenants[i]) !== register || tenants[i].end <= position) tenants.splice(i, 1);
    }
    return tenants;
  }

  /** Where the hole ends that `variable` would enter at the position. */
  holeEnd(register: number, variable: Variable, position: number): number {
    let end = this.claims.next(register, position + 1);
    for (const tenant of this.tenantsOf(register, position)) {
      if (tenant !== variable) end = Math.min(end, tenant.spans[tenant.spanAt(position)].from);
    }
    return end;
  }

  /** The smallest hole that holds the rest of the lifetime, or else the largest. A hinted one wins if it is no worse. */
  bestFit(available: number, variable: Variable, position: number, hinted: number): number {
    let best = NO_REGISTER;
    let bestEnd = -1;
    let hint = NO_REGISTER;
    let hintEnd = -1;
    for (; available !== 0; available &= available - 1) {
      const register = lowestBit(available);
      const end = this.holeEnd(register, variable, position);
      if (bestEnd >= variable.end ? end >= variable.end && end < bestEnd : end > bestEnd)
        [best, bestEnd] = [register, end];
      if ((hinted & (1 << register)) !== 0 && end > hintEnd) [hint, hintEnd] = [register, end];
    }
    const spanEnd = variable.spans[Math.min(variable.spanAt(position), variable.spans.length - 1)].to;
    // The claims of a call's arguments come one position before its clobbers.
    return hint !== NO_REGISTER && hintEnd + 1 >= Math.min(bestEnd, spanEnd) ? hint : best;
  }
}
