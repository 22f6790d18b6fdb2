// The five biases that choose among the free colours, in place of a coalescing pass.
import type { Value } from '../contract.ts';
import { lowestBit } from '../shared/bits.ts';
import { type Bank, NO_REGISTER, includes, narrowed, only } from '../shared/register-file.ts';
import type { Conflict } from '../shared/scanning/belady-spiller.ts';
import type { Variables } from '../shared/scanning/variables.ts';

export interface BiasSettings {
  readonly hints: boolean;
  readonly precoalesce: boolean;
  readonly 'caller-saved': boolean;
  readonly 'round-robin': boolean;
  readonly 'move-related': boolean;
}

export class Biases {
  /** By the id of a variable, which is a pre-coalesced class: its latest colour, and the registers destroyed under it. */
  private readonly classColors: Int8Array;
  private readonly destroyed: Int32Array;
  private readonly isMoveRelated: Uint8Array;
  /** The half of the bank that is kept for the move-related classes. */
  private readonly upperHalf: number;
  private latest = NO_REGISTER;

  /** `variables` may be null if no bias but hints and round robin is on. */
  constructor(
    private readonly variables: Variables | null,
    private readonly bank: Bank,
    conflicts: readonly Conflict[],
    private readonly settings: BiasSettings,
  ) {
    const count = variables?.all.length ?? 0;
    this.classColors = new Int8Array(count).fill(NO_REGISTER);
    this.destroyed = new Int32Array(count);
    this.isMoveRelated = new Uint8Array(count);
    this.upperHalf = bank.all & (-1 << (bank.size >> 1));
    if (variables === null) return;
    for (const variable of variables.inBank(bank)) this.classColors[variable.id] = variable.fixedRegisterIn(bank);
    variables.of.forEach((variable, value) => {
      if (variable.member !== value) this.isMoveRelated[variable.id] = 1;
    });
    for (const { value, barred } of conflicts) this.destroyed[variables.of[value].id] |= barred;
  }

  /** `hinted` are the colours of what the value is copied from. Only for a phi do they outrank the colour of a phi web. */
  choose(value: Value, available: number, hinted: number, isPhi = false): number {
    const { settings } = this;
    const id = this.variables?.of[value].id ?? -1;
    if (settings['caller-saved']) available = narrowed(available, ~this.destroyed[id]);
    const classColor = settings.precoalesce ? this.classColors[id] : NO_REGISTER;
    const followsWeb = !isPhi && includes(available, classColor) && this.isMoveRelated[id] === 1;
    if (settings.hints && (available & hinted) !== 0 && !followsWeb) {
      return lowestBit(narrowed(available & hinted, only(classColor)));
    }
    if (includes(available, classColor)) return classColor;

    const isMoveRelated = settings['move-related'] && this.isMoveRelated[id] === 1;
    if (settings['move-related']) available = narrowed(available, isMoveRelated ? this.upperHalf : ~this.upperHalf);
    if (!settings['round-robin'] && !isMoveRelated) return lowestBit(available);
    return (this.latest = lowestBit(narrowed(available, this.bank.all & (-1 << (this.latest + 1)))));
  }

  noteColor(value: Value, color: number): void {
    if (this.variables !== null) this.classColors[this.variables.of[value].id] = color;
  }
}
