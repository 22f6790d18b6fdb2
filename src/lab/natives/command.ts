// `conche-lab natives`: which of a JDK's native methods are not built.
import { createRequire } from 'node:module';
import { findJdk } from '../../cli/find-jdk.ts';
import { Refusal } from '../../cli/refusal.ts';
import { dotted, sourceSignature } from '../../jvm/classfile/descriptors.ts';
import { type Command, readOptions } from '../command.ts';
import type * as Census from './census.ts';

/** These need a screen, are served by the JDK's own libraries, or look inside HotSpot. */
const LEFT_OUT = /^(java\.desktop|jdk\.(hotspot\.agent|internal\.vm\.ci|jfr|jpackage|accessibility))$/;

function summaryLine(name: string, methods: readonly Census.NativeMethod[]): string {
  const built = methods.filter(({ isBuilt }) => isBuilt).length;
  return (
    name.padEnd(28) + [methods.length, built, methods.length - built].map((count) => String(count).padStart(9)).join('')
  );
}

function printCensus(census: Map<string, Census.NativeMethod[]>, listsMethods: boolean): void {
  const all = [...census.values()].flat();
  for (const { module, owner, name, descriptor, isBuilt } of listsMethods ? all : []) {
    if (!isBuilt) console.log(`${module}  ${sourceSignature(`${dotted(owner.name)}.${name}`, descriptor)}`);
  }
  console.log(`${listsMethods ? '\n' : ''}${'module'.padEnd(28)}  natives    built  missing`);
  for (const [module, methods] of census) if (methods.length > 0) console.log(summaryLine(module, methods));
  console.log(summaryLine('all', all));
}

export const nativesCommand: Command = {
  name: 'natives',
  synopsis: '[--jdk FOLDER] [--module NAME]... [--summary]',
  help: `List the native methods of a JDK that Conche lacks, and count them by module.

  --jdk FOLDER   the JDK; by default the one that conche would use
  --module NAME  only this module; by default all but those that need a screen or look inside HotSpot
  --summary      print only the counts`,
  run(args) {
    const { values } = readOptions(args, {
      jdk: { type: 'string' },
      module: { type: 'string', multiple: true },
      summary: { type: 'boolean' },
    });
    if (values.jdk === '') throw new Refusal('Error: --jdk needs a folder');
    const jdk = findJdk({ ...process.env, JAVA_HOME: values.jdk ?? process.env.JAVA_HOME });
    // It holds the whole VM, which the other commands do without.
    const { takeCensus } = createRequire(import.meta.url)('./lab-natives.cjs') as typeof Census;
    const census = takeCensus(jdk, (module) => values.module?.includes(module) ?? !LEFT_OUT.test(module));
    const unknown = values.module?.find((module) => !census.has(module));
    if (unknown !== undefined) throw new Refusal(`Error: ${jdk.javaHome} has no module "${unknown}"`);
    printCensus(census, !values.summary);
    return 0;
  },
};
