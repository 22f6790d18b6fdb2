// Reads a command line as the `java` launcher does: the options, then what to run, then the program's own arguments.
// It acts on the launcher's own options, and gathers the rest for vm-options.ts.
import { existsSync } from 'node:fs';
import { environmentText } from '../../host/system/environment.ts';
import { nativePath } from '../../host/system/locale.ts';
import { sourceLauncher } from '../../jvm/jdk/releases.ts';
import type { Launch, Program, Stream } from '../../jvm/launch.ts';
import { LaunchMode } from '../../jvm/options.ts';
import { ArgumentQueue, launcherPart } from './argument-queue.ts';
import { expandWildcards } from './class-path.ts';
import { findJdk } from '../find-jdk.ts';
import { checkJar } from './jar-check.ts';
import { Refusal } from '../refusal.ts';
import type { VmFlags } from './vm-flags.ts';
import { VmOptionReader, isModuleOption, splitAtEquals } from './vm-options.ts';

export interface CommandLine extends Launch {
  readonly flags: VmFlags;
  readonly properties: Map<string, string>;
  /** The options for the VM, with any that took the next argument joined to it by `=`. */
  readonly vmArguments: string[];
  readonly help: { readonly text: string; readonly stream: Stream } | undefined;
}

const LAUNCHER_VARIABLE = 'JDK_JAVA_OPTIONS';

const ALIASES: ReadonlyMap<string, string> = new Map([
  ['-cp', '--class-path'],
  ['-classpath', '--class-path'],
  ['-p', '--module-path'],
  ['-m', '--module'],
  ['-d', '--describe-module'],
]);

const OPERAND_NAMES: ReadonlyMap<string, string> = new Map([
  ['--class-path', 'class path specification'],
  ['--module-path', 'module path specification'],
  ['--upgrade-module-path', 'module path specification'],
  ['--module', 'module name'],
  ['--describe-module', 'module name'],
  ['--source', 'source version'],
]);

/** These choose the program or end the launcher, which an environment variable may not do. */
const DECISIVE =
  /^(-jar|-m|--module(=.*)?|--dry-run|-[h?X]|--?(help|version)|--help-extra|-fullversion|--full-version)$/s;

class Parser {
  readonly launch: { -readonly [Key in keyof Omit<Launch, 'program'>]: Launch[Key] } = {};
  help: CommandLine['help'] = undefined;
  readonly vmOptions: string[] = [];
  /** Those that are the launcher's to set. */
  readonly properties = new Map<string, string>();
  private mode = LaunchMode.Class;
  private what: string | undefined = undefined;
  private stopsAfterPrinting = false;

  setClassPath(path: string): void {
    this.vmOptions.push(`-Djava.class.path=${expandWildcards(path)}`);
  }

  private readValuedOption(option: string, value: string): void {
    if (option === '--class-path') {
      this.setClassPath(value);
    } else if (option === '--module') {
      this.mode = LaunchMode.Module;
      this.what = value;
    } else if (option === '--source') {
      this.mode = LaunchMode.Source;
      this.properties.set('jdk.internal.javac.source', value);
    } else if (option === '--describe-module') {
      this.launch.describesModule = value;
    } else {
      this.vmOptions.push(`${option}=${value}`);
    }
  }

  /** Returns false for an option that is not the launcher's. */
  private readSwitch(argument: string): boolean {
    const { launch } = this;
    const stream = argument.startsWith('--') ? 'stdout' : 'stderr';
    switch (argument) {
      case '-version':
      case '--version':
      case '-showversion':
      case '--show-version':
        launch.printsVersion = stream;
        this.stopsAfterPrinting = !argument.includes('show');
        return true;
      case '-fullversion':
      case '--full-version':
      case '-Xinternalversion':
        launch.printsFullVersion = argument === '-fullversion' ? 'stderr' : 'stdout';
        return (this.stopsAfterPrinting = true);
      case '-h':
      case '-?':
      case '-help':
      case '--help':
        this.help = { text: launcherPart().USAGE, stream };
        return (this.stopsAfterPrinting = true);
      case '-X':
      case '--help-extra':
        this.help = { text: launcherPart().EXTRA_USAGE, stream };
        return (this.stopsAfterPrinting = true);
      case '--dry-run':
        return (launch.isDryRun = true);
      case '--list-modules':
        return (launch.listsModules = true);
      case '--validate-modules':
        this.properties.set('jdk.module.validation', 'true');
        return true;
      case '--show-module-resolution':
        this.properties.set('jdk.module.showModuleResolution', 'true');
        return true;
      case '-Xdiag':
        this.properties.set('sun.java.launcher.diag', 'true');
        return true;
      default:
        if (argument !== '-XshowSettings' && !argument.startsWith('-XshowSettings:')) return false;
        launch.showsSettings = argument;
        return true;
    }
  }

  private readOption(argument: string, queue: ArgumentQueue): void {
    const [typed, attached] = argument.startsWith('--') ? splitAtEquals(argument) : [argument];
    const option = ALIASES.get(typed) ?? typed;
    if (OPERAND_NAMES.has(option) || isModuleOption(option)) {
      const value = attached ?? queue.next();
      const isMissing = value === undefined || (option !== '--class-path' && (value === '' || value[0] === '-'));
      const operand = (attached === undefined && OPERAND_NAMES.get(option)) || 'modules to be specified';
      if (isMissing) throw new Refusal(`Error: ${argument} requires ${operand}`);
      this.readValuedOption(option, value);
    } else if (argument === '-jar') {
      if (queue.isEmpty) throw new Refusal('Error: -jar requires jar file specification');
      this.mode = LaunchMode.Jar;
    } else if (argument === '--disable-@files') {
      queue.opensFiles = false;
    } else if (!this.readSwitch(argument)) {
      this.vmOptions.push(argument);
    }
  }

  readLauncherVariable(): ArgumentQueue {
    const queue = new ArgumentQueue(launcherPart().readLauncherVariable(LAUNCHER_VARIABLE));
    for (let argument = queue.next(); argument !== undefined; argument = queue.next()) {
      const place = `in environment variable ${LAUNCHER_VARIABLE}`;
      if (argument[0] !== '-') throw new Refusal(`Error: Cannot specify main class ${place}`);
      if (DECISIVE.test(argument))
        throw new Refusal(`Error: Option ${argument}${queue.file ? ` in ${queue.file}` : ''} is not allowed ${place}`);
      this.readOption(argument, queue);
    }
    return queue;
  }

  /** Undefined when the command line only asks a question. */
  readProgram(queue: ArgumentQueue): Program | undefined {
    const { launch, properties } = this;
    while (this.what === undefined && !this.stopsAfterPrinting) {
      const argument = queue.next();
      if (argument === undefined) break;
      if (argument[0] === '-') this.readOption(argument, queue);
      else this.what = argument;
    }
    const asksOfModules = launch.listsModules || launch.describesModule || properties.has('jdk.module.validation');
    if (this.stopsAfterPrinting || asksOfModules) return undefined;
    const words = this.what === undefined ? [] : [this.what, ...queue.rest()];
    if (this.mode === LaunchMode.Class && this.what?.endsWith('.java') && existsSync(nativePath(this.what)))
      this.mode = LaunchMode.Source;
    if (this.mode === LaunchMode.Source) {
      this.vmOptions.push('--add-modules=ALL-DEFAULT');
      words.unshift(sourceLauncher(findJdk(process.env).release));
    }
    if (words.length === 0) {
      // As in `java`, the settings are shown first.
      if (launch.showsSettings === undefined) throw new Refusal(launcherPart().USAGE);
      launch.endsWithUsage = launcherPart().USAGE;
      return undefined;
    }
    const [what] = words;
    properties.set('sun.java.command', words.join(' '));
    if (this.mode === LaunchMode.Module) properties.set('jdk.module.main', what.split('/')[0]);
    if (this.mode === LaunchMode.Jar) {
      checkJar(what);
      properties.set('java.class.path', what);
    }
    return { mode: this.mode, what, arguments: words.slice(1) };
  }
}

export function parseCommandLine(argv: readonly string[]): CommandLine {
  const parser = new Parser();
  const queue = new ArgumentQueue(argv);
  const classPath = environmentText('CLASSPATH');
  if (classPath !== undefined) parser.setClassPath(classPath);
  if (process.env[LAUNCHER_VARIABLE] !== undefined) queue.opensFiles = parser.readLauncherVariable().opensFiles;
  const program = parser.readProgram(queue);
  const optionsIn = (variable: string): string[] =>
    process.env[variable] === undefined ? [] : launcherPart().readVmVariable(variable);
  const { flags, properties, vmArguments } = new VmOptionReader(
    optionsIn('JAVA_TOOL_OPTIONS').concat(parser.vmOptions, optionsIn('_JAVA_OPTIONS')),
  );
  parser.properties.forEach((value, name) => properties.set(name, value));
  return { ...parser.launch, program, flags, properties, vmArguments, help: parser.help };
}
