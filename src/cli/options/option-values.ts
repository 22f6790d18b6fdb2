// Reads the value of an option, or refuses it.
import { Refusal } from '../refusal.ts';

const LARGEST_COUNT = 0x7fff_ffff;

export function choice<Choice extends string>(option: string, value: string, choices: readonly Choice[]): Choice {
  const chosen = choices.find((known) => known === value);
  if (chosen === undefined) throw new Refusal(`Error: ${option} takes one of ${choices.join(', ')}; not "${value}"`);
  return chosen;
}

export function count(option: string, value: string): number {
  if (/^\d+$/.test(value) && Number(value) <= LARGEST_COUNT) return Number(value);
  throw new Refusal(`Error: ${option} takes a whole number up to ${LARGEST_COUNT}; not "${value}"`);
}

export function pattern(option: string, value: string): RegExp {
  try {
    return new RegExp(value);
  } catch (error) {
    throw new Refusal(`Error: ${option} takes a regular expression: ${(error as Error).message}`);
  }
}
