// The compilations that have been asked for, of which the hottest goes to the optimizer's thread next.
import { methodId } from '../linking/callees.ts';
import type { JavaMethod } from '../linking/members.ts';
import { type CompileReply, KINDS_OF_VIEW, type Note, type UnloadedIds } from './messages.ts';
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
  private unloaded: UnloadedIds | undefined = undefined;
  private isPaused = false;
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

  async stopThread(): Promise<void> {
    await this.link?.close();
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

  get isBusy(): boolean {
    return this.running !== undefined;
  }

  /** Waits for the compilation that is under way, and starts no other until `resume`. */
  pause(): void {
    this.isPaused = true;
    this.collect(true);
  }

  resume(): void {
    this.isPaused = false;
    this.sendNext();
  }

  /** Drops all that speaks of methods that are being unloaded. The queue must be paused. */
  forget(ids: UnloadedIds): void {
    for (const task of this.waiting) if (ids.methods.has(methodId(task.method))) this.waiting.delete(task);
    this.notes = this.notes.filter((note) => note.kind === 'code freed' || !ids.methods.has(note.method));
    const unloaded = (this.unloaded ??= {
      classes: new Set(),
      methods: new Set(),
      loaders: new Set(),
      modules: new Set(),
    });
    for (const kind of KINDS_OF_VIEW) for (const id of ids[kind]) unloaded[kind].add(id);
  }

  private sendNext(): void {
    if (this.running !== undefined || this.isPaused) return;
    let hottest: Task | undefined;
    for (const task of this.waiting) {
      task.heat *= COOLING;
      if (hottest === undefined || task.heat > hottest.heat) hottest = task;
    }
    if (hottest === undefined) return;
    this.waiting.delete(hottest);
    this.running = hottest;
    const { unloaded, notes } = this;
    this.link!.send({ method: methodId(hottest.method), loopEntry: hottest.loopEntry, unloaded, notes });
    this.unloaded = undefined;
    this.notes = [];
  }
}
