// The range that generated code bumps through. It lives in the context that is running, and moves with `attach`.
import { Context } from '../../host/context.ts';
import { KB, load32, store32 } from '../../host/region.ts';
import { Table } from './memory-map.ts';

/** Small enough to stay in the second-level cache until it is used, and large enough to hide the cost of an exit. */
export const REFILL_BYTES = 256 * KB;

export class AllocationBuffer {
  private context: number = Table.IdleContext;

  get top(): number {
    return load32(this.context + Context.AllocationTop);
  }

  get end(): number {
    return load32(this.context + Context.AllocationEnd);
  }

  set(top: number, end: number): void {
    store32(this.context + Context.AllocationTop, top);
    store32(this.context + Context.AllocationEnd, end);
  }

  attach(context: number): void {
    if (context === this.context) return;
    const { top, end } = this;
    this.set(0, 0);
    this.context = context;
    this.set(top, end);
  }

  /** Returns 0 if the buffer is too short. */
  allocate(size: number): number {
    const object = this.top;
    if (object + size > this.end) return 0;
    store32(this.context + Context.AllocationTop, object + size);
    return object;
  }
}
