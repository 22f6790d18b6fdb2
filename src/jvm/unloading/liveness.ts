// Finds, in the course of one full collection, the groups of classes and the interned strings that are still in use.
//
// A group's root cells are hidden from the collector until the group proves alive: a frame runs its code, or tracing
// reaches its loader, its hidden class's mirror or an instance of one of its classes. The constants of optimized code
// stay hidden until all the groups that it names are alive, so code that is not running never keeps a class.
import type { ConditionalRoots, Tracer } from '../../heap/heap.ts';
import { INTEGER_TAG, Shape } from '../../heap/layout.ts';
import { load32, store32, u8 } from '../../host/region.ts';
import { type ClassGroup, type UnloadableGroup, unloadableGroups } from '../linking/class-group.ts';
import type { Code } from '../runtime/code.ts';
import { walkFrames } from '../runtime/stack-walk.ts';
import { weakStrings } from '../runtime/strings.ts';
import { vm } from '../runtime/vm.ts';
import { residentThreads } from '../threads/residents.ts';
import { hasStowedFrames } from '../threads/stowed-stack.ts';
import { OptimizedMethod } from '../tiering/optimized-method.ts';
import { unload } from './unload.ts';

function hide(cell: number): void {
  store32(cell, load32(cell) + INTEGER_TAG);
}

function reveal(cell: number, tracer: Tracer): void {
  store32(cell, load32(cell) - INTEGER_TAG);
  tracer.keepAlive(cell);
}

/** A stowed stack holds the mirrors of its other frames' classes itself. */
function runningGroups(optimized: readonly OptimizedMethod[]): Set<ClassGroup> {
  const groups = new Set<ClassGroup>();
  const running = new Set<Code>(optimized.filter(hasStowedFrames));
  for (const thread of residentThreads()) {
    walkFrames(thread, (frame) => {
      if (frame.code.tier === 'optimizing') running.add(frame.code);
      else groups.add(frame.code.scopes(frame)[0].method.owner.group);
    });
  }
  for (const code of optimized) if (running.has(code)) for (const group of code.groups) groups.add(group);
  return groups;
}

function isReached({ loader, classes }: UnloadableGroup, tracer: Tracer): boolean {
  // A group whose hidden class could not be defined has neither.
  const key = loader?.object ?? classes.at(0)?.mirror;
  if (key !== undefined && !tracer.isDying(key.cell)) return true;
  return classes.some(({ record }) => u8[record + Shape.IsUnreached] === 0);
}

export class Liveness implements ConditionalRoots {
  private groups: UnloadableGroup[];
  /** The same groups, for look-up. */
  private readonly undecided: Set<ClassGroup>;
  private code: OptimizedMethod[];

  constructor(private readonly onSettled: () => void) {
    const optimized = vm.code.all().filter((code) => code instanceof OptimizedMethod);
    const running = runningGroups(optimized);
    this.groups = [...unloadableGroups.values()].filter((group) => group.pins === 0 && !running.has(group));
    this.undecided = new Set(this.groups);
    this.code = optimized.filter((code) => this.isUndecided(code));
    for (const { cells, classes } of this.groups) {
      cells.forEach(hide);
      for (const { record } of classes) u8[record + Shape.IsUnreached] = 1;
    }
    for (const { cells } of this.code) cells.forEach(hide);
    weakStrings.cells.forEach(hide);
  }

  extend(tracer: Tracer): boolean {
    const waiting = this.groups.length + this.code.length;
    for (const group of this.groups) {
      if (!isReached(group, tracer)) continue;
      this.undecided.delete(group);
      for (const cell of group.cells) reveal(cell, tracer);
    }
    // Each round goes the other way, so a chain of loaders is settled in two whichever way it points.
    this.groups = this.groups.filter((group) => this.undecided.has(group)).reverse();
    for (const code of this.code) if (!this.isUndecided(code)) for (const cell of code.cells) reveal(cell, tracer);
    this.code = this.code.filter((code) => this.isUndecided(code));
    return this.groups.length + this.code.length < waiting;
  }

  finish(tracer: Tracer): void {
    weakStrings.cells.forEach((cell, text) => (tracer.isDying(cell) ? weakStrings.drop(text) : reveal(cell, tracer)));
  }

  settle(): void {
    if (this.groups.length > 0) unload(this.groups, this.code);
    this.onSettled();
  }

  private isUndecided({ groups }: OptimizedMethod): boolean {
    return groups.some((group) => this.undecided.has(group));
  }
}
