// Random Java statements, as lines. Every loop has a small bound, and every jump is under an `if`, so that javac finds
// nothing unreachable. `h` is the method's checksum.
import { arrayLoop, mayAddArrayLoop } from './array-loops.ts';
import { divisor, expression, index, literal, place } from './expressions.ts';
import { aliases, guardedInvariants, ranges, temporaries } from './idioms.ts';
import { ARRAY_LENGTH, COMMON_PRIMITIVES, INTEGERS, type Scope, braces } from './scope.ts';

const MOST_DEPTH = 5;
// prettier-ignore
const EXCEPTIONS = ['RuntimeException', 'RuntimeException', 'ArrayIndexOutOfBoundsException', 'NullPointerException',
  'ArithmeticException | ClassCastException', 'Signal'];

const value = (scope: Scope, type: string) => expression(scope, type, scope.random.between(1, 3));

export function anyType(scope: Scope) {
  const { random, owner } = scope;
  if (random.chance(0.7)) return random.pick(COMMON_PRIMITIVES);
  return random.pick(['Cell', 'Cell', 'Cell', 'Pair', 'Shape', 'Operation', 'Object', random.pick(owner.arrayTypes)]);
}

export function declaration(scope: Scope, type = anyType(scope)) {
  const variable = { name: scope.freshName('v'), type, isFinal: scope.random.chance(0.2) };
  const line = `${type} ${variable.name} = ${value(scope, type)};`;
  scope.variables.push(variable);
  return [line];
}

/** Mixes some of the locals into the checksum. The others are dead, or live only for a deoptimization. */
export function observe(scope: Scope, from: number, chance: number) {
  return scope.variables.slice(from).flatMap(({ name, type }) => {
    if (!scope.random.chance(chance)) return [];
    if (COMMON_PRIMITIVES.includes(type)) return [`h = Driver.mix(h, ${name});`];
    if (type === 'Cell') return [`if (${name} != null) h += ${name}.intField + ${name}.longField;`];
    return type.endsWith('[]') ? [`if (${name} != null && ${name}.length > 3) h = Driver.mix(h, ${name}[3]);`] : [];
  });
}

export function block(scope: Scope, most = 3): string[] {
  const declared = scope.variables.length;
  const lines = Array.from({ length: scope.random.between(1, most) }, () => statement(scope)).flat();
  return [...lines, ...observe(scope, declared, 0.6)];
}

function assignment(scope: Scope) {
  const { random } = scope;
  const type = random.pick(COMMON_PRIMITIVES);
  const target = place(scope, type, 1, true);
  if (type === 'boolean' || random.chance(0.4)) return [`${target} = ${value(scope, type)};`];
  if (!INTEGERS.includes(type)) return [`${target} ${random.pick(['+', '-', '*'])}= ${value(scope, type)};`];
  if (random.chance(0.1)) return [`${target} ${random.pick(['/', '%'])}= ${divisor(scope, 'int', 1)};`];
  const operand = random.chance(0.3) ? literal(scope, 'int') : value(scope, random.pick([type, 'int']));
  return [`${target} ${random.pick(['+', '+', '+', '-', '*', '^', '^', '|', '&', '<<', '>>', '>>>'])}= ${operand};`];
}

/** A null that reached a field would make every later round throw, so only locals take one. */
function referenceAssignment(scope: Scope) {
  const { random } = scope;
  const store = (target: string, type: string) => [
    `${target} = java.util.Objects.requireNonNull(${value(scope, type)});`,
  ];
  const locals = scope.variables.filter(({ type, isFinal }) => !isFinal && !COMMON_PRIMITIVES.includes(type));
  const escape = () => store(scope.variable('Cell') + '.next', 'Cell');
  return scope.choose([
    [
      locals.length > 0 ? 4 : 0,
      () => {
        const { name, type } = random.pick(locals);
        return [`${name} = ${value(scope, type)};`];
      },
    ],
    [1, escape],
    [1, () => store(`cells[${index(scope, 'cells', 1)}]`, 'Cell')],
    [2, () => braces(`if (${scope.rarely()})`, store(random.pick(['staticCell', 'cells[1]']), 'Cell'))],
    [0.5, () => [`((Object[]) cells)[2] = ${scope.perhaps(1, 'new Cell(s, h, 0)', () => '(Object) "text"')};`]],
  ]);
}

function swap(scope: Scope) {
  const type = scope.random.pick(['int', 'int', 'long', 'double']);
  const ring = Array.from({ length: scope.random.between(2, 4) }, () => scope.variable(type, true));
  const saved = scope.freshName('t');
  return [
    `{ ${type} ${saved} = ${ring[0]}; ${ring.map((name, i) => `${name} = ${ring[i + 1] ?? saved};`).join(' ')} }`,
  ];
}

/** A loop's header, and the expressions that index arrays inside it. */
function countedHeader(scope: Scope, i: string): { head: string; indexes: Scope['indexes']; type?: string } {
  const { random } = scope;
  const last = ARRAY_LENGTH - 1;
  const stride = random.pick([1, 1, 1, 2, 3, 5]);
  const up = stride === 1 ? `${i}++` : `${i} += ${stride}`;
  const down = stride === 1 ? `${i}--` : `${i} -= ${stride}`;
  const texts = (...all: string[]) => all.map((text) => ({ text }));
  const small = (mask: number) => {
    const outer = scope.indexes.find((known) => known.array === undefined);
    if (outer !== undefined && random.chance(0.3)) return `(${outer.text} & ${mask})`;
    return random.chance(0.4) ? String(random.below(mask + 1)) : `(${expression(scope, 'int', 1)} & ${mask})`;
  };
  const limit = `${i}End`;
  const high = () =>
    scope.perhaps(0.4, `7 + ${small(7)}`, () => String(random.pick([last, last + 1, last + 6, 0, -5])));
  const low = () => scope.perhaps(0.3, small(3), () => String(random.pick([-1, -2, last + 2])));
  const inRange = texts(i, i, `${i} + 1`, `${last} - ${i}`, `${i} >> 1`);
  const array = scope.variable(random.pick(scope.owner.arrayTypes));
  const ofArray = (...all: string[]) => all.map((text) => ({ text, array }));
  const [MAX, MIN] = ['Integer.MAX_VALUE', 'Integer.MIN_VALUE'];
  // Where the counter may wrap round, a second one ends the loop.
  const fuelled = (start: string, end: string, test: string, step: string) =>
    `int ${i} = ${start}, ${limit} = ${end}, ${i}Fuel = 20; ${i} ${test} ${limit} && ${i}Fuel-- > 0; ${step}`;
  const narrow = random.pick(['byte', 'short', 'char', 'long']);
  const test = (strict: string) => random.pick([strict, `${strict}=`]);
  // prettier-ignore
  return scope.choose([
    [4, () => ({ head: `int ${i} = ${low()}, ${limit} = ${high()}; ${i} ${test('<')} ${limit}; ${up}`, indexes: inRange })],
    [3, () => ({ head: `int ${i} = ${high()}, ${limit} = ${low()}; ${i} ${test('>')} ${limit}; ${down}`, indexes: inRange })],
    [1, () => ({ head: `int ${i} = 0; ${i} != ${stride * random.between(0, Math.floor(last / stride))}; ${up}`, indexes: inRange })],
    [1, () => ({ head: `int ${i} = ${low()}; ${i} + 1 < 8; ${up}`, indexes: texts(i, `2 * ${i}`, `2 * ${i} + 1`, `${i} + 8`) })],
    [1, () => ({ head: `int ${i} = ${high()}; --${i} >= 0;`, indexes: inRange })],
    [3, () => ({ head: `int ${i} = ${low()}; ${i} < ${array}.length; ${up}`, indexes: ofArray(i, `${array}.length - 1 - ${i}`) })],
    [1, () => ({ head: `int ${i} = ${array}.length - 1; ${i} > 0; ${down}`, indexes: ofArray(i, `${i} - 1`) })],
    [1, () => ({ head: `int ${i} = ${MAX} - ${small(last)}; ${i} > 0; ${up}`, indexes: texts(`${MAX} - ${i}`) })],
    [1, () => ({ head: `int ${i} = ${MIN} + ${small(last)}; ${i} < 0; ${down}`, indexes: texts(`${i} - ${MIN}`) })],
    [1, () => ({
      head: fuelled(`${MAX} - ${last}`, scope.perhaps(1, `${MAX} - 6`, () => MAX), test('<'), up),
      indexes: texts(`${i} - (${MAX} - ${last})`, `${i} + ${MIN + ' + ' + ARRAY_LENGTH}`),
    })],
    [1, () => ({
      head: fuelled(`${MIN} + ${last}`, scope.perhaps(1, `${MIN} + 6`, () => MIN), test('>'), down),
      indexes: texts(`${i} - ${MIN}`),
    })],
    [0.7, () => ({
      head: fuelled('1', scope.perhaps(1, '1', () => MAX), '<=', `${i} += ${random.pick([MAX, '0x40000000'])}`),
      indexes: texts(i),
    })],
    [1, () => ({ head: `${narrow} ${i} = 0; ${i} < ${random.below(last)}; ${up}`, indexes: texts(`(int) ${i}`), type: narrow })],
  ]);
}

function loop(scope: Scope) {
  const { random } = scope;
  const [label, i] = [scope.freshName('loop'), scope.freshName('i')];
  const inside = scope.nested(7);
  inside.loopLabels.push(label);
  const counted = () => {
    const { head, indexes, type = 'int' } = countedHeader(scope, i);
    inside.indexes.push(...indexes);
    // The body reads the counter through a copy, so that it can neither assign nor capture the counter itself.
    inside.variables.push({ name: `${i}Copy`, type, isFinal: true });
    return braces(`${label}: for (${head})`, [`${type} ${i}Copy = ${i};`, ...block(inside, 4)]);
  };
  const overElements = () => {
    const type = random.pick(scope.owner.arrayTypes);
    const head = `${label}: for (${type.slice(0, -2)} ${i} : ${expression(scope, type, 0)})`;
    inside.variables.push({ name: i, type: type.slice(0, -2) });
    return braces(head, block(inside));
  };
  const conditional = () => {
    const test = `while (${value(scope, 'boolean')} && ${i}++ < ${random.between(1, 9)})`;
    const body = block(inside);
    const lines = random.chance(0.5) ? braces(`${label}: ${test}`, body) : braces(`${label}: do`, body, `} ${test};`);
    return [`int ${i} = 0;`, ...lines];
  };
  return scope.choose([
    [8, counted],
    [1, overElements],
    [2, conditional],
  ]);
}

function branch(scope: Scope) {
  const lines = braces(`if (${value(scope, 'boolean')})`, block(scope.nested(0.6)));
  return scope.random.chance(0.5) ? lines : [...lines.slice(0, -1), ...braces('} else', block(scope.nested(0.6)))];
}

function switchStatement(scope: Scope) {
  const { random } = scope;
  const [scale, offset] = [random.pick([1, 1, 1000]), random.pick([0, 0, -3, 0x7fff_fffc, -0x8000_0000])];
  const key = `(${value(scope, 'int')} & ${scope.perhaps(0.4, random.pick(['1', '3', '7']), () => '15')}) * ${scale} + ${offset}`;
  const labels = new Set(random.list(6, () => `case ${(random.below(9) * scale + offset) | 0}:`)).add('default:');
  const arms = [...labels].flatMap((label) => [
    ...braces(label, block(scope.nested(0.3), 1)),
    ...(random.chance(0.7) ? ['break;'] : []),
  ]);
  return braces(`switch (${key})`, arms);
}

function tryStatement(scope: Scope) {
  const { random } = scope;
  const lines = braces('try', block(scope.nested(), 4));
  const append = (head: string, body: string[]) => lines.splice(-1, 1, ...braces(`} ${head}`, body));
  const hasFinally = random.chance(0.3);
  if (!hasFinally || random.chance(0.6)) {
    const name = scope.freshName('e');
    const body = [`h += Driver.caught(${name});`, ...observe(scope, 0, 0.2), ...block(scope.nested(0.1), 2)];
    append(`catch (${random.pick(EXCEPTIONS)} ${name})`, body);
  }
  // javac copies a finally block to each exit, so it is kept flat.
  if (hasFinally) append('finally', block(Object.assign(scope.nested(), { depth: MOST_DEPTH }), 2));
  return lines;
}

function jump(scope: Scope) {
  const { random, loopLabels, method } = scope;
  const condition = () => (random.chance(0.3) ? scope.rarely() : `${value(scope, 'boolean')} && (h & 6) == 0`);
  return scope.choose([
    [
      loopLabels.length > 0 ? 4 : 0,
      () => [`if (${condition()}) ${random.pick(['break', 'continue'])} ${random.pick(loopLabels)};`],
    ],
    [scope.mayReturn ? 1 : 0, () => [`if (${condition()}) { total += h; return ${value(scope, method.result)}; }`]],
    [1, () => [`if (${scope.rarely()} && ${value(scope, 'boolean')}) throw new Signal();`]],
  ]);
}

function bulk(scope: Scope) {
  const type = scope.random.pick(scope.owner.arrayTypes);
  const [to, from] = [scope.variable(type), scope.variable(type)];
  const small = () => `${expression(scope, 'int', 1)} & 7`;
  if (scope.random.chance(0.6)) return [`System.arraycopy(${from}, ${small()}, ${to}, ${small()}, ${small()});`];
  return [`java.util.Arrays.fill(${to}, ${small()}, 9, ${value(scope, type.slice(0, -2))});`];
}

const mayNest = (scope: Scope) => scope.depth < MOST_DEPTH && scope.canAfford(4);
const mayLoop = (scope: Scope) => mayNest(scope) && scope.canAfford(25);
const fewStatements = (scope: Scope) => block(scope, 2);
const always = () => true;

/** Each kind of statement: its weight, when it is allowed, and its generator. */
export const STATEMENTS: Record<string, [number, (scope: Scope) => boolean, (scope: Scope) => string[]]> = {
  declaration: [4, always, declaration],
  assignment: [8, always, assignment],
  checksum: [2, always, (scope) => [`h = Driver.mix(h, ${value(scope, scope.random.pick(COMMON_PRIMITIVES))});`]],
  reference: [2, always, referenceAssignment],
  swap: [0.7, always, swap],
  bulk: [0.3, always, bulk],
  jump: [1.5, always, jump],
  loop: [4, mayLoop, loop],
  branch: [3, mayNest, branch],
  switch: [0.7, mayNest, switchStatement],
  try: [1.5, mayNest, tryStatement],
  arrayLoop: [3, mayAddArrayLoop, arrayLoop],
  ranges: [1, mayNest, ranges],
  invariants: [1, mayLoop, (scope) => guardedInvariants(scope, fewStatements)],
  temporaries: [1, mayNest, (scope) => temporaries(scope, fewStatements)],
  aliases: [1, mayNest, (scope) => aliases(scope, fewStatements)],
  lock: [0.6, mayNest, (scope) => braces(`synchronized (${expression(scope, 'Cell', 1)})`, block(scope.nested()))],
};

function statement(scope: Scope): string[] {
  scope.spend(1);
  return scope.choose(
    Object.entries(STATEMENTS).map(([kind, [weight, isAllowed, generate]]) => [
      isAllowed(scope) ? (weight * scope.owner.emphasis[kind]) / (isAllowed === always ? 1 : 1 + scope.depth / 2) : 0,
      () => generate(scope),
    ]),
  );
}
