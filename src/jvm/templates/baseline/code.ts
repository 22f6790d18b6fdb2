// One method's baseline code, with the table that says where in the bytecode each part of it stands.
import { freeCode } from '../../../host/memory/code-space.ts';
import { RegionList } from '../../../host/memory/region-list.ts';
import { i32, load32, store32 } from '../../../host/region.ts';
import { methodOfCallee } from '../../linking/callees.ts';
import { VmRoot } from '../../linking/host-records.ts';
import type { JavaMethod } from '../../linking/members.ts';
import { MethodRecord } from '../../linking/records.ts';
import type { Frame, Scope, TemplateCode } from '../../runtime/code.ts';
import { visitSlotReferences } from '../slot-types.ts';

/** An entry of the site table. It holds from its offset until the next entry's. */
export const enum SiteEntry {
  CodeOffset,
  Bci,
  /** The operand slots that are valid in the frame. */
  StackSlots,
  Size,
}

/** What the region keeps of one method's code. The site table follows, and then pairs of (bci, code offset). */
const enum BaselineRecord {
  Method = 0,
  Start = 4,
  End = 8,
  SiteCount = 12,
  BlockCount = 16,
  Size = 20,
}

const records = new RegionList(VmRoot.BaselineCode);
const views = new Map<number, BaselineCode>();

function viewOf(record: number): BaselineCode {
  let view = views.get(record);
  if (view === undefined) views.set(record, (view = new BaselineCode(record)));
  return view;
}

/** `blocks` has a pair for each jump target and handler. */
export function recordBaselineCode(
  method: JavaMethod,
  start: number,
  end: number,
  sites: readonly number[],
  blocks: readonly number[],
): BaselineCode {
  const record = method.owner.group.metadata.allocate(BaselineRecord.Size + 4 * (sites.length + blocks.length), 4);
  i32.set([method.record, start, end, sites.length / SiteEntry.Size, blocks.length / 2], record >>> 2);
  i32.set(sites, (record + BaselineRecord.Size) >>> 2);
  i32.set(blocks, ((record + BaselineRecord.Size) >>> 2) + sites.length);
  store32(method.record + MethodRecord.Baseline, record);
  // The list is in the order of addresses, and code may take the place of some that was freed.
  let index = records.push(record);
  for (; index > 0 && load32(records.at(index - 1) + BaselineRecord.Start) > start; index--)
    records.set(index, records.at(index - 1));
  records.set(index, record);
  return viewOf(record);
}

/** `methods` are the records of methods that are being unloaded. */
export function freeBaselineCode(methods: ReadonlySet<number>): void {
  const stays = (record: number): boolean => !methods.has(load32(record + BaselineRecord.Method));
  for (const record of records.values()) {
    if (stays(record)) continue;
    const start = load32(record + BaselineRecord.Start);
    freeCode(start, load32(record + BaselineRecord.End) - start);
    views.delete(record);
  }
  records.retain(stays);
}

export function baselineCodeOf(method: JavaMethod): BaselineCode | undefined {
  const record = load32(method.record + MethodRecord.Baseline);
  return record === 0 ? undefined : viewOf(record);
}

export function allBaselineCode(): BaselineCode[] {
  return Array.from(records.values(), viewOf);
}

export function baselineCodeAt(pc: number): BaselineCode | undefined {
  const items = records.items >>> 2;
  for (let low = 0, high = records.length - 1; low <= high;) {
    const middle = (low + high) >> 1;
    const record = i32[items + middle];
    if (pc < i32[(record + BaselineRecord.Start) >>> 2]) high = middle - 1;
    else if (pc >= i32[(record + BaselineRecord.End) >>> 2]) low = middle + 1;
    else return viewOf(record);
  }
  return undefined;
}

export class BaselineCode implements TemplateCode {
  readonly tier = 'baseline';
  readonly start: number;
  readonly end: number;
  private readonly frameBytes: number;
  /** An index into `i32`. */
  private readonly sites: number;

  constructor(private readonly record: number) {
    this.start = load32(record + BaselineRecord.Start);
    this.end = load32(record + BaselineRecord.End);
    this.frameBytes = load32(load32(record + BaselineRecord.Method) + MethodRecord.FrameSize);
    this.sites = (record + BaselineRecord.Size) >>> 2;
  }

  get method(): JavaMethod {
    return methodOfCallee(load32(this.record + BaselineRecord.Method));
  }

  private siteOf({ pc, faulted }: Frame): number {
    const offset = pc - this.start - (faulted ? 0 : 1);
    let low = 0;
    for (let high = load32(this.record + BaselineRecord.SiteCount) - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (i32[this.sites + middle * SiteEntry.Size + SiteEntry.CodeOffset] <= offset) low = middle;
      else high = middle - 1;
    }
    return this.sites + low * SiteEntry.Size;
  }

  frameSize(): number {
    return this.frameBytes;
  }

  scopes(frame: Frame): readonly Scope[] {
    return [{ method: this.method, bci: i32[this.siteOf(frame) + SiteEntry.Bci] }];
  }

  visitReferences(frame: Frame, visit: (slot: number) => void): void {
    const site = this.siteOf(frame);
    const slotCount = this.method.code.maxLocals + i32[site + SiteEntry.StackSlots];
    visitSlotReferences(this.method, i32[site + SiteEntry.Bci], frame.sp, slotCount, visit);
  }

  checksNullAt(): boolean {
    return true;
  }

  continuation(_frame: Frame, bci: number): number {
    const blocks = this.sites + SiteEntry.Size * load32(this.record + BaselineRecord.SiteCount);
    for (let i = 0; i < load32(this.record + BaselineRecord.BlockCount); i++) {
      if (i32[blocks + 2 * i] === bci) return this.start + i32[blocks + 2 * i + 1];
    }
    throw new Error(`the baseline code of ${this.method} has no block at ${bci}`);
  }
}
