// What every class gets besides its module: the predefined functions, and a `main` that any JVM can start.
// Most of it is J0, over a few intrinsics that call the class library. Its members' names begin with $.
import { Opcode } from '../jvm/classfile/opcodes.ts';
import { type ClassWriter, u2 } from './class-writer.ts';
import { Code } from './code.ts';
import { ANY_ARRAY, type Intrinsic, type Type } from './tree.ts';

/** Parts the texts that describe the places where an error can happen. */
export const SEPARATOR = '\0';
/** So many characters always fit in one constant. */
const CHUNK = 20_000;

export const PREDEFINED: readonly string[] = ['printInt', 'printChar', 'printString', 'readInt', 'readChar', 'length'];

export const RUNTIME_SOURCE = `module Runtime {
  // A character that was read too early, plus 2.
  int ahead;

  int readChar() {
    int c;
    if (!ahead) { flush(); return read(); }
    c = ahead - 2;
    ahead = 0;
    return c;
  }

  int readInt() {
    int c; int isNegative; int negated;
    c = readChar();
    while (c >= 0 & c <= 32) c = readChar();
    isNegative = c == 45;
    if (isNegative | c == 43) c = readChar();
    if (c < 48 | c > 57) fail("the input does not go on with a number");
    while (c >= 48 & c <= 57) {
      if (negated < (-2147483647 - isNegative + c - 48) / 10) fail("the number in the input does not fit in an int");
      negated = 10 * negated - (c - 48);
      c = readChar();
    }
    ahead = c + 2;
    if (isNegative) return negated;
    return -negated;
  }

  // The table of lines numbers the places, and each place has two texts: before the problem, and after it.
  void report(string problem, string[] places) {
    int frame; int place;
    while (frame < frameCount() & place <= 0) { place = lineOfFrame(frame); frame = frame + 1; }
    if (place < 0) place = 0;
    flush();
    stop(join(join(places[2 * place], problem), places[2 * place + 1]));
  }
}`;

const STRING = 'Ljava/lang/String;';
const FIELDS = { $in: 'Ljava/io/Reader;', $out: 'Ljava/io/Writer;', $trace: '[Ljava/lang/StackTraceElement;' };

function get(code: Code, name: keyof typeof FIELDS): void {
  code.field(Opcode.getstatic, name, FIELDS[name]);
}

/** Loads the field below the value on top of the stack. */
function getBelow(code: Code, name: keyof typeof FIELDS): void {
  get(code, name);
  code.emit(Opcode.swap, 0);
}

function call(code: Code, owner: string, name: string, descriptor: string): void {
  code.invoke(Opcode.invokevirtual, `java/${owner}`, name, descriptor);
}

function construct(code: Code, name: string, descriptor: string, loadArguments: () => void): void {
  code.emit(Opcode.new, 1, u2(code.writer.class(`java/${name}`)));
  code.emit(Opcode.dup, 1);
  loadArguments();
  code.invoke(Opcode.invokespecial, `java/${name}`, '<init>', descriptor);
}

function write(code: Code, descriptor: string): void {
  getBelow(code, '$out');
  call(code, 'io/Writer', 'write', `(${descriptor})V`);
}

function flush(code: Code): void {
  get(code, '$out');
  call(code, 'io/Writer', 'flush', '()V');
}

function join(code: Code): void {
  call(code, 'lang/String', 'concat', `(${STRING})${STRING}`);
}

function intrinsic(type: Type, name: string, parameters: Type[], emit: Intrinsic['emit']): Intrinsic {
  return { kind: 'intrinsic', type, name, parameters: parameters.map((parameter) => ({ type: parameter })), emit };
}

export const INTRINSICS: readonly Intrinsic[] = [
  intrinsic('int', 'length', [ANY_ARRAY], (code) => code.emit(Opcode.arraylength, 0)),
  intrinsic('void', 'printChar', ['int'], (code) => write(code, 'I')),
  intrinsic('void', 'printString', ['string'], (code) => write(code, STRING)),
  intrinsic('void', 'printInt', ['int'], (code) => {
    code.invoke(Opcode.invokestatic, 'java/lang/Integer', 'toString', `(I)${STRING}`);
    write(code, STRING);
  }),
  intrinsic('void', 'flush', [], flush),
  intrinsic('string', 'join', ['string', 'string'], join),
  intrinsic('int', 'read', [], (code) => {
    get(code, '$in');
    call(code, 'io/Reader', 'read', '()I');
  }),
  intrinsic('void', 'fail', ['string'], (code) => {
    construct(code, 'io/IOException', `(${STRING})V`, () => {
      code.emit(Opcode.dup2_x1, 2);
      code.emit(Opcode.pop2, -2);
    });
    code.emit(Opcode.athrow, -1);
  }),
  intrinsic('int', 'frameCount', [], (code) => {
    get(code, '$trace');
    code.emit(Opcode.arraylength, 0);
  }),
  // Zero for a frame of another class.
  intrinsic('int', 'lineOfFrame', ['int'], (code) => {
    getBelow(code, '$trace');
    code.emit(Opcode.aaload, -1);
    code.emit(Opcode.dup, 1);
    call(code, 'lang/StackTraceElement', 'getLineNumber', '()I');
    code.emit(Opcode.swap, 0);
    call(code, 'lang/StackTraceElement', 'getClassName', `()${STRING}`);
    code.loadLiteral(code.writer.name);
    call(code, 'lang/String', 'equals', '(Ljava/lang/Object;)Z');
    code.emit(Opcode.imul, -1);
  }),
  intrinsic('void', 'stop', ['string'], (code) => {
    code.loadLiteral('UTF-8');
    call(code, 'lang/String', 'getBytes', `(${STRING})[B`);
    code.field(Opcode.getstatic, 'err', 'Ljava/io/PrintStream;', 'java/lang/System');
    code.emit(Opcode.swap, 0);
    call(code, 'io/PrintStream', 'write', '([B)V');
    code.loadLiteral(1);
    code.invoke(Opcode.invokestatic, 'java/lang/System', 'exit', '(I)V');
  }),
];

/** Each exception, the words for it, and whether its own message follows them. */
const PROBLEMS: readonly [string, string, boolean][] = [
  ['lang/ArithmeticException', 'division by zero', false],
  ['lang/NullPointerException', 'the array is null', false],
  ['lang/ArrayIndexOutOfBoundsException', 'bad index: ', true],
  ['lang/NegativeArraySizeException', 'the length of an array cannot be ', true],
  ['lang/StackOverflowError', 'the recursion is too deep for the stack, whose size -Xss sets', false],
  ['lang/OutOfMemoryError', 'out of memory', false],
  ['io/IOException', '', true],
];

function openStream(
  code: Code,
  name: '$in' | '$out',
  role: 'Reader' | 'Writer',
  stream: 'InputStream' | 'OutputStream',
): void {
  construct(code, `io/Buffered${role}`, `(${FIELDS[name]})V`, () =>
    construct(code, `io/${stream}${role}`, `(Ljava/io/${stream};${STRING})V`, () => {
      code.field(
        Opcode.getstatic,
        name.slice(1),
        `Ljava/io/${name === '$in' ? stream : 'PrintStream'};`,
        'java/lang/System',
      );
      code.loadLiteral('UTF-8');
    }),
  );
  code.field(Opcode.putstatic, name, FIELDS[name]);
}

function addPlaces(writer: ClassWriter, places: string): void {
  const code = new Code(writer, 0);
  code.loadLiteral('');
  for (let start = 0; start < places.length; start += CHUNK) {
    code.loadLiteral(places.slice(start, start + CHUNK));
    join(code);
  }
  code.loadLiteral(SEPARATOR);
  call(code, 'lang/String', 'split', `(${STRING})[${STRING}`);
  code.emit(Opcode.areturn, -1);
  code.addToClass('$places', `()[${STRING}`);
}

/** `fields` has the descriptor of each of the module's variables. `places` describes where errors can happen. */
export function addEntryPoint(writer: ClassWriter, fields: ReadonlyMap<string, string>, places: string): void {
  for (const [name, descriptor] of Object.entries(FIELDS)) writer.addMember(name, descriptor);
  addPlaces(writer, places);
  const code = new Code(writer, 1);
  const resetFields = (isWanted: (descriptor: string) => boolean): void => {
    for (const [name, descriptor] of fields) {
      if (!isWanted(descriptor)) continue;
      if (descriptor === STRING) code.loadLiteral('');
      else code.emit(Opcode.aconst_null, 1);
      code.field(Opcode.putstatic, name, descriptor);
    }
  };
  openStream(code, '$in', 'Reader', 'InputStream');
  openStream(code, '$out', 'Writer', 'OutputStream');
  resetFields((descriptor) => descriptor === STRING);
  code.invoke(Opcode.invokestatic, writer.name, 'main', '()V');
  flush(code);
  code.emit(Opcode.return, 0);

  const end = code.size;
  for (const [exception, words, hasMessage] of PROBLEMS) {
    code.beginHandler(end, `java/${exception}`);
    // The report needs some memory too.
    if (exception === 'lang/OutOfMemoryError') resetFields((descriptor) => descriptor.startsWith('['));
    code.local(Opcode.astore, 0);
    code.local(Opcode.aload, 0);
    call(code, 'lang/Throwable', 'getStackTrace', `()${FIELDS.$trace}`);
    code.field(Opcode.putstatic, '$trace', FIELDS.$trace);
    code.loadLiteral(words);
    if (hasMessage) {
      code.local(Opcode.aload, 0);
      call(code, 'lang/Throwable', 'getMessage', `()${STRING}`);
      code.invoke(Opcode.invokestatic, 'java/lang/String', 'valueOf', `(Ljava/lang/Object;)${STRING}`);
      join(code);
    }
    code.invoke(Opcode.invokestatic, writer.name, '$places', `()[${STRING}`);
    code.invoke(Opcode.invokestatic, writer.name, '$report', `(${STRING}[${STRING})V`);
    code.emit(Opcode.return, 0);
  }
  code.addToClass('main', `([${STRING})V`);
}
