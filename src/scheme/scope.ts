// What a name means at one place in a program.
import type { Variable } from './tree.ts';

export class Scope {
  readonly variables = new Map<string, Variable>();

  constructor(private readonly parent?: Scope) {}

  lookUp(name: string): Variable | undefined {
    return this.variables.get(name) ?? this.parent?.lookUp(name);
  }
}
