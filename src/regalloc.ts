// The entry point `conche/regalloc`: what an allocator of your own needs. Every name here is promised for good.
import { Constraint as Constraints } from './regalloc/contract.ts';

export type {
  Allocation,
  Allocator,
  Block,
  Instruction,
  Location,
  MachineFunction,
  Operand,
  RegisterSet,
  Value,
  ValueKind,
} from './regalloc/contract.ts';
export {
  Move,
  REMATERIALIZED,
  constraintOf,
  detailOf,
  isDefinition,
  isLate,
  isRegister,
  isSharing,
  isSlot,
  slotLocation,
  slotOf,
  valueOf,
} from './regalloc/contract.ts';
export { AllocationError, checkAllocation } from './regalloc/checker.ts';
export { computeLiveIn } from './regalloc/shared/analysis/liveness.ts';
export { sequenceMoves } from './regalloc/shared/parallel-moves.ts';
export { withReferenceMaps } from './regalloc/shared/reference-maps.ts';

/** Where an operand may be. It is an object, since a `const enum` does not cross a package's border. */
export const Constraint = Object.freeze({
  Register: Constraints.Register,
  Any: Constraints.Any,
  Fixed: Constraints.Fixed,
  Reuse: Constraints.Reuse,
  State: Constraints.State,
} as const);
export type Constraint = Constraints;
