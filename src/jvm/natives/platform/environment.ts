// What the class library learns of its surroundings: the platform's system properties, the environment and the user.
import { ARCHITECTURE_NAME } from '../../../host/cpu.ts';
import { cFunction } from '../../../host/libc.ts';
import { homeDirectory, userName } from '../../../host/system/accounts.ts';
import { isatty, workingDirectory } from '../../../host/system/files.ts';
import { LocaleCategory, decodeText, localeEncoding, localeName, nameEncoding } from '../../../host/system/locale.ts';
import { cStringAt, pointerAt, untilNul } from '../../../host/system/native-memory.ts';
import { environmentBlock } from '../../../host/system/processes.ts';
import { JavaError } from '../../classfile/java-error.ts';
import { hasField } from '../../jdk/differences.ts';
import { STATIC, namedField } from '../../runtime/fields.ts';
import { newByteArray, newReferenceArray } from '../../runtime/objects.ts';
import { newStringArray } from '../../runtime/strings.ts';
import type { NativeTable } from '../native.ts';

type Properties = Record<string, string | undefined>;

const RAW_PROPERTIES = 'jdk/internal/util/SystemProps$Raw';
const UTSNAME_FIELD_SIZE = 65;
const UTSNAME_FIELDS = 6;

const uname = cFunction('int uname(void *)');

/** The modifiers of a locale's name that mean something to Java. */
const SCRIPTS: Properties = { arabic: 'Arab', cyrillic: 'Cyrl', devanagari: 'Deva', iqtelif: 'Latn', latin: 'Latn' };
const VARIANTS: Properties = { nynorsk: 'NY', valencia: 'valencia' };

/** Splits a name of the form `language_COUNTRY.encoding@modifier`. */
function localeProperties(prefix: string, category: LocaleCategory): Properties {
  const name = localeName(category).replace(/^(C|POSIX)$/, 'en_US');
  const [, language, country, modifier = ''] = /^([^_.@]*)(?:_([^.@]*))?[^@]*(?:@(.*))?/.exec(name)!;
  return {
    [`${prefix}_language`]: language === 'C' ? 'en' : language,
    [`${prefix}_country`]: country,
    [`${prefix}_script`]: SCRIPTS[modifier],
    [`${prefix}_variant`]: VARIANTS[modifier],
  };
}

function systemProperties(): Properties {
  const names = Buffer.alloc(UTSNAME_FIELDS * UTSNAME_FIELD_SIZE);
  uname(names);
  const field = (index: number): string => untilNul(names.subarray(index * UTSNAME_FIELD_SIZE)).toString();
  return {
    os_name: field(0),
    os_version: field(2),
    os_arch: ARCHITECTURE_NAME,
    sun_arch_data_model: '64',
    sun_cpu_endian: 'little',
    sun_io_unicode_encoding: 'UnicodeLittle',
    file_separator: '/',
    path_separator: ':',
    line_separator: '\n',
    java_io_tmpdir: '/tmp',
  };
}

export function userDirectory(): string {
  const directory = workingDirectory();
  if (directory === undefined) {
    throw new JavaError('Error', 'Properties init: Could not determine current working directory.');
  }
  return decodeText(directory);
}

function userProperties(): Properties {
  const unknown = Buffer.from('?');
  return {
    user_dir: userDirectory(),
    user_name: decodeText(userName(process.getuid!()) ?? unknown),
    user_home: decodeText(homeDirectory(process.getuid!()) ?? unknown),
  };
}

/** The platform's properties, but for the user's. */
export function bootEnvironment(): Properties {
  const encoding = localeEncoding();
  const [output, errors] = [1, 2].map((stream) => (isatty(stream) ? encoding : undefined));
  return {
    ...systemProperties(),
    ...localeProperties('display', LocaleCategory.Messages),
    ...localeProperties('format', LocaleCategory.Characters),
    file_encoding: encoding,
    native_encoding: encoding,
    sun_jnu_encoding: nameEncoding(),
    stdout_encoding: output,
    sun_stdout_encoding: output,
    stderr_encoding: errors,
    sun_stderr_encoding: errors,
  };
}

/** The class has a constant for each property's place in the array. Each release asks for only some of them. */
function platformProperties(): number {
  const properties = { ...bootEnvironment(), ...userProperties() };
  const constant = (name: string): number => namedField(RAW_PROPERTIES, name).getInt(STATIC);
  const values = new Array<string | null>(constant('FIXED_LENGTH')).fill(null);
  for (const [name, value] of Object.entries(properties)) {
    if (hasField(RAW_PROPERTIES, `_${name}_NDX`)) values[constant(`_${name}_NDX`)] = value ?? null;
  }
  return newStringArray(values);
}

/** Names and values in turn. They are read from C because `process.env` loses bytes that are not UTF-8. */
function environ(): number {
  const parts: number[] = [];
  for (let slot = environmentBlock(); pointerAt(slot) !== 0; slot += 8) {
    const variable = cStringAt(pointerAt(slot));
    const equals = variable.indexOf('=');
    if (equals === -1) continue;
    parts.push(newByteArray(variable.subarray(0, equals)), newByteArray(variable.subarray(equals + 1)));
  }
  return newReferenceArray('[B', parts);
}

export const environmentNatives: NativeTable = {
  [RAW_PROPERTIES]: { platformProperties },
  'java/lang/ProcessEnvironment': { environ },
  'jdk/internal/misc/VM': {
    getuid: () => process.getuid!(),
    geteuid: () => process.geteuid!(),
    getgid: () => process.getgid!(),
    getegid: () => process.getegid!(),
  },
};
