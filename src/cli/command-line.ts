// Reads a command line as the `java` launcher does: the options, then what to run, then the program's own arguments.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { sourceLauncher } from '../jvm/jdk/releases.ts';
import type { Launch, Program } from '../jvm/launch.ts';
import { LaunchMode } from '../jvm/options.ts';
import { findJdk } from './find-jdk.ts';
import { checkJar } from './jar-check.ts';
import { Refusal } from './refusal.ts';
import { USAGE } from './usage.ts';
import { type VmFlags, defaultVmFlags, readVmFlag } from './vm-flags.ts';

export interface CommandLine extends Launch {
  readonly flags: VmFlags;
  readonly properties: Map<string, string>;
  /** The options for the VM, with any that took the next argument joined to it by `=`. */
  readonly vmArguments: string[];
  readonly printsHelp: 'stdout' | 'stderr' | undefined;
}

const ALIASES: Readonly<Record<string, string>> = {
  '-cp': '--class-path',
  '-classpath': '--class-path',
  '-p': '--module-path',
  '-m': '--module',
};

/** The module system reads its options from properties. A name that ends in a dot is numbered, and may repeat. */
const MODULE_PROPERTIES: Readonly<Record<string, string>> = {
  '--module-path': 'jdk.module.path',
  '--upgrade-module-path': 'jdk.module.upgrade.path',
  '--limit-modules': 'jdk.module.limitmods',
  '--add-modules': 'jdk.module.addmods.',
  '--add-exports': 'jdk.module.addexports.',
  '--add-opens': 'jdk.module.addopens.',
  '--add-reads': 'jdk.module.addreads.',
  '--enable-native-access': 'jdk.module.enable.native.access.',
  '--illegal-native-access': 'jdk.module.illegal.native.access',
  '--sun-misc-unsafe-memory-access': 'sun.misc.unsafe.memory.access',
  '--patch-module': 'jdk.module.patch.',
};

const OPERAND_NAMES: Readonly<Record<string, string>> = {
  '--class-path': 'class path specification',
  '--module-path': 'module path specification',
  '--upgrade-module-path': 'module path specification',
  '--module': 'module name',
  '--source': 'source version',
};

/** `dir/*` stands for the jars in the folder. */
function expandWildcards(classPath: string): string {
  const expand = (entry: string): string[] => {
    const folder = entry.slice(0, -1);
    if (!/(^|\/)\*$/.test(entry) || !statSync(folder || '.', { throwIfNoEntry: false })?.isDirectory()) return [entry];
    const jars = readdirSync(folder || '.').filter((name) => /\.(jar|JAR)$/.test(name));
    return jars.length === 0 ? [entry] : jars.map((name) => folder + name);
  };
  return classPath.split(':').flatMap(expand).join(':');
}

class Parser {
  readonly flags = defaultVmFlags();
  readonly properties = new Map<string, string>();
  readonly vmArguments: string[] = [];
  printsVersion: Launch['printsVersion'] = undefined;
  printsHelp: CommandLine['printsHelp'] = undefined;
  private mode = LaunchMode.Class;
  private stopsAfterPrinting = false;

  constructor(private readonly remaining: string[]) {}

  private setModuleOption(option: string, value: string): void {
    let name = MODULE_PROPERTIES[option];
    if (name.endsWith('.')) name += [...this.properties.keys()].filter((key) => key.startsWith(name)).length;
    this.properties.set(name, value);
    this.vmArguments.push(`${option}=${value}`);
  }

  private readValuedOption(option: string, value: string): void {
    if (option === '--class-path') {
      this.properties.set('java.class.path', expandWildcards(value));
    } else if (option === '--module') {
      this.mode = LaunchMode.Module;
      this.remaining.unshift(value);
    } else if (option === '--source') {
      this.mode = LaunchMode.Source;
      this.properties.set('jdk.internal.javac.source', value);
    } else {
      this.setModuleOption(option, value);
    }
  }

  private readOption(argument: string): void {
    const [typed, attached] = argument.startsWith('--') ? argument.split(/=(.*)/s) : [argument];
    const option = ALIASES[typed] ?? typed;
    const stream = argument.startsWith('--') ? 'stdout' : 'stderr';
    if (option in OPERAND_NAMES || option in MODULE_PROPERTIES) {
      const value = attached ?? this.remaining.shift();
      if (value === undefined)
        throw new Refusal(`Error: ${typed} requires ${OPERAND_NAMES[option] ?? 'modules to be specified'}`);
      this.readValuedOption(option, value);
    } else if (argument === '-jar') {
      if (this.remaining.length === 0) throw new Refusal('Error: -jar requires jar file specification');
      this.mode = LaunchMode.Jar;
    } else if (/^(--?version|-showversion|--show-version)$/.test(argument)) {
      this.printsVersion = stream;
      this.stopsAfterPrinting = !argument.includes('show');
    } else if (/^(-h|-\?|--?help)$/.test(argument)) {
      this.printsHelp = stream;
      this.stopsAfterPrinting = true;
    } else {
      const [name, value = ''] = argument.slice(2).split(/=(.*)/s);
      if (argument.startsWith('-D')) this.properties.set(name, value);
      else Object.assign(this.flags, readVmFlag(argument, this.flags));
      this.vmArguments.push(argument);
    }
  }

  parse(environmentClassPath: string | undefined): Program | undefined {
    const { remaining, properties } = this;
    if (environmentClassPath !== undefined) properties.set('java.class.path', expandWildcards(environmentClassPath));
    while (remaining[0]?.startsWith('-') && this.mode !== LaunchMode.Module && !this.stopsAfterPrinting) {
      this.readOption(remaining.shift()!);
    }
    if (this.stopsAfterPrinting) return undefined;
    if (remaining.length === 0) throw new Refusal(USAGE);

    if (this.mode === LaunchMode.Class && remaining[0].endsWith('.java') && existsSync(remaining[0]))
      this.mode = LaunchMode.Source;
    if (this.mode === LaunchMode.Source) {
      this.setModuleOption('--add-modules', 'ALL-DEFAULT');
      remaining.unshift(sourceLauncher(findJdk(process.env).release));
    }
    const [what, ...operands] = remaining;
    properties.set('sun.java.command', remaining.join(' '));
    if (this.mode === LaunchMode.Module) properties.set('jdk.module.main', what.split('/')[0]);
    if (this.mode === LaunchMode.Jar) {
      checkJar(what);
      properties.set('java.class.path', what);
    }
    return { mode: this.mode, what, arguments: operands };
  }
}

export function parseCommandLine(argv: readonly string[], environmentClassPath: string | undefined): CommandLine {
  const parser = new Parser([...argv]);
  const program = parser.parse(environmentClassPath);
  const { flags, properties, vmArguments, printsVersion, printsHelp } = parser;
  return { program, flags, properties, vmArguments, printsVersion, printsHelp };
}
