// The command line that runs Endurance.java on Conche.
import { join } from 'node:path';
import { conche, root } from '../../scripts/environment.mjs';
import { jdk, runTool } from '../support/processes.ts';
import { freshFolder } from '../support/scratch.ts';

export async function compileEndurance() {
  const classes = freshFolder();
  await runTool([jdk.javac, '-J-XX:TieredStopAtLevel=1', '-d', classes, join(root, 'test/endurance/Endurance.java')]);
  return (seconds: number, options: string[]) => [
    conche,
    '-Xmx64m',
    ...options,
    '-cp',
    classes,
    'Endurance',
    `${seconds}`,
  ];
}
