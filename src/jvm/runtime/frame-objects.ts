// Objects that optimized code keeps in its frames. No field or element ever holds one, so the only references to it are
// in its own thread's frames, lock stack and handles, and in the arguments of a call that is held up at its entry.
import { Header, REFERENCE_SIZE, Shape, ShapeKind } from '../../heap/layout.ts';
import { load32, store32, u8 } from '../../host/region.ts';
import { slotsOf } from '../classfile/descriptors.ts';
import type { JavaMethod } from '../linking/members.ts';
import type { JavaThread } from '../threads/java-thread.ts';
import type { Stack } from '../threads/stacks.ts';
import { arrayLength, classOf, sizeOf } from './objects.ts';
import { walkFrames } from './stack-walk.ts';
import { vm } from './vm.ts';

type SlotVisitor = (slot: number) => void;

function mayHaveFrameObjects(): boolean {
  return vm.tiers.statistics.stackAllocationSites > 0;
}

function isIn({ bottom, top }: Stack, reference: number): boolean {
  return reference >= bottom && reference < top;
}

function visitFields(object: number, visit: SlotVisitor): void {
  const shape = load32(object + Header.Shape);
  const kind: ShapeKind = u8[shape + Shape.Kind];
  if (kind === ShapeKind.ReferenceArray) {
    for (let i = 0; i < arrayLength(object); i++) visit(object + Header.ArrayData + REFERENCE_SIZE * i);
  } else if (kind === ShapeKind.Instance && vm.options.layout === 'bidirectional') {
    for (let slot = object - load32(shape + Shape.PrefixSize); slot < object; slot += REFERENCE_SIZE) visit(slot);
  } else if (kind === ShapeKind.Instance) {
    for (let entry = load32(shape + Shape.ReferenceOffsets); load32(entry) !== 0; entry += 4)
      visit(object + load32(entry));
  }
}

/**
 * The references in a thread's frames, and in the objects there that are still reachable. One that is not may hold stale
 * references, but is cleared before its place is used again. A lock alone gives no way to read an object's fields.
 */
export function visitStackRoots(thread: JavaThread, visit: SlotVisitor): void {
  if (!mayHaveFrameObjects()) return walkFrames(thread, (frame) => frame.code.visitReferences(frame, visit));
  const { stack } = thread;
  const objects = new Set<number>();
  const visitOrNote = (slot: number): void => {
    if (isIn(stack, load32(slot))) objects.add(load32(slot));
    else visit(slot);
  };
  walkFrames(thread, (frame) => frame.code.visitReferences(frame, visitOrNote));
  for (const { ref } of thread.handles) if (isIn(stack, ref)) objects.add(ref);
  for (const object of objects) visitFields(object, visit);
}

/** The thread's stack has just been copied from `old`. `entering` is the method whose call is held up, if one is. */
export function relocateFrameObjects(thread: JavaThread, old: Stack, entering: JavaMethod | undefined): void {
  if (!mayHaveFrameObjects()) return;
  // Reference maps cost far more than this walk.
  let hasObjects = false;
  walkFrames(thread, ({ code }) => (hasObjects ||= code.tier === 'optimizing' && code.hasFrameObjects));
  if (!hasObjects) return;

  const distance = thread.stack.top - old.top;
  const relocate = (slot: number): void => {
    if (isIn(old, load32(slot))) store32(slot, load32(slot) + distance);
  };
  walkFrames(thread, (frame) => frame.code.visitReferences(frame, relocate));
  thread.locks.visitReferences(relocate);
  for (const { cell } of thread.handles) relocate(cell);
  let slot = 0;
  for (const kind of entering?.argumentKinds ?? []) {
    if (kind === 'L') relocate(thread.argument(slot));
    slot += slotsOf(kind);
  }
}

/** The copy has the same header, and so the same identity hash and lock. It never collects. */
export function copyToHeap(object: number): number {
  const size = sizeOf(object);
  const { prefixSize } = classOf(object);
  const memory = vm.heap.allocateInPlace(size);
  u8.copyWithin(memory, object - prefixSize, object - prefixSize + size);
  vm.heap.recordWrites(memory, size);
  return memory + prefixSize;
}
