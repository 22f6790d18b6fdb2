// One method's baseline code, with the table that says where in the bytecode each part of it stands.
import type { JavaMethod } from '../linking/members.ts';
import type { Frame, Scope, TemplateCode } from '../runtime/code.ts';
import { frameSizeOf } from './frame-layout.ts';
import { visitSlotReferences } from './slot-types.ts';

/** An entry of the site table. It holds from its offset until the next entry's. */
export const enum SiteEntry {
  CodeOffset,
  Bci,
  /** The operand slots that are valid in the frame. */
  StackSlots,
  Size,
}

export class BaselineCode implements TemplateCode {
  readonly tier = 'baseline';
  private readonly frameBytes: number;

  /** `blockOffsets` gives the code offset of each jump target and handler, by bytecode index. */
  constructor(
    readonly method: JavaMethod,
    readonly start: number,
    readonly end: number,
    private readonly sites: Int32Array,
    private readonly blockOffsets: ReadonlyMap<number, number>,
  ) {
    this.frameBytes = frameSizeOf(method);
  }

  private siteOf({ pc, faulted }: Frame): number {
    const offset = pc - this.start - (faulted ? 0 : 1);
    let low = 0;
    for (let high = this.sites.length / SiteEntry.Size - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (this.sites[middle * SiteEntry.Size + SiteEntry.CodeOffset] <= offset) low = middle;
      else high = middle - 1;
    }
    return low * SiteEntry.Size;
  }

  frameSize(): number {
    return this.frameBytes;
  }

  scopes(frame: Frame): readonly Scope[] {
    return [{ method: this.method, bci: this.sites[this.siteOf(frame) + SiteEntry.Bci] }];
  }

  visitReferences(frame: Frame, visit: (slot: number) => void): void {
    const site = this.siteOf(frame);
    const slotCount = this.method.code.maxLocals + this.sites[site + SiteEntry.StackSlots];
    visitSlotReferences(this.method, this.sites[site + SiteEntry.Bci], frame.sp, slotCount, visit);
  }

  checksNullAt(): boolean {
    return true;
  }

  continuation(_frame: Frame, bci: number): number {
    return this.start + this.blockOffsets.get(bci)!;
  }
}
