// The threads that have a stack and a context at present. There are only so many, whatever the number of threads, which
// bounds both the stack space and the collector's work on frames. The others are stowed: see stowed-stack.ts.
// The one to make room is chosen by the clock algorithm, so a thread that ran lately stays.
import { vm } from '../runtime/vm.ts';
import type { JavaThread } from './java-thread.ts';

const MOST_RESIDENTS = 512;
/** With `--stress=gc`, so that tests with few threads stow them too. */
const MOST_RESIDENTS_UNDER_STRESS = 3;

const residents: JavaThread[] = [];
let hand = 0;

export function residentThreads(): readonly JavaThread[] {
  return residents;
}

/** Never the thread that is being served, whose context has the allocation buffer. */
function chooseVictim(): JavaThread {
  for (;;) {
    const thread = residents[(hand = (hand + 1) % residents.length)];
    if (!thread.ranLately && thread !== vm.thread) return thread;
    thread.ranLately = false;
  }
}

/** May stow another thread, but never collects. */
export function admit(thread: JavaThread): void {
  if (residents.length === (vm.options.stressGc ? MOST_RESIDENTS_UNDER_STRESS : MOST_RESIDENTS)) chooseVictim().stow();
  thread.residentIndex = residents.push(thread) - 1;
}

export function dismiss({ residentIndex }: JavaThread): void {
  const last = residents.pop()!;
  if (residentIndex === residents.length) return;
  residents[residentIndex] = last;
  last.residentIndex = residentIndex;
}
