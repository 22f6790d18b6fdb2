// Asks Node's event loop for the VM's next time slice, and keeps the process alive only while a promise waits on Java.
import { clearImmediate, clearTimeout, setImmediate, setTimeout } from 'node:timers';
import { now } from '../jvm/threads/scheduler.ts';

/** Node's timers hold 31 bits of milliseconds. */
const LONGEST_DELAY = 2 ** 30;

export class Alarm {
  private due = Infinity;
  private keepsAlive = false;
  private timer: NodeJS.Timeout | undefined = undefined;
  private immediate: NodeJS.Immediate | undefined = undefined;

  constructor(private readonly action: () => void) {}

  /** It rings at `due` on the scheduler's clock, or earlier. */
  set(due: number, keepsAlive: boolean): void {
    if (due >= this.due && keepsAlive === this.keepsAlive) return;
    this.clear();
    this.due = due;
    this.keepsAlive = keepsAlive;
    const delay = Math.min(due - now(), LONGEST_DELAY);
    // An immediate that does not keep the process alive does not wake the event loop either.
    if (keepsAlive && delay <= 0) this.immediate = setImmediate(this.ring);
    else if (keepsAlive || due !== Infinity) this.timer = setTimeout(this.ring, Math.max(1, Math.ceil(delay)));
    if (!keepsAlive) this.timer?.unref();
  }

  clear(): void {
    clearTimeout(this.timer);
    clearImmediate(this.immediate);
    this.timer = this.immediate = undefined;
    this.due = Infinity;
    this.keepsAlive = false;
  }

  private readonly ring = (): void => {
    this.clear();
    this.action();
  };
}
