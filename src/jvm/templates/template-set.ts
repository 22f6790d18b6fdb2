// The one set of templates from which both the interpreter and baseline code are generated.
// An instruction that must be linked has a template for each kind of field or constant. These *linked* forms get the
// opcodes that the JVM leaves unused, and the interpreter writes one over the original once the site is linked.
import { type Kind, kindOf } from '../classfile/descriptors.ts';
import { poolIndex } from '../classfile/instructions.ts';
import { OPCODE_COUNT, Opcode } from '../classfile/opcodes.ts';
import type { JavaMethod } from '../linking/members.ts';
import { constantKind } from '../linking/sites.ts';
import type { Template } from './emitter.ts';
import { addLinkedTemplates, addObjectTemplates } from './object-templates.ts';
import { localTemplates, valueTemplates } from './value-templates.ts';

/** The kind whose template serves this instruction. Floats move as their bits, and small constants as ints. */
function templateKind(method: JavaMethod, bci: number): Kind {
  const { bytes } = method.code;
  const opcode: Opcode = bytes[bci];
  if (opcode > Opcode.putfield) return 'V';
  if (opcode === Opcode.ldc2_w) return 'J';
  if (opcode < Opcode.ldc2_w) return constantKind(method.owner, poolIndex(bytes, bci)) === 'L' ? 'L' : 'I';
  const kind = kindOf(method.owner.file!.pool.memberDescriptor(poolIndex(bytes, bci)));
  if (kind === 'F') return 'I';
  return kind === 'D' ? 'J' : kind;
}

export class TemplateSet {
  /** By opcode. An instruction that must be linked, and `wide`, have none under their own opcode. */
  readonly templates: (Template | undefined)[];
  /** By the opcode that follows `wide`. */
  readonly wideTemplates: (Template | undefined)[] = localTemplates(true);
  /** The JVM's opcode for each of ours. */
  readonly originals: Opcode[] = Array.from({ length: OPCODE_COUNT }, (_, opcode) => opcode);
  private readonly linkedForms: (Map<Kind, number> | undefined)[] = [];

  constructor() {
    const templates = valueTemplates();
    addObjectTemplates(templates);
    addLinkedTemplates((opcode, kind, template) => {
      const linked = this.originals.push(opcode) - 1;
      templates[linked] = template;
      (this.linkedForms[opcode] ??= new Map()).set(kind, linked);
    });
    this.templates = templates;
  }

  needsLinking(opcode: Opcode): boolean {
    return this.linkedForms[opcode] !== undefined;
  }

  linkedOpcode(method: JavaMethod, bci: number): number {
    return this.linkedForms[method.code.bytes[bci]]!.get(templateKind(method, bci))!;
  }

  /** For `checkcast` and `instanceof`, which must not load their class while they have only seen null. */
  linkedOpcodeForNull(opcode: Opcode): number | undefined {
    const testsType = opcode === Opcode.checkcast || opcode === Opcode.instanceof;
    return testsType ? this.linkedForms[opcode]!.get('V') : undefined;
  }
}

let shared: TemplateSet | undefined;

/** Built on first use: a short run from the snapshot needs none. */
export function templateSet(): TemplateSet {
  return (shared ??= new TemplateSet());
}
