// Calls a program's main method. It may be an instance method or have no parameter in 25, and in 21 as a preview.
import { bootClass } from '../linking/class-loading.ts';
import { initialize } from '../linking/initialization.ts';
import type { JavaClass } from '../linking/java-class.ts';
import { findMethod } from '../linking/resolution.ts';
import { instantiate } from '../natives/reflect/invocation.ts';
import { callJava, callStatic } from '../runtime/calls.ts';
import { type Routine, keep } from '../runtime/exceptions.ts';
import { newStringArray } from '../runtime/strings.ts';
import { type JavaValue, readValue } from '../runtime/values.ts';

const HELPER = 'sun/launcher/LauncherHelper';

/** The bits of `LauncherHelper.getMainType` in 21. */
const enum MainType {
  NoParameter = 1,
  Instance = 2,
}

/** What `LauncherHelper.checkAndLoadMain` has found. 25 leaves it in two fields, and 17 knows only one form. */
function* chosenForm(): Routine<{ isStatic: boolean; hasParameter: boolean }> {
  const helper = bootClass(HELPER);
  if (helper.declaredMethod('getMainType')) {
    const type = (yield* callStatic(HELPER, 'getMainType', undefined)) as number;
    return { isStatic: (type & MainType.Instance) === 0, hasParameter: (type & MainType.NoParameter) === 0 };
  }
  const noted = (name: string): JavaValue | undefined => {
    const field = helper.declaredField(name);
    return field && readValue(field.offset, field.kind);
  };
  return { isStatic: noted('isStaticMain') !== false, hasParameter: noted('noArgMain') !== true };
}

export function* callMain(mainClass: JavaClass, operands: readonly string[]): Routine<void> {
  const { isStatic, hasParameter } = yield* chosenForm();
  const main = findMethod(mainClass, 'main', hasParameter ? '([Ljava/lang/String;)V' : '()V')!;
  yield* initialize(mainClass);
  if (isStatic) {
    yield* callJava(main, newStringArray(operands));
  } else {
    const instance = keep(yield* instantiate(mainClass));
    yield* callJava(mainClass.declaredMethod('<init>', '()V')!, instance);
    yield* callJava(main, instance, newStringArray(operands));
  }
}
