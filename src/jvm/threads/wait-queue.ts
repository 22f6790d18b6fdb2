// Threads that wait inside the VM for some condition. A wait may end early, so callers test their condition in a loop.
import type { Routine } from '../runtime/exceptions.ts';
import { vm } from '../runtime/vm.ts';
import type { JavaThread } from './java-thread.ts';

export class WaitQueue {
  private readonly threads = new Set<JavaThread>();

  *wait(): Routine<void> {
    const { thread } = vm;
    this.threads.add(thread);
    yield* vm.scheduler.block();
    this.threads.delete(thread);
  }

  /** Keeps a thread that has not run yet from starting until the queue is woken. */
  hold(thread: JavaThread): void {
    this.threads.add(thread);
    vm.scheduler.hold(thread);
  }

  wakeAll(): void {
    for (const thread of this.threads) vm.scheduler.wake(thread);
    this.threads.clear();
  }
}
