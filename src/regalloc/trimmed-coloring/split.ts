// How a live range that got no colour is cut by copies. The paper leaves that open. Each time a range fails it gets the
// next of these: its bindings are cut off; it is split around the steps of high pressure; it is split at every mention.
import { bitCount } from '../shared/bits.ts';
import type { LiveSets } from '../shared/coloring/live-sets.ts';
import type { Occurrences } from '../shared/coloring/occurrences.ts';
import { spill } from '../shared/coloring/spilling.ts';
import { type Barriers, Splitter, findBarriers } from '../shared/coloring/splitting.ts';
import { NO_HOME, Role, Stage, Turn, type Variable } from '../shared/coloring/variable-code.ts';

export function splitRanges(sets: LiveSets, ranges: readonly Variable[]): void {
  const { code, occurrences } = sets;
  const unbound = ranges.filter((range) => !cutOffBindings(occurrences, range));
  const splitter = new Splitter(occurrences);
  const barriers = unbound.length > 0 ? findHighPressure(sets) : [];
  for (const range of unbound) {
    if (code.stageOf[range] === Stage.Whole) {
      code.stageOf[range] = Stage.Piece;
      splitter.apply(splitter.plan(range, barriers[code.classOf[range]]), Stage.StackPseudo);
    } else {
      spill(occurrences, range, { sharesLoads: true, homeStage: Stage.StackPseudo });
    }
  }
  splitter.finish();
}

/** Each fixed operand gets a tiny range of its own. Says whether there was any. */
function cutOffBindings(occurrences: Occurrences, range: Variable): boolean {
  const { code } = occurrences;
  const bindings = occurrences.of(range).filter((mention) => code.roleAt[mention] & Role.Fixed);
  for (const mention of bindings) {
    const bound = (code.variableAt[mention] = code.addVariable(code.classOf[range], Stage.Temporary, NO_HOME));
    const step = occurrences.stepAt[mention];
    if (code.roleAt[mention] & Role.Definition) code.addCopyAfter(step, occurrences.blockOf[step], range, bound);
    else code.addCopy(step, Turn.Second, bound, range);
  }
  return bindings.length > 0;
}

/** By class: the steps that want more registers than they have. */
function findHighPressure(sets: LiveSets): Barriers[] {
  const { code } = sets;
  const { variableAt, roleAt, classOf, stageOf, restrictions } = code;
  const isHigh = new Uint32Array(code.steps.length);
  sets.walk((step, across, index) => {
    across.byClass.forEach((live, registerClass) => {
      let [spanning, inputs, results] = [0, 0, 0];
      for (const range of live) if (stageOf[range] < Stage.StackPseudo) spanning++;
      for (let i = step.first; i < step.end; i++) {
        const range = variableAt[i];
        if (classOf[range] !== registerClass || stageOf[range] >= Stage.StackPseudo || across.has(range)) continue;
        if (roleAt[i] & Role.Definition) results++;
        else inputs++;
      }
      const clobbers = step.isCopy ? 0 : (restrictions.of[step.instruction]?.[registerClass].clobbers ?? 0);
      const pressure = spanning + Math.max(inputs, results + bitCount(clobbers));
      if (pressure > bitCount(restrictions.everyColor[registerClass])) isHigh[index] |= 1 << registerClass;
    });
  });
  return restrictions.everyColor.map((_, registerClass) =>
    findBarriers(code, (step) => (isHigh[step] & (1 << registerClass)) !== 0),
  );
}
