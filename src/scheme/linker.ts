// Gives procedures, labels and globals their names in the assembly, and keeps the list of procedures still to be written.
import { isName } from '../minivm/assembly/assembler.ts';
import { CodeLabel } from '../minivm/assembly/program.ts';
import type { Lambda, Variable } from './tree.ts';

/** Most names are like this, and need no pattern with Unicode classes, which are slow to compile. */
const PLAIN_NAME = /^(?!r\d)[a-z%][\w*/<=>%!?+-]*$/;

function repaired(name: string): string {
  const plain = name.replace(/[\s\p{Cc};:,"~]/gu, '_');
  return isName(plain) ? plain : `_${plain}`;
}

class Names {
  private readonly counts = new Map<string, number>();

  /** A name that the assembler accepts, as near to the wanted one as can be. */
  unique(wanted: string): string {
    const name = PLAIN_NAME.test(wanted) ? wanted : repaired(wanted);
    const count = (this.counts.get(name) ?? 0) + 1;
    this.counts.set(name, count);
    return count === 1 ? name : `${name}~${count}`;
  }
}

export class Linker {
  readonly globals: string[] = [];
  /** Each procedure that some code mentions. It grows while they are written. */
  readonly procedures = new Map<Lambda, CodeLabel>();
  private readonly globalIndices = new Map<Variable, number>();
  private readonly globalNames = new Names();
  private readonly procedureNames = new Names();
  private labelCount = 0;

  labelOf(lambda: Lambda): CodeLabel {
    let label = this.procedures.get(lambda);
    if (label === undefined) {
      label = new CodeLabel(this.procedureNames.unique(lambda.name === '' ? 'lambda' : `lambda_${lambda.name}`));
      this.procedures.set(lambda, label);
    }
    return label;
  }

  newLabel(purpose: string): CodeLabel {
    return new CodeLabel(`${purpose}_${++this.labelCount}`);
  }

  indexOf(global: Variable): number {
    if (!this.globalIndices.has(global))
      this.globalIndices.set(global, this.globals.push(this.globalNames.unique(global.name)) - 1);
    return this.globalIndices.get(global)!;
  }
}
