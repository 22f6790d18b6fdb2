// Turns a finished colouring into an `Allocation`. Uncoloured variables get slots and copies become moves. Fixed and
// tied operands are repaired by a parallel move before the instruction and one after it, for which the masks and the
// graph have kept the registers free.
import {
  type Allocation,
  type Location,
  Move,
  REMATERIALIZED,
  detailOf,
  slotLocation,
  valueOf,
} from '../../contract.ts';
import { ParallelMoves, Phase } from '../parallel-moves.ts';
import { withReferenceMaps } from '../reference-maps.ts';
import { NOT_WANTED, findCarriedValues } from './carried-values.ts';
import { NO_COLOR } from './select.ts';
import { colorSlots } from './slots.ts';
import { type Mention, NOWHERE, Role, type Variable, type VariableCode } from './variable-code.ts';

export function rewrite(code: VariableCode, colorOf: Int8Array): Allocation {
  const { source, variableAt, roleAt } = code;
  const { carried, isWantedAtStart } = findCarriedValues(code);
  for (let i = 0; i < variableAt.length; i++) {
    if (!(roleAt[i] & Role.Definition) || !(roleAt[i] & Role.Copied) || carried[i] !== NOT_WANTED) continue;
    if (code.isCopySide(i)) code.cancelCopy(i);
    else variableAt[i] = NOWHERE;
  }
  const { slotOf, slotCount } = colorSlots(code, (variable) => colorOf[variable] === NO_COLOR);

  function locationAt(mention: Mention): Location {
    const variable = variableAt[mention];
    if (variable === NOWHERE) return REMATERIALIZED;
    if (colorOf[variable] === NO_COLOR) return slotLocation(slotOf[variable]);
    return source.registers.classes[code.classOf[variable]][colorOf[variable]];
  }

  const locations = new Int32Array(source.operands.length);
  // These moves are placed by step, since an instruction may have any number of copies before it.
  const moves = new ParallelMoves(code.steps.length);

  function addInstruction(index: number, block: number): void {
    const step = code.steps[index];
    for (let i = step.first; i < step.end; i++) {
      const operand = source.operands[i];
      const location = locationAt(i);
      if (roleAt[i] & Role.Fixed) locations[i] = detailOf(operand);
      else if (!(roleAt[i] & Role.Copied)) locations[i] = location;
      if (roleAt[i] & Role.Tied) locations[code.tiedInputOf(step, i)] = location;
      if (!(roleAt[i] & Role.Copied)) continue;
      if (!(roleAt[i] & Role.Definition)) {
        moves.add(index, Phase.Gap, valueOf(operand), location, locations[i]);
        continue;
      }
      for (const next of stepsThatWant(variableAt[i], index, block)) {
        moves.add(next, Phase.Definitions, valueOf(operand), locations[i], location);
      }
    }
  }

  /** The result of a block's last instruction may be dead in some successors. */
  function stepsThatWant(result: Variable, index: number, block: number): number[] {
    if (result === NOWHERE) return [];
    if (index + 1 < code.firstStep[block + 1]) return [index + 1];
    const { successors } = source.blocks[block];
    return successors.filter((next) => isWantedAtStart(next, result)).map((next) => code.firstStep[next]);
  }

  for (let block = 0; block < source.blocks.length; block++) {
    for (let index = code.firstStep[block]; index < code.firstStep[block + 1]; index++) {
      const { isCopy, first, end } = code.steps[index];
      if (!isCopy) addInstruction(index, block);
      else
        for (let i = first; i < end; i += 2) moves.add(index, Phase.Gap, carried[i], locationAt(i + 1), locationAt(i));
    }
  }
  const placed = moves
    .sequence(slotCount)
    .map(({ before, value, from, to, isSwap }) => new Move(code.steps[before].instruction, value, from, to, isSwap));
  return withReferenceMaps(source, { locations, moves: placed, slotCount });
}
