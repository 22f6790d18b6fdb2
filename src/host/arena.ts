// Bump allocation of zeroed memory that never moves, from one space of the region.
import { Space, alignUp } from './region.ts';

/** A fixed space of the region has run out. */
export class SpaceExhausted extends Error {
  constructor(readonly space: string) {
    super(`the ${space} space is full`);
  }
}

export class Arena {
  top: number;

  constructor(
    private readonly name: string,
    readonly start: number,
    private readonly end: number,
  ) {
    this.top = start;
  }

  allocate(size: number, alignment = 8): number {
    const address = alignUp(this.top, alignment);
    if (address + size > this.end) throw new SpaceExhausted(this.name);
    this.top = address + size;
    return address;
  }
}

/** Records that generated code reads: classes, methods, tables. */
export const metadata: Arena = new Arena('metadata', Space.Metadata, Space.Bytecode);
