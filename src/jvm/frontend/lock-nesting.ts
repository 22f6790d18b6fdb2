// Which `synchronized` blocks each instruction lies in. Bytecode need not nest its locks, so this accepts only what
// compilers emit: a block keeps its object in a local, unlocks that local, and has a handler for every exception.
import { Opcode } from '../classfile/opcodes.ts';
import { type Flow, type FlowBlock, isReferenceLoad, isReferenceStore, localIndex } from './flow.ts';

export interface LockedRegion {
  readonly outer: LockedRegion | null;
  /** The local that holds the object. */
  readonly local: number;
}

/** By block and step: the innermost region before the instruction. One more entry follows a block's last instruction. */
export type LockNesting = readonly (readonly (LockedRegion | null)[] | undefined)[];

/** Null if the method has no such blocks, or locks in some other way, or is entered with a lock held. */
export function findLockNesting(flow: Flow, code: Uint8Array): LockNesting | null {
  if (!flow.hasMonitors || flow.isIrreducible) return null;
  const nesting: (LockedRegion | null)[][] = [[null]];
  const reached = [flow.blocks[0]];
  const flowsTo = (block: FlowBlock, region: LockedRegion | null): boolean => {
    if (nesting[block.index] === undefined) reached.push(block);
    return (nesting[block.index] ??= [region])[0] === region;
  };

  for (const block of reached) {
    const regions = nesting[block.index];
    const catchAll = block.handlers.findIndex(({ catchType }) => catchType === 0);
    const handlers = catchAll < 0 ? block.handlers : block.handlers.slice(0, catchAll + 1);
    for (let step = 0; step < block.instructions.length; step++) {
      const before = regions[step];
      if (before !== null && catchAll < 0) return null;
      const after = regionAfter(code, block.instructions, step, before);
      if (after === undefined || !handlers.every((handler) => flowsTo(handler.block, before))) return null;
      regions.push(after);
    }
    if (!block.successors.every((next) => flowsTo(next, regions[regions.length - 1]))) return null;
  }
  // The graph also has edges to the handlers that a catch-all hides, and they must not lead into a region.
  const entersNoRegion = ({ index, handlers }: FlowBlock): boolean =>
    handlers.every(({ block }) =>
      nesting[index].every(
        (region, step, { length }) => step === length - 1 || encloses(nesting[block.index]?.[0] ?? null, region),
      ),
    );
  return reached.every(entersNoRegion) ? nesting : null;
}

function encloses(outer: LockedRegion | null, inner: LockedRegion | null): boolean {
  return outer === inner || (inner !== null && encloses(outer, inner.outer));
}

function isHeldIn(local: number, region: LockedRegion | null): boolean {
  return region !== null && (region.local === local || isHeldIn(local, region.outer));
}

/** Undefined if the instruction breaks the pattern. */
function regionAfter(
  code: Uint8Array,
  instructions: number[],
  step: number,
  region: LockedRegion | null,
): LockedRegion | null | undefined {
  const bci = instructions[step];
  const opcode: Opcode = code[bci];
  const previous = instructions[step - 1];
  if (opcode === Opcode.monitorenter) {
    const isKept = step >= 2 && code[instructions[step - 2]] === Opcode.dup && isReferenceStore(code, previous);
    return isKept ? { outer: region, local: localIndex(code, previous) } : undefined;
  }
  if (opcode === Opcode.monitorexit) {
    const isMatched = step >= 1 && isReferenceLoad(code, previous) && localIndex(code, previous) === region?.local;
    return isMatched ? region.outer : undefined;
  }
  const returns = opcode >= Opcode.ireturn && opcode <= Opcode.return;
  const losesLock = returns ? region !== null : isReferenceStore(code, bci) && isHeldIn(localIndex(code, bci), region);
  return losesLock ? undefined : region;
}
