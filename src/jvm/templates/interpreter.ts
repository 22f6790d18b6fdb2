// The interpreter as the runtime sees it: its entry points, and how to read its frames.
import { Space, load32, store32, u8 } from '../../host/region.ts';
import { target } from '../../targets/target.ts';
import { methodOfCallee } from '../linking/callees.ts';
import { singleton } from '../linking/host-records.ts';
import type { JavaMethod } from '../linking/members.ts';
import { FrameLayout, MethodRecord, SLOT_SIZE } from '../linking/records.ts';
import type { Tier } from '../options.ts';
import type { Frame, Scope, TemplateCode } from '../runtime/code.ts';
import { stackBaseOf } from './frame-layout.ts';
import { POSITION } from './interpreter-emitter.ts';
import { CALL_LENGTHS, Landmark, generateInterpreter } from './interpreter-generator.ts';
import { visitSlotReferences } from './slot-types.ts';
import { templateSet } from './template-set.ts';

export class Interpreter implements TemplateCode {
  readonly tier = 'interpreter';
  readonly start: number;
  readonly end: number;
  /** The entry of every interpreted method. */
  readonly entry: number;
  /** Goes on at the position that the frame's header holds. */
  readonly resume: number;
  private readonly landmarks: number;

  constructor(highestTier: Tier) {
    const generate = (): number => generateInterpreter(highestTier !== 'interpreter', highestTier === 'optimizing');
    this.landmarks = singleton('interpreter', generate);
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
    if (lasting) u8[Space.Bytecode + method.position + bci] = opcode;
    return opcode;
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
    const [{ method, bci }] = this.scopes(frame);
    const slotCount = (load32(frame.sp + FrameLayout.StackTop) - FrameLayout.Locals) / SLOT_SIZE;
    visitSlotReferences(method, bci, frame.sp, slotCount, visit);
  }

  checksNullAt(): boolean {
    return true;
  }

  continuation(frame: Frame, bci: number, stackSlots: number): number {
    const [{ method }] = this.scopes(frame);
    store32(frame.sp + FrameLayout.Position, method.position + bci);
    store32(frame.sp + FrameLayout.StackTop, stackBaseOf(method) + SLOT_SIZE * stackSlots);
    return this.resume;
  }
}
