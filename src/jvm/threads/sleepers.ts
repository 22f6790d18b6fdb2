// The threads that wait for a deadline, as a binary heap with the earliest on top. Each thread knows its own index.
import type { JavaThread } from './java-thread.ts';

export class Sleepers {
  private readonly heap: JavaThread[] = [];

  get earliestDeadline(): number {
    return this.heap.length === 0 ? Infinity : this.heap[0].deadline;
  }

  get earliest(): JavaThread {
    return this.heap[0];
  }

  add(thread: JavaThread, deadline: number): void {
    thread.deadline = deadline;
    this.settle(thread, this.heap.length);
  }

  /** The thread need not be a sleeper. */
  remove(thread: JavaThread): void {
    const index = thread.sleeperIndex;
    if (index < 0) return;
    thread.sleeperIndex = -1;
    const last = this.heap.pop()!;
    if (last !== thread) this.settle(last, index);
  }

  /** Moves the hole at `index` up or down to where the thread belongs, and puts it there. */
  private settle(thread: JavaThread, index: number): void {
    const { heap } = this;
    const fillFrom = (other: number): void => {
      (heap[index] = heap[other]).sleeperIndex = index;
      index = other;
    };
    while (index > 0 && heap[(index - 1) >> 1].deadline > thread.deadline) fillFrom((index - 1) >> 1);
    for (let child = 2 * index + 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && heap[child + 1].deadline < heap[child].deadline) child++;
      if (heap[child].deadline >= thread.deadline) break;
      fillFrom(child);
    }
    (heap[index] = thread).sleeperIndex = index;
  }
}
