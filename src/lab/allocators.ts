// `conche-lab allocators`: the built-in allocators.
import type { Technique } from '../regalloc/technique.ts';
import { TECHNIQUES } from '../regalloc/techniques.ts';
import { type Command, readOptions } from './command.ts';

function describe({ name, source, settings, hasBudget }: Technique): string {
  const lines = Object.entries(settings).map(([key, { byDefault, expects }]) => {
    const shown = typeof byDefault === 'boolean' ? (byDefault ? 'on' : 'off') : String(byDefault);
    return `  :${key}=${shown}  ${expects}`;
  });
  return [`${name}  (${source}${hasBudget ? '; has a budget' : ''})`, ...lines].join('\n');
}

export const allocatorsCommand: Command = {
  name: 'allocators',
  synopsis: '[--settings]',
  help: `List the built-in register allocators, one name a line.

  --settings  add each one's source, and its settings with their defaults`,
  run(args) {
    const { values } = readOptions(args, { settings: { type: 'boolean' } });
    for (const technique of TECHNIQUES) console.log(values.settings ? describe(technique) : technique.name);
    return 0;
  },
};
