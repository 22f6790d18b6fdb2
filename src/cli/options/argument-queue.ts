// The arguments that the launcher has yet to read. An @file is opened only when it is reached, so those after the
// main class are left as they are for the program.
import { loadPart } from '../../host/parts.ts';
import type * as OnDemand from './on-demand.ts';

export function launcherPart(): typeof OnDemand {
  return loadPart<typeof OnDemand>('launcher');
}

export class ArgumentQueue {
  opensFiles = true;
  /** The @file that the latest argument came from, if any. */
  file: string | undefined = undefined;
  /** Both are in reverse order. A file's own arguments name no further files. */
  private readonly given: string[];
  private fromFile: string[] = [];

  constructor(given: readonly string[]) {
    this.given = given.toReversed();
  }

  get isEmpty(): boolean {
    return this.given.length + this.fromFile.length === 0;
  }

  next(): string | undefined {
    while (this.fromFile.length === 0) {
      this.file = undefined;
      const argument = this.given.pop();
      if (argument === undefined || !this.opensFiles || argument[0] !== '@' || argument === '@') return argument;
      if (argument[1] === '@') return argument.slice(1);
      this.fromFile = launcherPart().readArgumentFile(argument.slice(1)).reverse();
      this.file = argument;
    }
    return this.fromFile.pop();
  }

  rest(): string[] {
    return this.given.concat(this.fromFile).reverse();
  }
}
