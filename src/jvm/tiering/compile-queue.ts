// The compilations that have been asked for, of which the hottest goes to the optimizer's thread next.
import { methodId } from '../linking/callees.ts';
import type { JavaMethod } from '../linking/members.ts';
import type { CompileReply, Note } from './messages.ts';
import { OptimizerLink } from './optimizer-link.ts';
import { describeFault } from './statistics.ts';

export interface Task {
  readonly method: JavaMethod;
  readonly loopEntry: number | undefined;
  /** Raised each time that the method spends another budget while it waits. */
  heat: number;
}

/** What is left of a task's heat when another is chosen before it, so that methods which have gone cold fall behind. */
const COOLING = 0.9;

export class CompileQueue {
  private readonly waiting = new Set<Task>();
  private running: Task | undefined = undefined;
  private notes: Note[] = [];
  private link: OptimizerLink | undefined = undefined;
  private startFault: unknown = undefined;

  constructor(private readonly finished: (task: Task, reply: CompileReply) => void) {}

  /** The thread takes a while to start, so it pays to do this before there is work for it. */
  startThread(): void {
    try {
      if (this.startFault === undefined) this.link ??= new OptimizerLink();
    } catch (error) {
      this.startFault = error;
    }
  }

  note(note: Note): void {
    this.notes.push(note);
  }

  add(task: Task): void {
    this.startThread();
    if (this.link === undefined)
      return this.finished(task, { outcome: 'failed', ...describeFault(this.startFault), milliseconds: 0 });
    this.waiting.add(task);
    this.sendNext();
  }

  /** Hands over what has been compiled. With `waits`, that is everything that was asked for. */
  collect(waits: boolean): void {
    while (this.running !== undefined) {
      const reply = this.link!.receive(waits);
      if (reply === undefined) return;
      const task = this.running;
      this.running = undefined;
      this.finished(task, reply);
      this.sendNext();
    }
  }

  private sendNext(): void {
    if (this.running !== undefined) return;
    let hottest: Task | undefined;
    for (const task of this.waiting) {
      task.heat *= COOLING;
      if (hottest === undefined || task.heat > hottest.heat) hottest = task;
    }
    if (hottest === undefined) return;
    this.waiting.delete(hottest);
    this.running = hottest;
    this.link!.send({ method: methodId(hottest.method), loopEntry: hottest.loopEntry, notes: this.notes });
    this.notes = [];
  }
}
