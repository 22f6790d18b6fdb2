// Structured control flow. With no profile to go by, loops are taken to run long and ways out of them to be rare.
import type { Block, Node } from '../compiler/ir/graph.ts';
import { Op } from '../compiler/ir/ops.ts';
import { Condition, MAX_INT, MIN_INT, Type } from '../compiler/ir/types.ts';
import type { Body, Scope } from './body.ts';
import { describe, fits } from './types.ts';
import { ValueNode, VariableNode, nodeOf } from './values.ts';

const LEAVING = 0.02;
/** A switch becomes one table if that has at most this many entries for each case. */
const ENTRIES_PER_CASE = 8;

/** A place where paths meet. */
class Join {
  readonly block: Block;
  /** By the program's text alone. */
  isReached = false;

  constructor(private readonly body: Body) {
    this.block = body.ir.newBlock();
  }

  /** Leads the present path here, unless it has ended. */
  arrive(): void {
    if (this.body.endedBy !== undefined) return;
    this.isReached = true;
    if (this.body.ir.isInBlock) this.body.ir.jump(this.block);
  }

  enter(otherwiseEndedBy: string): void {
    this.body.endedBy = this.isReached ? undefined : otherwiseEndedBy;
    this.body.ir.enterIfReached(this.block);
  }
}

export class Control {
  private loopDepth = 0;

  constructor(protected readonly body: Body) {}

  if(condition: unknown, then: () => unknown, otherwise: () => unknown = () => {}): void {
    const { body } = this;
    const isLive = body.isLive('if');
    const test = nodeOf(body, 'bool', condition, 'if');
    const from = body.ir.block;
    const arms = [body.ir.newBlock(), body.ir.newBlock()];
    if (isLive) body.branchOn(test!, arms[0], arms[1], 0.5);
    const endings = this.buildArms('if', arms, [then, otherwise]);
    if (!isLive || from.successors.length < 2) return;
    const leaves = (ending: string | undefined): boolean =>
      ending === 'throw' || (this.loopDepth > 0 && (ending === 'break' || ending === 'return'));
    from.weights = from.successors.map((arm) => (leaves(endings[arms.indexOf(arm)]) ? LEAVING : 1 - LEAVING));
  }

  switch(key: unknown, cases: Record<string, () => unknown>, otherwise: () => unknown = () => {}): void {
    const { body } = this;
    const isLive = body.isLive('switch');
    const node = nodeOf(body, 'i32', key, 'switch');
    if (typeof cases !== 'object' || cases === null)
      body.fail(`switch takes an object of cases, not ${describe(cases)}`);
    const names = Object.keys(cases).sort((a, b) => Number(a) - Number(b));
    const keys = names.map(Number);
    const odd = names.find((name, i) => String(keys[i] | 0) !== name);
    if (odd !== undefined) body.fail(`the case ${describe(odd)} is no signed 32-bit integer`);
    const arms = [otherwise, ...names].map(() => body.ir.newBlock());
    if (isLive) this.dispatch(node!, keys, arms.slice(1), arms[0]);
    this.buildArms('switch', arms, [otherwise, ...names.map((name) => cases[name])]);
  }

  /** Halves the sorted keys until they are dense enough for a table. */
  private dispatch(key: Node, keys: readonly number[], arms: readonly Block[], otherwise: Block): void {
    const { ir } = this.body;
    if (keys.length === 0) return ir.jump(otherwise);
    if (keys.length === 1) return ir.branch(Condition.Equal, key, ir.int(keys[0]), arms[0], otherwise);
    const span = keys.at(-1)! - keys[0] + 1;
    if (keys.length > 2 && span <= ENTRIES_PER_CASE * keys.length) {
      const table = new Array<number>(span).fill(0);
      keys.forEach((each, i) => (table[each - keys[0]] = i + 1));
      return ir.switch(key, keys[0], table, [otherwise, ...arms], [1, ...keys.map(() => 1)]);
    }
    const middle = keys.length >> 1;
    const [lower, upper] = [ir.newBlock(), ir.newBlock()];
    ir.branch(Condition.Less, key, ir.int(keys[middle]), lower, upper);
    if (ir.enterIfReached(lower)) this.dispatch(key, keys.slice(0, middle), arms.slice(0, middle), otherwise);
    if (ir.enterIfReached(upper)) this.dispatch(key, keys.slice(middle), arms.slice(middle), otherwise);
  }

  /** Returns what ended each arm that does not go on. */
  private buildArms(
    name: string,
    arms: readonly Block[],
    callbacks: readonly (() => unknown)[],
  ): (string | undefined)[] {
    const { body } = this;
    const join = new Join(body);
    const endings = arms.map((arm, i) => {
      body.endedBy = undefined;
      body.ir.enterIfReached(arm);
      body.within(name, callbacks[i]);
      join.arrive();
      return body.endedBy;
    });
    join.enter(`${name === 'if' ? 'an' : 'a'} ${name} of which no branch goes on`);
    return endings;
  }

  private jumpTo(join: Join, name: string, scope: Scope): () => void {
    return () => {
      this.body.isLive(name);
      if (!scope.isOpen) this.body.fail(`${name} is outside its loop or block`);
      join.arrive();
      this.body.endedBy = name;
    };
  }

  block(callback: (block: object) => unknown): void {
    const { body } = this;
    body.isLive('block');
    const after = new Join(body);
    body.within('block', () => callback({ break: this.jumpTo(after, 'break', body.scope) }), callback);
    after.arrive();
    after.enter('a block that never ends');
  }

  /** `test` opens each round, and says whether it can end the loop. `advance` closes each round. */
  private repeat(
    name: string,
    callback: unknown,
    round: (loop: object) => unknown,
    test?: (stay: Block, leave: Block) => void,
    advance?: () => void,
  ): void {
    const { body } = this;
    const { ir } = body;
    const isLive = body.isLive(name);
    const header = ir.newBlock();
    const [next, after] = [new Join(body), new Join(body)];
    if (isLive) {
      ir.jump(header);
      ir.enterOpen(header);
    }
    this.loopDepth++;
    const buildRound = (): unknown => {
      if (test !== undefined) {
        const stay = ir.newBlock();
        test(stay, after.block);
        after.isReached = true;
        ir.enterIfReached(stay);
      }
      return round({
        break: this.jumpTo(after, 'break', body.scope),
        continue: this.jumpTo(next, 'continue', body.scope),
      });
    };
    body.within(name, buildRound, callback);
    this.loopDepth--;
    next.arrive();
    next.enter('a round that never ends');
    if (ir.isInBlock) {
      advance?.();
      if (ir.isInBlock) ir.jump(header);
    }
    if (isLive) ir.seal(header);
    after.enter('a loop that has no break');
  }

  loop(callback: (loop: object) => unknown): void {
    this.repeat('loop', callback, callback);
  }

  while(condition: () => unknown, callback: (loop: object) => unknown): void {
    const { body } = this;
    if (typeof condition !== 'function')
      body.fail('while takes a function that builds its condition, as in () => i.lt(n)');
    this.repeat('while', callback, callback, (stay, leave) => {
      const test = nodeOf(body, 'bool', condition(), 'while');
      if (body.isLive('while')) body.branchOn(test!, stay, leave, 1 - LEAVING);
    });
  }

  for(start: unknown, end: unknown, callback: (index: ValueNode, loop: object) => unknown, step = 1): void {
    const { body } = this;
    const { ir } = body;
    body.isLive('for');
    if (!fits('i32', step) || step === 0 || step <= MIN_INT || step > MAX_INT)
      body.fail(`the step of for is a constant integer other than 0, not ${describe(step)}`);
    const limit = nodeOf(body, 'i32', end, 'the end of for');
    const counter = new VariableNode(body, 'i32');
    counter.set(new ValueNode(body, 'i32', nodeOf(body, 'i32', start, 'the start of for')));
    const goesOn = step > 0 ? Condition.Less : Condition.Greater;
    const test = (stay: Block, leave: Block): void => {
      if (ir.isInBlock) ir.branch(goesOn, counter.read(body, 'for')!, limit!, stay, leave, 1 - LEAVING);
    };
    const advance = (): void => {
      const index = counter.read(body, 'for')!;
      let next = ir.binary(Op.Add, index, ir.int(step));
      // A longer step could wrap around and so never reach the end.
      const last = ir.int(step > 0 ? MAX_INT - step + 1 : MIN_INT - step - 1);
      if (Math.abs(step) > 1 && ir.decide(goesOn, index, last) !== true)
        next = ir.emit(Op.Select, Type.I32, [index, last, next, limit!], goesOn);
      counter.set(new ValueNode(body, 'i32', next));
    };
    this.repeat('for', callback, (loop) => callback(counter.get(), loop), test, advance);
  }
}
