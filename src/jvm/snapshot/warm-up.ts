// Runs, before the snapshot is taken, the parts of the class library that most programs run first. Nothing here may
// leave the library holding a fact about this process that resume.ts does not replace.
import { existsSync } from 'node:fs';
import type { Handle } from '../../heap/roots.ts';
import { ReferenceKind } from '../classfile/constant-pool.ts';
import { instructionLength } from '../classfile/instructions.ts';
import { Opcode } from '../classfile/opcodes.ts';
import { indexForUpcall } from '../jdk/differences.ts';
import { initializesLate } from '../jdk/releases.ts';
import { bootClass, findBootClass } from '../linking/class-loading.ts';
import { primitiveClass } from '../linking/define-class.ts';
import { methodType, resolveDynamicCall } from '../linking/dynamic-linking.ts';
import { initialize } from '../linking/initialization.ts';
import { box } from '../runtime/boxing.ts';
import { type Argument, callStatic, callVirtual, construct } from '../runtime/calls.ts';
import { type Routine, keep } from '../runtime/exceptions.ts';
import { STATIC, namedField } from '../runtime/fields.ts';
import { newClassArray, newReferenceArray } from '../runtime/objects.ts';
import { newString } from '../runtime/strings.ts';
import { vm } from '../runtime/vm.ts';
import { prepareBytecode } from '../tiering/prepare-bytecode.ts';
import { CLASSES_WITH_COMMON_LAMBDAS, CLASSES_WITH_PURE_INITIALIZERS } from './core-classes.ts';

const NATIVES = 'java/lang/invoke/MethodHandleNatives';
const STRING = 'Ljava/lang/String;';
const GET_METHOD = `(${STRING}[Ljava/lang/Class;)Ljava/lang/reflect/Method;`;
const OPERAND = '\u0001';

function* ask(receiver: Handle, name: string, descriptor: string, ...operands: Argument[]): Routine<Handle> {
  return keep((yield* callVirtual(receiver.ref, name, descriptor, ...operands)) as number);
}

/** Loads a class from the one jar that every JDK has, and looks for another in a folder, with a loader of its own. */
function* warmClassLoading(): Routine<void> {
  const folder = `${vm.options.javaHome}/lib`;
  const urls: Handle[] = [];
  for (const path of [folder, `${folder}/jrt-fs.jar`]) {
    const file = keep(yield* construct('java/io/File', `(${STRING})V`, newString(path)));
    const canonical = yield* ask(file, 'getCanonicalFile', '()Ljava/io/File;');
    urls.push(keep((yield* callStatic('sun/net/www/ParseUtil', 'fileToEncodedURL', undefined, canonical)) as number));
  }
  const path = newReferenceArray(
    'java/net/URL',
    urls.map((url) => url.ref),
  );
  const loader = keep(
    yield* construct('java/net/URLClassLoader', '([Ljava/net/URL;Ljava/lang/ClassLoader;)V', path, 0),
  );
  if (existsSync(`${folder}/jrt-fs.jar`)) {
    const type = yield* ask(
      loader,
      'findClass',
      `(${STRING})Ljava/lang/Class;`,
      newString('jdk.internal.jimage.ImageHeader'),
    );
    yield* ask(type, 'getMethod', GET_METHOD, newString('getMagic'), newClassArray([]));
  }
  for (const name of ['absent', 'modules'])
    yield* ask(loader, 'findResource', `(${STRING})Ljava/net/URL;`, newString(name));
  yield* ask(loader, 'close', '()V');
  // Opens the module image, as loading any class of the platform loader does.
  const object = bootClass('java/lang/Object').mirror;
  yield* ask(object, 'getResource', `(${STRING})Ljava/net/URL;`, newString('Object.class'));
}

/** From 21 on reflection works through method handles, whose forms take a while to make. */
function* warmReflection(): Routine<void> {
  const OBJECTS = '[Ljava/lang/Object;';
  const { mirror } = bootClass('java/lang/StringBuilder');
  const getConstructor = '([Ljava/lang/Class;)Ljava/lang/reflect/Constructor;';
  const constructor = yield* ask(mirror, 'getConstructor', getConstructor, newClassArray([]));
  const builder = yield* ask(constructor, 'newInstance', `(${OBJECTS})Ljava/lang/Object;`, 0);
  const [int, string] = [primitiveClass('I'), bootClass('java/lang/String')];
  const calls = { toString: [], append: [string], insert: [int, string], replace: [int, int, string] };
  for (const [name, types] of Object.entries(calls)) {
    const method = yield* ask(mirror, 'getMethod', GET_METHOD, newString(name), newClassArray(types));
    const operands = types.map((type) => (type === int ? box('I', 0) : newString('')));
    const invoke = `(Ljava/lang/Object;${OBJECTS})Ljava/lang/Object;`;
    yield* ask(method, 'invoke', invoke, builder, newReferenceArray('java/lang/Object', operands));
  }
  const getField = `(${STRING})Ljava/lang/reflect/Field;`;
  const field = yield* ask(string.mirror, 'getField', getField, newString('CASE_INSENSITIVE_ORDER'));
  yield* ask(field, 'get', '(Ljava/lang/Object;)Ljava/lang/Object;', 0);
  yield* ask(bootClass('java/util/concurrent/TimeUnit').mirror, 'getEnumConstants', `()${OBJECTS}`);
}

/** Linking a lambda makes its class, which the program would otherwise wait for. */
function* linkCommonLambdas(): Routine<void> {
  for (const type of CLASSES_WITH_COMMON_LAMBDAS.map(findBootClass)) {
    if (type !== undefined) yield* initialize(type);
    for (const method of type?.methods ?? []) {
      if (method.isAbstract || method.isNative) continue;
      const { bytes } = method.code;
      for (let bci = 0; bci < bytes.length; bci += instructionLength(bytes, bci)) {
        if (bytes[bci] !== Opcode.invokedynamic) continue;
        prepareBytecode(method);
        yield* resolveDynamicCall(method, bci);
      }
    }
  }
}

/** A lambda needs a lambda form for the shape of its body, one for its constructor and one for its call site. */
function* warmLambdaShapes(): Routine<void> {
  const caller = bootClass('java/util/Objects');
  const direct = 'java/lang/invoke/DirectMethodHandle';
  const formKind = (name: string): number => namedField('java/lang/invoke/MethodTypeForm', name).getInt(STATIC);
  const typeOf = (parameters: string, result: string): Routine<Handle> =>
    methodType(`(${parameters})${result}`.replaceAll('L', 'Ljava/lang/Object;'), caller);
  const prepare = (type: Handle, kind: string): Routine<unknown> =>
    callStatic(
      direct,
      'preparedLambdaForm',
      '(Ljava/lang/invoke/MethodType;I)Ljava/lang/invoke/LambdaForm;',
      type,
      formKind(kind),
    );
  for (const parameters of ['', 'L', 'LL', 'LLL', 'LLLL', 'I', 'J', 'D', 'II', 'IL', 'LI', 'LJ', 'LLI']) {
    for (const result of 'VLIJ') {
      const type = yield* typeOf(parameters, result);
      const hasReceiver = /^L+$/.test(parameters);
      for (const kind of [
        'LF_INVSTATIC',
        ...(hasReceiver ? ['LF_INVVIRTUAL', 'LF_INVSPECIAL', 'LF_INVINTERFACE'] : []),
      ]) {
        yield* prepare(type, kind);
      }
    }
    const factory = yield* typeOf(parameters, 'L');
    yield* prepare(factory, 'LF_NEWINVSPECIAL');
    yield* callStatic('java/lang/invoke/Invokers', 'linkToTargetMethod', undefined, factory);
  }
}

/** The operand lists of the commonest concatenations. Each shape needs lambda forms of its own. */
function concatenationShapes(): string[][] {
  const one = [STRING, 'I', 'J', 'D', 'C', 'Z', 'Ljava/lang/Object;'];
  const common = one.slice(0, 3);
  const extend = (shapes: string[][], types: string[]): string[][] =>
    shapes.flatMap((shape) => types.map((type) => [...shape, type]));
  const pairs = extend(extend([[]], common), common);
  return [...extend([[]], one), ...pairs, ...extend(pairs, common.slice(0, 2)), [STRING, STRING, STRING, STRING]];
}

function* warmConcatenation(): Routine<void> {
  const caller = bootClass('java/util/Objects');
  const factory = bootClass('java/lang/invoke/StringConcatFactory');
  const name = keep(newString('makeConcatWithConstants'));
  const type = yield* methodType(factory.declaredMethod('makeConcatWithConstants')!.descriptor, caller);
  const operands = [caller.mirror, ReferenceKind.InvokeStatic, factory.mirror, name, type];
  const bootstrap = keep((yield* callStatic(NATIVES, 'linkMethodHandleConstant', undefined, ...operands)) as number);
  for (const shape of concatenationShapes()) {
    const siteType = yield* methodType(`(${shape.join('')})${STRING}`, caller);
    const between = shape.map(() => OPERAND).join(' ');
    for (const recipe of [between, `(${between}`, `(${between})`, OPERAND.repeat(shape.length)]) {
      const appendix = newReferenceArray('java/lang/Object', [0]);
      yield* callStatic(
        NATIVES,
        'linkCallSite',
        undefined,
        caller.mirror,
        ...indexForUpcall(0),
        bootstrap,
        name,
        siteType,
        newString(recipe),
        appendix,
      );
    }
  }
}

export function* warmUp(): Routine<void> {
  const pure = CLASSES_WITH_PURE_INITIALIZERS.filter((name) => !initializesLate(vm.options.release, name));
  for (const type of pure.map(findBootClass)) if (type !== undefined) yield* initialize(type);
  yield* warmClassLoading();
  yield* warmReflection();
  yield* linkCommonLambdas();
  yield* warmLambdaShapes();
  yield* warmConcatenation();
}
