// Generates the bytecode of one function, in a walk of its checked tree in which each expression yields an item.
// It follows the course notes "Part VII: Code Generation" (EPFL), and adds the marks by which an error finds its place.
import { FIRST_NEWARRAY_TYPE, NEWARRAY_KINDS, Opcode } from '../jvm/classfile/opcodes.ts';
import { type ClassWriter, u2 } from './class-writer.ts';
import { Code, type Jump } from './code.ts';
import { ConditionItem, GlobalItem, IndexedItem, type Item, LocalItem, StackItem } from './items.ts';
import {
  type Arm,
  type Call,
  type Expression,
  type FunctionDeclaration,
  type Link,
  type Statement,
  type Type,
  type VariableDeclaration,
  descriptorOf,
} from './tree.ts';

// prettier-ignore
const ARITHMETIC: Readonly<Record<string, Opcode>> = {
  '+': Opcode.iadd, '-': Opcode.isub, '*': Opcode.imul, '/': Opcode.idiv, '%': Opcode.irem, '&': Opcode.iand, '|': Opcode.ior,
};
/** The jump that is taken if the comparison is false. */
// prettier-ignore
const COMPARISONS: Readonly<Record<string, Opcode>> = {
  '==': Opcode.if_icmpne, '!=': Opcode.if_icmpeq, '<': Opcode.if_icmpge,
  '>': Opcode.if_icmple, '<=': Opcode.if_icmpgt, '>=': Opcode.if_icmplt,
};

/** What a function's code needs to know about the class around it. */
export interface Surroundings {
  readonly writer: ClassWriter;
  /** The name of a member in the class. */
  nameOf(member: VariableDeclaration | FunctionDeclaration): string;
  /** Notes that the next instruction may fail, and what is to be blamed. */
  markSite(code: Code, position: number): void;
}

export function signatureOf({ parameters, type }: FunctionDeclaration): string {
  return `(${parameters.map((parameter) => descriptorOf(parameter.type)).join('')})${descriptorOf(type)}`;
}

export class Generator {
  private readonly code: Code;
  private readonly slots = new Map<VariableDeclaration, number>();
  private nextSlot = 0;

  constructor(
    private readonly surroundings: Surroundings,
    private readonly declaration: FunctionDeclaration,
  ) {
    this.code = new Code(surroundings.writer, declaration.parameters.length);
  }

  generate(): void {
    const { code, declaration } = this;
    for (const parameter of declaration.parameters) this.slots.set(parameter, this.nextSlot++);
    this.markSite(declaration);
    this.statement(declaration.body);
    if (code.isReachable) code.emit(Opcode.return, 0);
    code.addToClass(this.surroundings.nameOf(declaration), signatureOf(declaration));
  }

  private markSite({ position }: { position: number }): void {
    this.surroundings.markSite(this.code, position);
  }

  private statement(statement: Statement): void {
    const { code } = this;
    switch (statement.kind) {
      case 'variable':
        this.slots.set(statement, this.nextSlot++);
        if (statement.type.endsWith(']')) code.emit(Opcode.aconst_null, 1);
        else code.loadLiteral(statement.type === 'int' ? 0 : '');
        return this.variable(statement).store();
      case 'block': {
        const { nextSlot } = this;
        for (const inner of statement.statements) if (code.isReachable) this.statement(inner);
        this.nextSlot = nextSlot;
        return;
      }
      case 'call':
        this.call(statement);
        if (statement.callee!.type !== 'void') code.emit(Opcode.pop, -1);
        return;
      case 'assignment': {
        const target = this.expression(statement.target);
        this.expression(statement.value).load();
        return target.store();
      }
      case 'if':
        return this.conditional(statement.arms, statement.otherwise);
      case 'while':
        return this.loop(statement.isEndless ? undefined : statement.test, statement.body);
      case 'return':
        if (statement.value === undefined) return code.emit(Opcode.return, 0);
        this.expression(statement.value).load();
        return code.emit(this.declaration.type === 'int' ? Opcode.ireturn : Opcode.areturn, -1);
    }
  }

  private conditional(arms: readonly Arm[], otherwise: Statement | undefined): void {
    const { code } = this;
    const toEnd: Jump[] = [];
    for (const arm of arms) {
      const ifFalse = this.expression(arm.test).makeCondition().jumpIfFalse();
      this.statement(arm.body);
      if (code.isReachable && (otherwise !== undefined || arm !== arms.at(-1))) toEnd.push(code.jump(Opcode.goto));
      code.patch(ifFalse);
    }
    if (otherwise !== undefined) this.statement(otherwise);
    for (const jump of toEnd) code.patch(jump);
  }

  /** The test comes after the body, so that each turn takes one jump. */
  private loop(test: Expression | undefined, body: Statement): void {
    const { code } = this;
    const toTest = test && code.jump(Opcode.goto);
    const start = code.size;
    code.resume(0);
    this.statement(body);
    if (toTest !== undefined) {
      code.patch(toTest);
      code.patch(this.expression(test!).makeCondition().negate().jumpIfFalse(), start);
    } else if (code.isReachable) {
      code.patch(code.jump(Opcode.goto), start);
    }
  }

  private variable(declaration: VariableDeclaration): Item {
    const slot = this.slots.get(declaration);
    if (slot !== undefined) return new LocalItem(this.code, declaration.type, slot);
    return new GlobalItem(this.code, declaration.type, this.surroundings.nameOf(declaration));
  }

  private expression(expression: Expression): Item {
    const { code } = this;
    switch (expression.kind) {
      case 'name':
        return this.variable(expression.variable!);
      case 'indexed':
        this.expression(expression.array).load();
        this.expression(expression.index).load();
        return new IndexedItem(code, expression.type!, () => this.markSite(expression));
      case 'chain':
        return expression.links.reduce((left, link) => this.operation(left, link), this.expression(expression.first));
      case 'unary':
        if (expression.operator === '!') return this.expression(expression.operand).makeCondition().negate();
        this.expression(expression.operand).load();
        code.emit(Opcode.ineg, 0);
        break;
      case 'number':
        code.loadLiteral(expression.value);
        break;
      case 'string':
        code.loadLiteral(expression.text);
        break;
      case 'new':
        this.expression(expression.length).load();
        this.markSite(expression);
        this.newArray(expression.element);
        break;
      case 'call':
        this.call(expression);
    }
    return new StackItem(code);
  }

  private operation(left: Item, link: Link): Item {
    const { code } = this;
    const { operator, operand } = link;
    left.load();
    const isComparison = operator in COMPARISONS;
    // There is a shorter jump for a comparison with zero.
    if (isComparison && operand.kind === 'number' && operand.value === 0)
      return new ConditionItem(code, COMPARISONS[operator] - Opcode.if_icmpeq + Opcode.ifeq);
    this.expression(operand).load();
    if (isComparison) return new ConditionItem(code, COMPARISONS[operator]);
    if (operator === '/' || operator === '%') this.markSite(link);
    code.emit(ARITHMETIC[operator], -1);
    return new StackItem(code);
  }

  private newArray(element: Type): void {
    const { code } = this;
    if (element === 'int') return code.emit(Opcode.newarray, 0, [FIRST_NEWARRAY_TYPE + NEWARRAY_KINDS.indexOf('I')]);
    code.emit(
      Opcode.anewarray,
      0,
      u2(code.writer.class(element === 'string' ? 'java/lang/String' : descriptorOf(element))),
    );
    if (element !== 'string') return;
    code.emit(Opcode.dup, 1);
    code.loadLiteral('');
    code.invoke(Opcode.invokestatic, 'java/util/Arrays', 'fill', '([Ljava/lang/Object;Ljava/lang/Object;)V');
  }

  private call(call: Call): void {
    const { code } = this;
    const callee = call.callee!;
    for (const operand of call.operands) this.expression(operand).load();
    this.markSite(call);
    if (callee.kind === 'intrinsic') callee.emit(code);
    else code.invoke(Opcode.invokestatic, code.writer.name, this.surroundings.nameOf(callee), signatureOf(callee));
  }
}
