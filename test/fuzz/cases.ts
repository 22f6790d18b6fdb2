// One random case: a Java class that shares nothing with other cases, and whose `run` returns a checksum.
import { Random } from '../support/random.ts';
import { longArrayName } from './array-loops.ts';
import { call, expression, literal } from './expressions.ts';
import {
  ARRAY_LENGTH,
  type Case,
  INTEGERS,
  LONG_ARRAY_LENGTH,
  MOST_COST,
  type Method,
  PRIMITIVES,
  Scope,
  type Variable,
  braces,
} from './scope.ts';
import { STATEMENTS, anyType, block, declaration, observe } from './statements.ts';

const SHAPES = ['First', 'Second', 'Third', 'Fourth'];
/** The calls that one call of a recursive method makes in all, at most. */
const RECURSIVE_CALLS = 15;
/** Floats drift to NaN and products to zero, so the statics start afresh this often. */
const ROUNDS_BETWEEN_RESETS = 32;

/** Some cases consist mostly of one of these kinds of statement. */
const SPECIALITIES = ['arrayLoop', 'arrayLoop', 'arrayLoop', 'temporaries', 'invariants', 'ranges'];

const SURPRISE: Variable = { name: 's', type: 'int', isFinal: true };
const staticName = (type: string) => `static${type[0].toUpperCase()}${type.slice(1).replace('[]', 's')}`;

function newScope(owner: Case, method: Method) {
  const scope = new Scope(owner, method);
  scope.variables.push(...method.parameters);
  return scope;
}

function leafMethod(owner: Case, name: string, type: string) {
  const parameters = [
    { name: 'x', type },
    { name: 'size', type: 'int' },
  ];
  const scope = Object.assign(newScope(owner, { name, result: type, parameters, cost: 0 }), { isLeaf: true });
  const modifier = owner.random.chance(0.1) ? 'synchronized ' : '';
  const body = [`int s = Driver.surprise;`, `return ${expression(scope, type, 2)};`];
  return braces(`public ${modifier}${type} ${name}(${type} x)`, body);
}

function shapeClasses(owner: Case) {
  const { random } = owner;
  const base = braces('abstract static class Shape implements Operation', [
    'int size;',
    ...leafMethod(owner, 'scale', 'double'),
  ]);
  const subclasses = SHAPES.flatMap((name, i) => {
    const parent = random.pick(['Shape', ...SHAPES.slice(0, i)]);
    return braces(`static class ${name} extends ${parent}`, [
      `${name}(int size) { ${parent === 'Shape' ? 'this.size = size' : `super(size + ${i})`}; }`,
      ...(parent === 'Shape' || random.chance(0.7) ? leafMethod(owner, 'apply', 'int') : []),
      ...(random.chance(0.4) ? leafMethod(owner, 'scale', 'double') : []),
    ]);
  });
  return [...base, ...subclasses];
}

/** Many locals that live to the end put the register allocator under pressure. */
function locals(scope: Scope) {
  return Array.from({ length: scope.random.pick([1, 2, 3, 5, 8, 24]) }, () => declaration(scope)).flat();
}

function helperMethod(owner: Case) {
  const { random } = owner;
  const method: Method = { name: `method${owner.names++}`, result: 'int', parameters: [], cost: 0 };
  const scope = newScope(owner, method);
  method.result = random.chance(0.4) ? 'int' : anyType(scope);
  method.isRecursive = random.chance(0.15);
  method.parameters = random.list(random.pick([3, 3, 14]), () => ({
    name: scope.freshName('p'),
    type: anyType(scope),
  }));
  scope.variables.push(...method.parameters);
  // A small method is inlined, and a large one is called.
  const isSmall = method.isRecursive || random.chance(0.6);
  scope.executions = method.isRecursive ? RECURSIVE_CALLS : 1;
  const reserved = (method.cost = isSmall ? MOST_COST - 40 : MOST_COST / 2);
  const body = ['long h = total >> 7;', ...(isSmall ? [] : locals(scope)), ...block(scope, isSmall ? 2 : 5)];
  for (let calls = method.isRecursive ? random.between(1, 2) : 0; calls > 0; calls--) {
    const name = scope.freshName('r');
    const otherwise = expression(scope, method.result, 0);
    body.push(`${method.result} ${name} = depth > 0 ? ${call(scope, method, 1, 'depth - 1')} : ${otherwise};`);
    scope.variables.push({ name, type: method.result });
  }
  body.push(...observe(scope, 0, isSmall ? 0.2 : 0.7), 'total += h;', `return ${expression(scope, method.result, 2)};`);
  method.cost -= reserved;
  owner.methods.push(method);
  const parameters = [...(method.isRecursive ? [{ name: 'depth', type: 'int' }] : []), SURPRISE, ...method.parameters];
  const list = parameters.map(({ name, type }) => `${type} ${name}`).join(', ');
  return braces(`static ${random.chance(0.1) ? 'synchronized ' : ''}${method.result} ${method.name}(${list})`, body);
}

function state(owner: Case) {
  const { random, arrayTypes } = owner;
  const fromSeed = (type: string) =>
    type === 'boolean' ? '(seed & 64) == 0' : `(${type}) (seed >> ${random.pick([0, 8, 24, 27])})`;
  const shapesAtFirst = random.pick([1, 1, 2, 3]);
  const shapeKinds = SHAPES.map((name, i) => `${i < SHAPES.length - 1 ? `case ${i}` : 'default'} -> new ${name}(i);`);
  const rows = owner.longArrayTypes.flatMap((type) =>
    [0, 1].map((which) => ({ type, name: longArrayName(type, which) })),
  );
  const reset = [
    'Cell.startAfresh();',
    ...PRIMITIVES.map((type) => `${staticName(type)} = ${random.chance(0.2) ? literal(owner, type) : fromSeed(type)};`),
    ...arrayTypes.map(
      (type) => `${staticName(type)} = new ${type.replace('[]', `[${ARRAY_LENGTH + random.below(3)}]`)};`,
    ),
    ...braces(`for (int i = 0; i < ${ARRAY_LENGTH}; i++)`, [
      'seed = seed * 1103515245 + 12345;',
      ...arrayTypes.map((type) => `${staticName(type)}[i] = ${fromSeed(type.slice(0, -2))};`),
      'cells[i] = i % 3 == 2 ? cells[i - 2] : new Cell(seed, seed * 77777L, seed >> 20);',
      `shapes[i] = switch (i % (${shapesAtFirst} + Driver.phase / 2)) { ${shapeKinds.join(' ')} };`,
    ]),
    ...braces(
      `for (int i = 0; i < ${LONG_ARRAY_LENGTH}; i++)`,
      rows.map(({ type, name }) => `${name}[i] = (${type}) Driver.input(seed++, i);`),
    ),
    'staticCell = cells[0]; staticCell.next = cells[1]; staticPair = new Pair(cells[3], seed);',
    'staticObject = staticOperation = staticShape = shapes[Driver.phase];',
  ];
  const digest = [
    ...PRIMITIVES.map((type) => `h = Driver.mix(h, ${staticName(type)});`),
    ...arrayTypes.map((type) => `h = Driver.mix(h, java.util.Arrays.hashCode(${staticName(type)}));`),
    ...rows.map(({ name }) => `h = Driver.mix(h, java.util.Arrays.hashCode(${name}));`),
    'for (Cell cell : cells) h = cell.next.mixInto(cell.mixInto(h));',
    'return staticCell.mixInto(Driver.mix(h, total));',
  ];
  return [
    ...owner.statics.map(({ name, type }) => `static ${random.chance(0.05) ? 'volatile ' : ''}${type} ${name};`),
    `static final Cell[] cells = new Cell[${ARRAY_LENGTH}];`,
    `static Shape[] shapes = new Shape[${ARRAY_LENGTH}];`,
    ...rows.map(
      ({ type, name }) => `static ${random.pick(['', 'final '])}${type}[] ${name} = new ${type}[${LONG_ARRAY_LENGTH}];`,
    ),
    'static long total;',
    ...braces('static void reset(int seed)', reset),
    ...braces('static long digest(long h)', digest),
  ];
}

/** The rounds either call a method, or run in one long loop that only on-stack replacement can optimize. */
function mainMethods(owner: Case) {
  const parameters = [
    { name: 'n', type: 'int', isFinal: true },
    { name: 'noise', type: 'int' },
    { name: 'small', type: 'int' },
    { name: 'wide', type: 'long' },
    { name: 'real', type: 'double' },
  ];
  const scope = newScope(owner, { name: 'round', result: 'long', parameters, cost: 0 });
  const rounds = (before: string[], body: string[], after: string[]) =>
    braces('static long run()', [
      'long h = 0;',
      'reset(1);',
      ...before,
      ...braces('for (int round = 0; round < Driver.rounds; round++)', [
        'if (!Driver.begin(round, h)) continue;',
        `if (round % ${ROUNDS_BETWEEN_RESETS} == 0) { h = digest(h); reset(round * 0x9e3779b9); }`,
        'long wide = Driver.input(round, 0);',
        'double real = Driver.input(round, 1) / 8.0;',
        'int n = round, noise = (int) Driver.input(round, 2), small = (int) wide % 20, s = Driver.surprise;',
        ...braces('try', body).slice(0, -1),
        ...braces('} catch (RuntimeException e)', ['h += Driver.caught(e);']),
      ]),
      ...after,
      'return digest(h);',
    ]);
  if (owner.random.chance(0.7)) {
    const body = [
      'long h = wide >> 9;',
      ...locals(scope),
      ...block(scope, 5),
      ...block(scope, 4),
      ...observe(scope, 0, 0.8),
    ];
    return [
      ...braces('static long round(int s, int n, int noise, int small, long wide, double real)', [
        ...body,
        'return h;',
      ]),
      ...rounds([], ['h = Driver.mix(h, round(s, n, noise, small, wide, real));'], []),
    ];
  }
  scope.mayReturn = false;
  const types = Array.from({ length: owner.random.pick([3, 6, 20]) }, () => anyType(scope));
  const carried = types.map((type) => ({ name: scope.freshName('v'), type }));
  scope.variables.push(...carried);
  const start = ({ name, type }: Variable) => `${name} = ${staticName(type)};`;
  const restart = `if (round % ${ROUNDS_BETWEEN_RESETS} == 9) { ${carried.map(start).join(' ')} }`;
  const after = observe(scope, parameters.length, 0.8);
  const body = [restart, ...block(scope, 5), ...block(scope, 3), ...observe(scope, 0, 0.3)];
  return rounds(
    carried.map((variable) => `${variable.type} ${start(variable)}`),
    body,
    after,
  );
}

export const caseName = (seed: number) => `Case${seed}`;

export function generateCase(seed: number) {
  const random = new Random(Math.imul(seed, 0x9e37_79b9));
  const arrayTypes = [...new Set(['int', random.pick(PRIMITIVES), random.pick(PRIMITIVES)])].map((type) => `${type}[]`);
  const types = [...PRIMITIVES, ...arrayTypes, 'Cell', 'Pair', 'Shape', 'Operation', 'Object'];
  const owner: Case = {
    random,
    arrayTypes,
    longArrayTypes: [...new Set([0, 1].map(() => random.pick([...INTEGERS, 'int', 'float', 'double'])))],
    statics: types.map((type) => ({ name: staticName(type), type })),
    methods: [],
    shapes: SHAPES,
    emphasis: Object.fromEntries(Object.keys(STATEMENTS).map((kind) => [kind, random.pick([0.1, 1, 1, 3])])),
    names: 0,
  };
  if (random.chance(0.4)) owner.emphasis[random.pick(SPECIALITIES)] = 40;
  const members = [
    ...state(owner),
    ...shapeClasses(owner),
    ...random.list(5, () => helperMethod(owner)).flat(),
    ...mainMethods(owner),
  ];
  return `${braces(`class ${caseName(seed)}`, members).join('\n')}\n`;
}
