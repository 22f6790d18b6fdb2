// What generated Java code can ask of the host. Operands are in `Context.Operands`, and answers in `Context.Result`.
// Request 0 is a fault.

export enum Request {
  /** A call from the host has returned. */
  Return = 1,

  // Made in place of a method's entry, with the callee and the arguments of the call still in their registers.
  Prepare,
  Native,
  /** The stack is too short, or the thread has been asked to stop. */
  EntryCheck,
  CallBudget,
  VtableMiss,
  InterfaceMiss,
  NullReceiver,

  // Made from inside a frame.
  /** (the offset of a jump to cancel, in baseline code) gives the opcode that the interpreter should go on with. */
  LinkSite,
  /** Inline threading has found a hot block. */
  CopyBlock,
  Poll,
  LoopBudget,
  /** (class record) gives the object. */
  NewInstance,
  /** (array class record, length) gives the array. */
  NewArray,
  /** (array class record, dimensions, native address of the first length's slot) gives the array. */
  NewNestedArrays,
  /** (object) */
  EnterMonitor,
  ExitMonitor,
  ExitNewestMonitor,
  /** (exception or null) */
  Throw,
  /** (index, length) */
  ThrowIndex,
  ThrowDivide,
  /** (the object's class record, the wanted one) */
  ThrowCast,
  /** (the value's class record) */
  ThrowArrayStore,
  /** From optimized code: (size, class record, length of an array) gives the object. */
  Allocate,
  /** A guard in optimized code failed. */
  Deoptimize,
  Count,
}
