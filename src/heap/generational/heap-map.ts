// Where the generational collector keeps its spaces.
//
//   | survivor | eden | survivor | old space ...
//
// Eden and either survivor space form one range, so one comparison finds what a scavenge must move. The nursery lies
// below 2^31, where V8 keeps the addresses of new objects unboxed.

export const enum HeapMap {
  /** At `Space.Heap`. */
  LowSurvivor = 0x5000_0000,
  Eden = LowSurvivor + 0x0400_0000,
  HighSurvivor = Eden + 0x1000_0000,
  Old = HighSurvivor + 0x0400_0000,
}
