// Reads the options that `java` hands on to its VM, from whichever source: flags, properties and module options.
import { launcherPart } from './argument-queue.ts';
import { type VmFlags, defaultVmFlags, readVmFlag } from './vm-flags.ts';

/** The library reads these options from properties. A name that ends in a dot is numbered, and may repeat. */
const OPTION_PROPERTIES: ReadonlyMap<string, string> = new Map([
  ['--module-path', 'jdk.module.path'],
  ['--upgrade-module-path', 'jdk.module.upgrade.path'],
  ['--limit-modules', 'jdk.module.limitmods'],
  ['--add-modules', 'jdk.module.addmods.'],
  ['--add-exports', 'jdk.module.addexports.'],
  ['--add-opens', 'jdk.module.addopens.'],
  ['--add-reads', 'jdk.module.addreads.'],
  ['--enable-native-access', 'jdk.module.enable.native.access.'],
  ['--illegal-native-access', 'jdk.module.illegal.native.access'],
  ['--sun-misc-unsafe-memory-access', 'sun.misc.unsafe.memory.access'],
  ['--patch-module', 'jdk.module.patch.'],
]);

const BOOT_PATH_OPTION = '-Xbootclasspath/a:';
const BOOT_PATH_PROPERTY = 'jdk.boot.class.path.append';
const OPTIONS_FILE = '-XX:VMOptionsFile=';

export function isModuleOption(option: string): boolean {
  return OPTION_PROPERTIES.has(option);
}

/** The value is undefined if there is no `=`. */
export function splitAtEquals(text: string): [string, string | undefined] {
  const at = text.indexOf('=');
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
}

function isReserved(property: string): boolean {
  if (!property.startsWith('jdk.module.')) return false;
  return [...OPTION_PROPERTIES.values()].some((name) =>
    `${property}.`.startsWith(name.endsWith('.') ? name : `${name}.`),
  );
}

export class VmOptionReader {
  readonly flags: VmFlags = defaultVmFlags();
  readonly properties = new Map<string, string>();
  /** The options as the management API reports them. */
  readonly vmArguments: string[];

  /** `given` is all the options, in order. Of two that conflict, the later wins. */
  constructor(given: readonly string[]) {
    const expand = (option: string): string[] =>
      option.startsWith(OPTIONS_FILE) ? launcherPart().readVmOptionsFile(option.slice(OPTIONS_FILE.length)) : [option];
    const all = given.flatMap(expand);
    for (const option of all) this.read(option, all);
    this.vmArguments = all.filter((option) => !option.startsWith('-Djava.class.path='));
  }

  private setModuleOption(property: string, value: string): void {
    let number = 0;
    while (this.properties.has(property + number)) number++;
    this.properties.set(property.endsWith('.') ? property + number : property, value);
  }

  private read(argument: string, all: readonly string[]): void {
    const { flags, properties } = this;
    const [option, value] = splitAtEquals(argument);
    if (option.startsWith('-D')) {
      const name = option.slice(2);
      if (isReserved(name)) launcherPart().warn(`Ignoring ${option}, a property that is reserved for internal use.`);
      else if (name !== '') properties.set(name, value ?? '');
    } else if (value !== undefined && isModuleOption(option)) {
      this.setModuleOption(OPTION_PROPERTIES.get(option)!, value);
    } else if (argument.startsWith(BOOT_PATH_OPTION)) {
      const earlier = properties.has(BOOT_PATH_PROPERTY) ? `${properties.get(BOOT_PATH_PROPERTY)}:` : '';
      properties.set(BOOT_PATH_PROPERTY, earlier + argument.slice(BOOT_PATH_OPTION.length));
    } else {
      const otherwise = (): Partial<VmFlags> => launcherPart().readHotSpotOption(argument, flags, all);
      Object.assign(flags, readVmFlag(argument, flags, otherwise));
    }
  }
}
