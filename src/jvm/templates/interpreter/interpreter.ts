// The interpreter as the runtime sees it: its entry points, and how to read its frames.
import { preferHugePages } from '../../../host/memory/pages.ts';
import { Space, load32, loadPointer, regionBase, store32, u8 } from '../../../host/region.ts';
import { target } from '../../../targets/target.ts';
import { OPCODE_COUNT } from '../../classfile/opcodes.ts';
import { methodOfCallee, setEntry } from '../../linking/callees.ts';
import { copySharedLink, shareLink } from '../../linking/pool-links.ts';
import { singleton } from '../../linking/host-records.ts';
import type { JavaMethod } from '../../linking/members.ts';
import { CalleeRecord, FrameLayout, MethodRecord, SLOT_SIZE, Site } from '../../linking/records.ts';
import type { DispatchMode, Tier } from '../../options.ts';
import type { Frame, Scope, TemplateCode } from '../../runtime/code.ts';
import { vm } from '../../runtime/vm.ts';
import { stackBaseOf } from '../frame-layout.ts';
import { POSITION, threadedWordAt } from './dispatch.ts';
import { CALL_LENGTHS, Landmark, UNUSUAL_ENTRY, generateInterpreter } from './generator.ts';
import { Sequences } from './sequences.ts';
import { visitSlotReferences } from '../slot-types.ts';
import { templateSet } from '../template-set.ts';

export class Interpreter implements TemplateCode {
  readonly tier = 'interpreter';
  readonly start: number;
  readonly end: number;
  /** The entry of an interpreted method, until inline threading gives it its own. */
  readonly entry: number;
  /** Goes on at the position that the frame's header holds. */
  readonly resume: number;
  private readonly landmarks: number;
  /** Made when inline threading copies its first block. */
  sequences: Sequences | undefined = undefined;

  constructor(
    private readonly mode: DispatchMode,
    highestTier: Tier,
  ) {
    this.landmarks = singleton('interpreter', () => generateInterpreter(mode, highestTier));
    // A run touches the table all over, and each small page would cost a fault to read and another to write.
    if (mode !== 'switch') preferHugePages(regionBase + Space.Threaded, Space.Stacks - Space.Threaded);
    this.start = this.landmark(Landmark.Start);
    this.end = this.landmark(Landmark.End);
    this.entry = this.landmark(Landmark.Entry);
    this.resume = this.landmark(Landmark.Resume);
  }

  private landmark(index: number): number {
    return load32(this.landmarks + 4 * index);
  }

  /** The return address for a frame that the host builds, which waits in a call instruction of this length. */
  afterCall(instructionLength: number, resultSlots: number): number {
    return this.landmark(Landmark.AfterCalls + 3 * CALL_LENGTHS.indexOf(instructionLength) + resultSlots);
  }

  /** Returns the opcode that runs a site whose data is filled. Only a `lasting` one is written into the bytecode. */
  quicken(method: JavaMethod, bci: number, lasting: boolean): number {
    const opcode = templateSet().linkedOpcode(method, bci);
    shareLink(method, bci, opcode, lasting);
    if (lasting) this.rewrite(method, bci, opcode);
    else store32(method.site(bci) + Site.LinkedOpcode, opcode);
    return opcode;
  }

  /** The linked opcode of a site that is linked, or can be without resolving anything. Otherwise 0. */
  knownLinkedOpcode(method: JavaMethod, bci: number): number {
    const current = u8[Space.Bytecode + method.position + bci];
    if (current >= OPCODE_COUNT) return current;
    const opcode = copySharedLink(method, bci);
    if (opcode !== 0) this.rewrite(method, bci, opcode);
    return opcode;
  }

  private rewrite(method: JavaMethod, bci: number, opcode: number): void {
    u8[Space.Bytecode + method.position + bci] = opcode;
    // The prepared code may hold the handler that links.
    if (this.mode === 'direct') store32(threadedWordAt(method.position + bci), 0);
  }

  /** The frame is at the start of a block that has become hot. */
  copyBlock({ sp }: Frame): void {
    this.sequences ??= new Sequences(this.landmark(Landmark.Pieces), this.landmark(Landmark.DispatchPiece));
    const record = load32(sp + FrameLayout.Method);
    const position = load32(sp + FrameLayout.Position);
    this.sequences.publish(position);
    if (position === load32(record + MethodRecord.Bytecode)) this.copyEntry(this.sequences, record, position);
  }

  /** Joins a method's entry to its first block. The record would carry that into the snapshot, which has no sequences. */
  private copyEntry(sequences: Sequences, record: number, position: number): void {
    const slots = u8[record + CalleeRecord.ArgumentSlots];
    const isPlain =
      slots <= target.registers.arguments.length && (u8[record + CalleeRecord.Flags] & UNUSUAL_ENTRY) === 0;
    if (!isPlain || vm.isMakingSnapshot || loadPointer(record + CalleeRecord.Entry) !== this.entry) return;
    setEntry(record, sequences.entryTo(position, this.landmark(Landmark.EntryPieces + slots)) || this.entry);
  }

  /** A handler saves its state before it exits, which a fault gives it no chance to do. */
  saveStateAfterFault({ sp, registers }: Frame): void {
    store32(sp + FrameLayout.Position, load32(registers + target.exitFrame.registerOffset(POSITION)));
    store32(sp + FrameLayout.StackTop, load32(load32(sp + FrameLayout.Method) + MethodRecord.StackBase));
  }

  frameSize({ sp }: Frame): number {
    return load32(load32(sp + FrameLayout.Method) + MethodRecord.FrameSize);
  }

  scopes({ sp }: Frame): readonly Scope[] {
    const method = methodOfCallee(load32(sp + FrameLayout.Method));
    return [{ method, bci: load32(sp + FrameLayout.Position) - method.position }];
  }

  visitReferences(frame: Frame, visit: (slot: number) => void): void {
    const { method, bci } = this.scopes(frame)[0];
    const slotCount = (load32(frame.sp + FrameLayout.StackTop) - FrameLayout.Locals) / SLOT_SIZE;
    visitSlotReferences(method, bci, frame.sp, slotCount, visit);
  }

  checksNullAt(): boolean {
    return true;
  }

  continuation(frame: Frame, bci: number, stackSlots: number): number {
    const { method } = this.scopes(frame)[0];
    store32(frame.sp + FrameLayout.Position, method.position + bci);
    store32(frame.sp + FrameLayout.StackTop, stackBaseOf(method) + SLOT_SIZE * stackSlots);
    return this.resume;
  }
}
