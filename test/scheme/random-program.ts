// Random Scheme programs that end, stay within 31 bits, and do not depend on the order in which operands are evaluated.

export function randomProgram(random) {
  let names = 0;
  const fresh = () => `v${names++}`;
  const some = (count, make) => Array.from({ length: count }, make);
  const reduced = (expression) => `(remainder ${expression} 1009)`;

  /** `scope` has the names of `numbers`, of `lists`, and of `procedures` with their arities. */
  function number(scope, depth) {
    if (depth <= 0)
      return scope.numbers.length > 0 && random.chance(0.8) ? random.pick(scope.numbers) : random.between(-9, 30);
    const n = (inner = scope) => number(inner, depth - 1 - random.below(2));
    const adding = (...added) => ({ ...scope, numbers: [...scope.numbers, ...added] });
    const [a, b, f] = [fresh(), fresh(), fresh()];
    return random.pick([
      () => reduced(`(${random.pick(['+', '-', '*'])} ${n()} ${n()})`),
      () =>
        `(${random.pick(['quotient', 'remainder', 'modulo'])} ${n()} ${random.pick([2, 8, -3, 10, `(+ 1 (abs ${n()}))`])})`,
      () => `(if ${truth(scope, depth - 1)} ${n()} ${n()})`,
      () => `(or (and ${truth(scope, depth - 1)} ${n()}) ${n()})`,
      () => `(case (modulo ${n()} 4) ((0) ${n()}) ((1 3) ${n()}) (else ${n()}))`,
      () => `(let ((${a} ${n()}) (${b} ${n()})) ${n(adding(a, b))})`,
      () => `(let ((${a} ${list(scope, depth - 1)})) ${n({ ...scope, lists: [...scope.lists, a] })})`,
      () => `(do ((${a} 0 (+ ${a} 1)) (${b} ${n()} ${n(adding(a, b))})) ((>= ${a} 3) ${b}))`,
      () => `(let ${f} ((${a} 3)) (if (<= ${a} 0) ${n()} ${reduced(`(+ ${n(adding(a))} (${f} (- ${a} 1)))`)}))`,
      () =>
        `(let ((${a} ${n()})) (for-each (lambda (${b}) (set! ${a} ${n(adding(a, b))})) ${list(scope, depth - 1)}) ${a})`,
      () => `(let ((${a} (make-vector 3 ${n()}))) (vector-set! ${a} (modulo ${n()} 3) ${n()}) (vector-ref ${a} 1))`,
      () => `(let ((${a} ${list(scope, depth - 1)})) (if (pair? ${a}) (car ${a}) (length ${a})))`,
      () => reduced(`(apply ${random.pick(['+', 'max', 'min'])} 1 ${list(scope, depth - 1)})`),
      () => `(let () ${withProcedure(scope, depth, (inner) => n(inner))})`,
      () => call(scope, depth),
      () => call(scope, depth),
    ])();
  }

  function call(scope, depth) {
    if (scope.procedures.length === 0) return number(scope, depth - 1);
    const { name, arity } = random.pick(scope.procedures);
    const callee = random.chance(0.7) ? name : `(car (list ${name}))`;
    return `(${callee} ${some(arity, () => number(scope, Math.min(depth - 1, 1))).join(' ')})`;
  }

  function withProcedure(scope, depth, rest) {
    const [name, parameters] = [fresh(), some(random.pick([0, 1, 2, 3, 7, 10]), fresh)];
    const body = number({ ...scope, numbers: [...scope.numbers, ...parameters] }, depth - 1);
    const inner = { ...scope, procedures: [...scope.procedures.slice(-2), { name, arity: parameters.length }] };
    return `(define (${name} ${parameters.join(' ')}) ${body})\n${rest(inner)}`;
  }

  function truth(scope, depth) {
    const t = () => truth(scope, depth - 1);
    const n = () => number(scope, depth - 1);
    if (depth <= 0) return `(${random.pick(['<', '>', '=', '<=', '>=', 'eq?'])} ${n()} ${n()})`;
    return random.pick([
      () => `(${random.pick(['and', 'or'])} ${t()} ${t()})`,
      () => `(not ${t()})`,
      () => `(if ${t()} ${t()} ${t()})`,
      () => `(${random.pick(['even?', 'odd?', 'zero?'])} ${n()})`,
      () => `(${random.pick(['null?', 'pair?', 'number?'])} (if ${t()} ${n()} ${list(scope, depth - 1)}))`,
      () => `(let ((known ${t()})) (eq? known ${t()}))`,
      () => `(memq ${n()} ${list(scope, depth - 1)})`,
    ])();
  }

  function list(scope, depth) {
    if (depth <= 0)
      return scope.lists.length > 0 && random.chance(0.7) ? random.pick(scope.lists) : random.pick(["'()", "'(1 2 3)"]);
    const [a, f] = [fresh(), fresh()];
    const l = () => list(scope, depth - 1);
    const withA = () => number({ ...scope, numbers: [...scope.numbers, a] }, depth - 1);
    return random.pick([
      () => `(cons ${number(scope, depth - 1)} ${l()})`,
      () => `(append ${l()} (reverse ${l()}))`,
      () => `(map (lambda (${a}) ${withA()}) ${l()})`,
      () =>
        `(let ${f} ((${a} 4)) (cond ((= ${a} 0) ${l()}) ((odd? ${withA()}) (${f} (- ${a} 1))) (else (cons ${withA()} (${f} (- ${a} 1))))))`,
    ])();
  }

  const main = (scope) => {
    const inner = { ...scope, numbers: ['i'] };
    return `(do ((i 0 (+ i 1))) ((= i 4) (newline)) (display (cons ${number(inner, 4)} ${list(inner, 3)})))`;
  };
  return withProcedure({ numbers: [], lists: [], procedures: [] }, 4, (scope) => withProcedure(scope, 4, main));
}
