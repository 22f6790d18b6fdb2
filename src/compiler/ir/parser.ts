// Reads the text form that `printer.ts` writes. The graph is taken as it is written: nothing is folded or verified.
import { append } from './edit.ts';
import { type Block, FrameState, Graph, NO_STUBS, type Node, type Stubs, connect } from './graph.ts';
import { OPS, Op, Trait, has } from './ops.ts';
import { Access, Alias, CONDITION_NAMES, MEMORY_NAMES, Memory, TYPE_NAMES, Type } from './types.ts';

export function parseGraph(text: string, stubs: Stubs = NO_STUBS): Graph {
  return new Parser(text, stubs).parse();
}

/** A node whose operands are read once every name is known. */
interface Pending {
  readonly node: Node;
  readonly block: Block;
  readonly words: string[];
  readonly lineNumber: number;
}

class Parser {
  private readonly graph: Graph;
  private readonly lines: string[];
  private readonly opNames = Object.values(OPS).map((row) => row.name);
  private readonly blocks = new Map<string, Block>();
  private readonly values = new Map<string, Node>();
  private lineNumber = 0;

  constructor(text: string, stubs: Stubs) {
    this.lines = text.split('\n').map((line) => line.replace(/\/\/.*/, '').trim());
    const title = this.lines.find((line) => line.startsWith('function ')) ?? this.fail('"function NAME" is missing');
    this.graph = new Graph(title.slice('function '.length), stubs);
  }

  parse(): Graph {
    const pending = this.declare();
    // Phis name their predecessors, so they wait until the terminators have made the edges.
    const isPhi = ({ node }: Pending): boolean => node.op === Op.Phi;
    for (const item of pending) if (!isPhi(item)) this.readOperands(item);
    for (const item of pending) if (isPhi(item)) this.readPhi(item);
    return this.graph;
  }

  private fail(problem: string): never {
    throw new SyntaxError(`line ${this.lineNumber}: ${problem}`);
  }

  private indexIn(names: readonly string[], name: string): number {
    return names.includes(name) ? names.indexOf(name) : this.fail(`unknown word "${name}"`);
  }

  private declare(): Pending[] {
    const pending: Pending[] = [];
    let block: Block | null = null;
    for (const line of this.lines) {
      this.lineNumber++;
      if (line === '' || line.startsWith('function ')) continue;
      if (line.endsWith(':')) {
        this.blocks.set(line.slice(0, -1), (block = this.graph.newBlock()));
        continue;
      }
      if (block === null) this.fail('a label must come first');
      const words = line.replace(/[[\]]/g, ' $& ').trim().split(/\s+/);
      const name = words[1] === '=' ? words.splice(0, 2)[0] : null;
      const [opName, typeName = 'void'] = (words.shift() ?? '').split('.');
      const node = this.graph.newNode(this.indexIn(this.opNames, opName), this.indexIn(TYPE_NAMES, typeName), []);
      if (name !== null) this.values.set(name, node);
      if (node.op === Op.Phi) {
        node.block = block;
        block.phis.push(node);
      } else if (node.op !== Op.Virtual) {
        append(block, node);
      }
      pending.push({ node, block, words, lineNumber: this.lineNumber });
    }
    return pending;
  }

  private readPhi({ node, block, words, lineNumber }: Pending): void {
    this.lineNumber = lineNumber;
    const inputs = new Map(words.map((word) => word.split('=')).map(([from, value]) => [this.block(from), value]));
    node.inputs = block.predecessors.map((from) => this.value(inputs.get(from) ?? this.fail('an input is missing')));
  }

  private readOperands({ node, block, words, lineNumber }: Pending): void {
    this.lineNumber = lineNumber;
    if (has(node.op, Trait.Conditional)) node.imm = this.indexIn(CONDITION_NAMES, words.shift()!);
    const settings: Record<string, string | undefined> = {};
    while (words.length > 0) {
      const word = words.shift()!;
      if (word === '[') node.state = this.readState(node.state, words);
      else if (word === '->') for (const edge of words.splice(0)) this.readEdge(block, edge);
      else if (word.startsWith('#')) node.imm = this.number(word.slice(1));
      else if (word.includes('=')) settings[word.split('=')[0]] = word.split('=')[1];
      else node.inputs.push(this.value(word));
    }
    const setting = (name: string, fallback: number): number => this.number(settings[name] ?? String(fallback));
    node.tag = setting('tag', 0);
    node.table = settings.table?.split(',').map((entry) => this.number(entry)) ?? [];
    if (settings.memory === undefined) return;
    const memory: Memory = this.indexIn(MEMORY_NAMES, settings.memory);
    const marksCard = memory === Memory.Ref && setting('card', 1) !== 0;
    node.access = new Access(memory, setting('at', 0), setting('alias', Alias.Any), setting('shift', 0), marksCard);
  }

  private readEdge(from: Block, edge: string): void {
    const [target, weight = '1'] = edge.split('*');
    connect(from, this.block(target), this.number(weight));
  }

  private readState(parent: FrameState | null, words: string[]): FrameState {
    if (!words.includes(']')) this.fail('"]" is missing');
    const [place, ...names] = words.splice(0, words.indexOf(']') + 1).slice(0, -1);
    const [method, position] = place.split('@');
    const values = names.map((name) => (name === '_' ? null : this.value(name)));
    return new FrameState(parent, this.number(method), this.number(position), values);
  }

  private block(label: string): Block {
    return this.blocks.get(label) ?? this.fail(`unknown block "${label}"`);
  }

  private number(digits: string): number {
    return Number.isNaN(Number(digits)) && digits !== 'NaN' ? this.fail(`unknown value "${digits}"`) : Number(digits);
  }

  private value(word: string): Node {
    const named = this.values.get(word);
    if (named !== undefined) return named;
    if (word === 'null') return this.graph.null;
    if (word === 'context') return this.graph.context;
    const [digits, typeName = 'i32'] = word.split(':');
    if (typeName === 'root') return this.graph.root(this.number(digits));
    const type: Type = this.indexIn(TYPE_NAMES, typeName);
    if (type === Type.I64) return this.graph.long(BigInt(digits));
    return this.graph.constant(type, type === Type.F32 ? Math.fround(this.number(digits)) : this.number(digits));
  }
}
