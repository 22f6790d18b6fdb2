// Calls a program's main method. It may be an instance method or have no parameter in 25, and in 21 as a preview.
import { bootClass } from '../linking/class-loading.ts';
import { initialize } from '../linking/initialization.ts';
import type { JavaClass } from '../linking/java-class.ts';
import { findMethod } from '../linking/resolution.ts';
import { instantiate } from '../natives/reflect/invocation.ts';
import { callJava } from '../runtime/calls.ts';
import { type Routine, keep } from '../runtime/exceptions.ts';
import { newStringArray } from '../runtime/strings.ts';
import { type JavaValue, readValue } from '../runtime/values.ts';

/** The bits of `LauncherHelper.mainType` in 21. */
const enum MainType {
  Instance = 1,
  NoParameter = 2,
}

/** What `LauncherHelper.checkAndLoadMain` has found. */
function chosenForm(): { isStatic: boolean; hasParameter: boolean } {
  const noted = (name: string): JavaValue | undefined => {
    const field = bootClass('sun/launcher/LauncherHelper').declaredField(name);
    return field && readValue(field.offset, field.kind);
  };
  const type = Number(noted('mainType') ?? 0);
  return {
    isStatic: noted('isStaticMain') !== false && (type & MainType.Instance) === 0,
    hasParameter: noted('noArgMain') !== true && (type & MainType.NoParameter) === 0,
  };
}

export function* callMain(mainClass: JavaClass, operands: readonly string[]): Routine<void> {
  const { isStatic, hasParameter } = chosenForm();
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
