// Rewrites `for...of` and destructuring to index their operand, wherever the type checker says that it is an array.
//
// Much of the VM runs only a few times, in V8's interpreter. There the iterator protocol costs a call and an object for
// each element, and its bytecode, which every start must read, is several times as long.
import { API } from 'typescript/sync';
import { SyntaxKind } from 'typescript/ast';
import { root } from './environment.mjs';

const INDEXED_CLASSES = /^(\w+\d+Array|Buffer|RegExpExecArray|RegExpMatchArray)$/;

class Rewriter {
  constructor(checker, file) {
    this.checker = checker;
    this.text = file.text;
  }

  /** The node's source, with all that is in it rewritten. */
  write(node) {
    const rewritten = this.rewrite(node);
    if (rewritten !== undefined) return this.text.slice(node.pos, node.getStart()) + rewritten;
    let written = '';
    let next = node.pos;
    node.forEachChild((child) => {
      written += this.text.slice(next, child.pos) + this.write(child);
      next = child.end;
    });
    return written + this.text.slice(next, node.end);
  }

  /** Undefined if the node itself stays as it is. */
  rewrite(node) {
    switch (node.kind) {
      case SyntaxKind.ForOfStatement:
        return this.loop(node);
      case SyntaxKind.VariableDeclaration:
        return this.parallelDeclaration(node);
      case SyntaxKind.ArrayBindingPattern:
        return isFixed(node) && this.isArray(node) ? this.byIndex(node) : undefined;
      case SyntaxKind.ExpressionStatement:
        return this.assignment(node.expression);
      default:
        return undefined;
    }
  }

  isArray(node) {
    const { checker } = this;
    const type = checker.getTypeAtLocation(node);
    return (type.isUnionType() ? type.getTypes() : [type]).every(
      (one) => checker.isArrayType(one) || checker.isTupleType(one) || INDEXED_CLASSES.test(one.getSymbol()?.name),
    );
  }

  /** Like an iterator, the loop reads the length in each turn, so it meets the elements that its body adds. */
  loop({ awaitModifier, initializer, expression, statement }) {
    if (awaitModifier || initializer.kind !== SyntaxKind.VariableDeclarationList) return undefined;
    const listed = entriesOf(expression);
    const array = listed ?? expression;
    if (!this.isArray(array)) return undefined;
    const head = `for (let $array = ${this.write(array)}, $index = 0; $index < $array.length; $index++)`;
    const element = listed ? '[$index, $array[$index]]' : '$array[$index]';
    return `${head} { ${this.write(initializer)} = ${element}; ${this.write(statement)}\n}`;
  }

  /** `[a, b] = [x, y]` needs no array. */
  parallelDeclaration({ name, initializer }) {
    if (name.kind !== SyntaxKind.ArrayBindingPattern || initializer?.kind !== SyntaxKind.ArrayLiteralExpression)
      return undefined;
    const isPlain = (element) => element.name?.kind === SyntaxKind.Identifier && !element.initializer;
    const values = initializer.elements;
    if (!isFixed(name) || !isFixed(initializer) || values.length !== name.elements.length) return undefined;
    if (!name.elements.every(isPlain) || values.some(isHole)) return undefined;
    return name.elements.map((element, i) => `${this.write(element)} = ${this.write(values[i])}`).join(',');
  }

  assignment({ left, operatorToken, right }) {
    if (operatorToken?.kind !== SyntaxKind.EqualsToken || left.kind !== SyntaxKind.ArrayLiteralExpression)
      return undefined;
    return isFixed(left) && this.isArray(right) ? `(${this.byIndex(left)} = ${this.write(right)});` : undefined;
  }

  /** `[a, , b]` becomes `{0: a, 2: b}`. */
  byIndex({ elements }) {
    return `{${elements.flatMap((element, i) => (isHole(element) ? [] : `${i}: ${this.write(element)}`)).join(',')}}`;
  }
}

function isHole(element) {
  return element.pos === element.end;
}

/** Whether a pattern or a literal has no `...`. */
function isFixed({ elements }) {
  return !elements.some((element) => element.dotDotDotToken || element.kind === SyntaxKind.SpreadElement);
}

/** The `x` of `x.entries()`. */
function entriesOf({ kind, expression: callee }) {
  const isMethodCall = kind === SyntaxKind.CallExpression && callee.kind === SyntaxKind.PropertyAccessExpression;
  return isMethodCall && callee.name.text === 'entries' && callee.parent.arguments.length === 0
    ? callee.expression
    : undefined;
}

/** The rewritten source of each file in `folder` that the TypeScript project includes, by its path. */
export function withArraysIndexed(configFile, folder) {
  const api = new API({ cwd: root });
  try {
    const { program, checker } = api.createSnapshot({ openProjects: [configFile] }).getConfiguredProject(configFile);
    const paths = program.getSourceFileNames().filter((path) => path.startsWith(folder) && path.endsWith('.ts'));
    return new Map(
      paths.map((path) => {
        const file = program.getSourceFile(path);
        return [path, new Rewriter(checker, file).write(file)];
      }),
    );
  } finally {
    api.close();
  }
}
