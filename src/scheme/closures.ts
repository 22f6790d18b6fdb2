// Decides how each procedure gets the variables of the procedures around it.
//
// One that needs none is a constant. One that is only ever called by name takes them as further arguments, which is
// lambda lifting. Any other is a flat closure: an object with a copy of each. What a lifted procedure needs, its callers
// need too, so the sets grow until none changes.
import type { Expression, Lambda, Step, Variable } from './tree.ts';

/** Beyond this many arguments, passing a closure is cheaper than lifting. */
const MOST_LIFTED_ARGUMENTS = 10;

class Procedure {
  /** The variables that its own code mentions. */
  readonly mentioned = new Set<Variable>();
  /** The procedures that it makes. */
  readonly inner = new Set<Lambda>();
}

class Analysis {
  private readonly procedures = new Map<Lambda, Procedure>();
  private readonly escaping = new Set<Lambda>();
  private current!: Lambda;

  visitLambda(lambda: Lambda): void {
    const outer = this.current;
    this.procedures.get(outer)?.inner.add(lambda);
    this.procedures.set((this.current = lambda), new Procedure());
    for (const parameter of lambda.parameters) parameter.owner = lambda;
    if (lambda.rest !== undefined) lambda.rest.owner = lambda;
    this.visit(lambda.body);
    this.current = outer;
  }

  private mention(variable: Variable): void {
    if (!variable.isGlobal && variable.constant === undefined)
      this.procedures.get(this.current)!.mentioned.add(variable);
  }

  private visitAll(expressions: readonly Expression[]): void {
    for (const expression of expressions) this.visit(expression);
  }

  private visit(expression: Expression): void {
    switch (expression.kind) {
      case 'constant':
        return;
      case 'reference':
        if (expression.variable.lambda !== undefined) this.escaping.add(expression.variable.lambda);
        return this.mention(expression.variable);
      case 'assignment':
        this.mention(expression.variable);
        return this.visit(expression.value);
      case 'conditional':
        for (const { test, body } of expression.clauses) this.visitAll(body === undefined ? [test] : [test, body]);
        return this.visit(expression.otherwise);
      case 'not':
        return this.visit(expression.operand);
      case 'block':
        for (const step of expression.steps) this.visitStep(step);
        return this.visit(expression.result);
      case 'lambda':
        this.escaping.add(expression);
        return this.visitLambda(expression);
      case 'loop':
        for (const variable of [expression.variable, ...expression.lambda.parameters]) variable.owner = this.current;
        return this.visitAll([...expression.operands, expression.lambda.body]);
      case 'call': {
        const { callee, operands } = expression;
        if (callee.kind === 'reference' && callee.variable.lambda?.takesExactly(operands.length))
          this.mention(callee.variable);
        else this.visit(callee);
        return this.visitAll(operands);
      }
      default:
        return this.visitAll(expression.operands);
    }
  }

  private visitStep(step: Step): void {
    if (step.kind === 'procedures') {
      for (const lambda of step.lambdas) {
        lambda.variable!.owner = this.current;
        this.visitLambda(lambda);
      }
      return;
    }
    if (step.variable !== undefined) step.variable.owner = this.current;
    if (step.kind === 'bind') this.visit(step.value);
  }

  solve(): void {
    // Inner procedures come first, since what they need flows outwards.
    const procedures = [...this.procedures].reverse();
    for (let hasChanged = true; hasChanged;) {
      hasChanged = false;
      for (const [lambda, procedure] of procedures) if (this.grow(lambda, procedure)) hasChanged = true;
    }
  }

  private grow(lambda: Lambda, { mentioned, inner }: Procedure): boolean {
    const { captured } = lambda;
    const before = captured.size;
    const need = (variable: Variable): void => {
      if (variable.owner === lambda || variable === lambda.variable) return;
      variable.isCaptured = true;
      captured.add(variable);
    };
    for (const variable of mentioned) {
      if (variable.lambda === undefined || variable.lambda.isClosure) need(variable);
      else variable.lambda.captured.forEach(need);
    }
    for (const made of inner) made.captured.forEach(need);
    const canLift = !this.escaping.has(lambda) && lambda.parameters.length + captured.size <= MOST_LIFTED_ARGUMENTS;
    lambda.isClosure = captured.size > 0 && !canLift;
    return captured.size > before;
  }
}

/** `roots` are the procedures that lie in no other. */
export function analyseClosures(roots: readonly Lambda[]): void {
  const analysis = new Analysis();
  for (const root of roots) analysis.visitLambda(root);
  analysis.solve();
}
