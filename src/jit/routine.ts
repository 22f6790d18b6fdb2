// The life of one compiled function's code. It lasts while JavaScript can call the function, or other code does.
import { metadata } from '../host/memory/arena.ts';
import { freeCode } from '../host/memory/code-space.ts';
import { storePointer } from '../host/region.ts';
import type { Signature } from './api.ts';

const RECORD_SIZE = 8;

const byRecord = new Map<number, Routine>();
const spareRecords: number[] = [];
const byFunction = new WeakMap<object, Routine>();
const forgotten = new FinalizationRegistry<Routine>((routine) => routine.free());

export function routineOf(callee: object): Routine | undefined {
  return byFunction.get(callee);
}

export function routineWithRecord(record: number): Routine {
  return byRecord.get(record)!;
}

export class Routine {
  /** Holds the entry, which calls go through. */
  readonly record = spareRecords.pop() ?? metadata.allocate(RECORD_SIZE);
  /** What the code points into, and the messages that it throws. */
  readonly tables: Uint8Array[] = [];
  readonly messages: string[] = [];
  isFreed = false;
  address = 0;
  length = 0;
  private readonly callees = new Set<Routine>();
  /** JavaScript, until `free`, and each other function that calls it. */
  users = 1;

  constructor(readonly signature: Required<Signature>) {
    byRecord.set(this.record, this);
  }

  dependOn(callee: Routine): void {
    if (callee === this || this.callees.has(callee)) return;
    this.callees.add(callee);
    callee.users++;
  }

  install(address: number, length: number): void {
    this.address = address;
    this.length = length;
    storePointer(this.record, address);
  }

  /** The code is also freed if JavaScript drops the function. */
  belongTo(owner: object): void {
    byFunction.set(owner, this);
    forgotten.register(owner, this);
  }

  free(): void {
    if (this.isFreed) return;
    this.isFreed = true;
    const released: Routine[] = [this];
    for (const routine of released) {
      if (--routine.users > 0) continue;
      if (routine.length > 0) freeCode(routine.address, routine.length);
      byRecord.delete(routine.record);
      spareRecords.push(routine.record);
      routine.tables.length = 0;
      for (const callee of routine.callees) released.push(callee);
    }
  }
}
