// Branches, labels and the installation of code. A plain branch reaches the whole code space, but a conditional one
// only a megabyte. In longer code, those that still wait for their labels are led through plain branches in time.
import { allocateCode, writeCode } from '../../host/memory/code-space.ts';
import type { Register } from '../address.ts';
import { Label } from '../code-buffer.ts';
import { Encoder, INSTRUCTION_SIZE, type Size } from './encoder.ts';
import { type Cc, Plain } from './opcodes.ts';

const enum Branch {
  Plain = 0x1400_0000,
  Link = 0x9400_0000,
  /** The bits that tell these two from the conditional branches. */
  PlainMask = 0x7c00_0000,
  Conditional = 0x5400_0000,
  IfZero = 0x3400_0000,
  /** Turns `IfZero` into its opposite. */
  NotZero = 0x0100_0000,
}

const PLAIN_REACH = 1 << 27;
const CONDITIONAL_REACH = 1 << 20;
const VENEER_INTERVAL = CONDITIONAL_REACH / 2;

function isPlain(branch: number): boolean {
  return (branch & Branch.PlainMask) === Branch.Plain;
}

function distanceOf(branch: number): number {
  return isPlain(branch) ? (branch << 6) >> 4 : ((branch << 8) >> 13) << 2;
}

function reaches(branch: number, distance: number): boolean {
  const reach = isPlain(branch) ? PLAIN_REACH : CONDITIONAL_REACH;
  return distance >= -reach && distance < reach;
}

function withDistance(branch: number, distance: number): number {
  if (!reaches(branch, distance)) throw new Error(`a branch cannot reach ${distance} bytes`);
  if (isPlain(branch)) return (branch & ~0x3ff_ffff) | ((distance >> 2) & 0x3ff_ffff);
  return (branch & ~0xff_ffe0) | (((distance >> 2) & 0x7_ffff) << 5);
}

/** See `Target.relocateJump`. */
export function relocateJump(copy: Uint8Array, jump: number, moved: number, spare: number): number {
  const words = new DataView(copy.buffer, copy.byteOffset, copy.length);
  const branch = words.getInt32(jump, true);
  const distance = distanceOf(branch) - moved;
  const isNear = reaches(branch, distance);
  words.setInt32(jump, withDistance(branch, isNear ? distance : spare - jump), true);
  if (isNear) return 0;
  words.setInt32(spare, withDistance(Branch.Plain, distance + jump - spare), true);
  return INSTRUCTION_SIZE;
}

export class BranchingEncoder extends Encoder {
  /** The offset of each forward branch, and its label. */
  private readonly uses: number[] = [];
  private readonly usedLabels: Label[] = [];
  /** Pairs of (offset of a branch, the region offset that it must reach). */
  private readonly externals: number[] = [];
  /** The uses before this index need no veneer, or have one. */
  private servedUses = 0;
  private veneersDue = VENEER_INTERVAL;

  /** Empties the buffer for the next piece of code. */
  reset(): void {
    this.length = this.uses.length = this.usedLabels.length = this.externals.length = this.servedUses = 0;
    this.veneersDue = VENEER_INTERVAL;
  }

  /** Makes the forward branches reach their labels. */
  link(): void {
    const { uses, usedLabels } = this;
    for (let i = 0; i < uses.length; i++) {
      if (usedLabels[i].position < 0) throw new Error('a label is used and never bound');
      this.aim(uses[i], usedLabels[i].position - uses[i]);
    }
  }

  /** Copies the code into the code space and returns its region offset. */
  install(): number {
    const { externals } = this;
    this.link();
    const start = allocateCode(this.length);
    for (let i = 0; i < externals.length; i += 2) this.aim(externals[i], externals[i + 1] - (start + externals[i]));
    writeCode(start, this.contents());
    return start;
  }

  /** The branches since `start` to installed code or to these labels. */
  branchesTo(labels: readonly Label[], start: number): number[] {
    const { uses, usedLabels, externals } = this;
    const found: number[] = [];
    for (let i = uses.length - 1; i >= 0 && uses[i] >= start; i--) {
      if (labels.includes(usedLabels[i])) found.push(uses[i]);
    }
    for (let i = externals.length - 2; i >= 0 && externals[i] >= start; i -= 2) found.push(externals[i]);
    return found;
  }

  private aim(use: number, distance: number): void {
    this.write32(use, withDistance(this.read32(use), distance));
  }

  bind(label: Label): void {
    label.position = this.length;
  }

  /** A label bound at the present position. */
  here(): Label {
    const label = new Label();
    this.bind(label);
    return label;
  }

  align(boundary: number): void {
    while (this.length % boundary !== 0) this.instruction(Plain.Nop);
  }

  private branchTo(branch: number, label: Label): void {
    if (label.position >= 0) return this.instruction(withDistance(branch, label.position - this.length));
    this.uses.push(this.length);
    this.usedLabels.push(label);
    this.instruction(branch);
  }

  /** `negation` is the bit that turns the condition round. */
  private conditionalBranchTo(branch: number, negation: number, label: Label): void {
    this.offerRoomForVeneers();
    if (label.position < 0 || reaches(branch, label.position - this.length)) return this.branchTo(branch, label);
    this.instruction(withDistance(branch ^ negation, 2 * INSTRUCTION_SIZE));
    this.b(label);
  }

  /** Call it now and then, between instructions that need not be adjacent. It changes no register and no flag. */
  protected offerRoomForVeneers(): void {
    if (this.length < this.veneersDue) return;
    const { uses, usedLabels } = this;
    const count = uses.length;
    const past = new Label();
    this.b(past);
    for (let i = this.servedUses; i < count; i++) {
      const label = usedLabels[i];
      if (label.position >= 0 || isPlain(this.read32(uses[i]))) continue;
      usedLabels[i] = this.here();
      this.b(label);
    }
    this.bind(past);
    this.servedUses = uses.length;
    this.veneersDue = this.length + VENEER_INTERVAL;
  }

  b(label: Label): void {
    this.branchTo(Branch.Plain, label);
  }

  branchIf(condition: Cc, label: Label): void {
    this.conditionalBranchTo(Branch.Conditional | condition, 1, label);
  }

  branchIfZero(isZero: boolean, size: Size, register: Register, label: Label): void {
    const branch = Branch.IfZero | (isZero ? 0 : Branch.NotZero) | (size === 8 ? 1 << 31 : 0) | register;
    this.conditionalBranchTo(branch, Branch.NotZero, label);
  }

  /** `code` is the region offset of installed code. */
  branchToCode(code: number, links = false): void {
    this.externals.push(this.length, code);
    this.instruction(links ? Branch.Link : Branch.Plain);
  }
}
