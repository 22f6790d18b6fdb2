// Root cells: words outside the heap that hold a reference and that every collection updates.
// Generated code and the host name a long-lived object by its cell, whose address never changes.
import { Arena } from '../host/memory/arena.ts';
import { Space, load32, store32 } from '../host/region.ts';
import { REFERENCE_SIZE } from './layout.ts';

/** Every word from `start` to `top` is null or a reference. */
export const rootCells: Arena = new Arena('root', Space.Roots, Space.CollectorTables);
const freeCells: number[] = [];

export function allocateRootCell(reference: number): number {
  const cell = freeCells.pop() ?? rootCells.allocate(REFERENCE_SIZE, REFERENCE_SIZE);
  store32(cell, reference);
  return cell;
}

export function releaseRootCell(cell: number): void {
  store32(cell, 0);
  freeCells.push(cell);
}

/** Counts the cells that another OS thread has free as used. */
export function usedRootCellBytes(): number {
  return rootCells.top - rootCells.start - REFERENCE_SIZE * freeCells.length;
}

/** A reference that host code can hold across a collection. */
export class Handle {
  constructor(
    reference: number,
    readonly cell: number = allocateRootCell(reference),
  ) {}

  /** The handle of a cell that exists already. Cell 0 stands for no handle. */
  static at(cell: number): Handle | undefined {
    return cell === 0 ? undefined : new Handle(0, cell);
  }

  /** The object's address now. It is stale after the next collection. */
  get ref(): number {
    return load32(this.cell);
  }

  set ref(reference: number) {
    store32(this.cell, reference);
  }

  release(): void {
    releaseRootCell(this.cell);
  }
}
