// The eight policies that say which traces deserve linear scan. The others are allocated bottom-up.
import type { Draft } from '../shared/draft.ts';
import type { Trace } from './builders.ts';

export const POLICIES = [
  'linear-scan',
  'bottom-up',
  'ratio',
  'budget',
  'loop',
  'loop-budget',
  'max-frequency',
  'variables',
] as const;

export interface PolicySettings {
  readonly policy: (typeof POLICIES)[number];
  /** The thresholds, each named after its policy. */
  readonly ratio: number;
  readonly budget: number;
  readonly 'max-frequency': number;
  readonly variables: number;
}

/** One answer for each trace. */
export function deserveLinearScan(
  { code, liveIn }: Draft,
  traces: readonly Trace[],
  settings: PolicySettings,
): boolean[] {
  const { blocks } = code;
  const all = [...blocks.keys()];
  const total = (trace: Trace): number => trace.reduce((sum, block) => sum + blocks[block].frequency, 0);
  const peak = (trace: Trace): number => trace.reduce((most, block) => Math.max(most, blocks[block].frequency), 0);
  const hasLoop = (trace: Trace): boolean => trace.some((block) => blocks[block].loopDepth > 0);
  const isCrowded = (block: number): boolean => liveIn[block].length + blocks[block].phis.length > settings.variables;
  const withinBudget = (): boolean[] => {
    let left = settings.budget * total(all);
    return traces.map((trace) => {
      const isWithin = left > 0;
      left -= total(trace);
      return isWithin;
    });
  };

  switch (settings.policy) {
    case 'linear-scan':
    case 'bottom-up':
      return traces.map(() => settings.policy === 'linear-scan');
    case 'ratio':
      return traces.map((_, id) => id < traces.length * settings.ratio);
    case 'budget':
      return withinBudget();
    case 'loop':
      return hasLoop(all) ? traces.map(hasLoop) : traces.map(() => true);
    case 'loop-budget':
      return hasLoop(all) ? traces.map(hasLoop) : withinBudget();
    case 'max-frequency': {
      const threshold = settings['max-frequency'] * peak(all);
      return traces.map((trace) => peak(trace) > threshold);
    }
    case 'variables':
      return traces.map((trace) => trace.some((block) => isCrowded(block) || blocks[block].successors.some(isCrowded)));
  }
}
