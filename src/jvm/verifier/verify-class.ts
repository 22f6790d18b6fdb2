// Verifies the bytecode of a class that has passed the format checks (JVMS 4.10).
import { loadPart } from '../../host/parts.ts';
import { Version } from '../classfile/class-file.ts';
import { JavaError } from '../classfile/java-error.ts';
import { loadClass, peekLoadedClass } from '../linking/class-loading.ts';
import type { JavaClass } from '../linking/java-class.ts';
import type { Routine } from '../runtime/exceptions.ts';
import { Frame } from './frame.ts';
import { Hierarchy, NotLoaded } from './hierarchy.ts';
import type * as OldClasses from './inference.ts';
import { UndecodableStackMap } from './stack-maps.ts';
import { Subject } from './subject.ts';
import { timed } from './timing.ts';
import { TypeChecker } from './type-checker.ts';

/** No Java code runs in the middle of a method's pass, so all classes on all threads can share these. */
let sharedFrame: Frame | undefined;
let sharedChecker: TypeChecker | undefined;

/** Goes on from the subject's present method. Returns what stopped it, if anything did. */
function runPasses(subject: Subject, hierarchy: Hierarchy): JavaError | NotLoaded | undefined {
  const frame = (sharedFrame ??= new Frame(subject));
  const checker = (sharedChecker ??= new TypeChecker(frame));
  try {
    for (const end = subject.file.fieldCount + subject.file.methodCount; subject.member < end; subject.member++) {
      if (!frame.enter(subject)) continue;
      if (subject.infers) new (loadPart<typeof OldClasses>('inference').Inference)(frame, hierarchy).run();
      else checker.run();
    }
    return undefined;
  } catch (error) {
    if (error instanceof JavaError || error instanceof NotLoaded) return error;
    throw error;
  }
}

function* verify(type: JavaClass, infers: boolean): Routine<readonly string[] | undefined> {
  const subject = new Subject(type, infers);
  const hierarchy = new Hierarchy(subject);
  subject.member = subject.file.fieldCount;
  for (;;) {
    const obstacle = timed(() => runPasses(subject, hierarchy));
    // The obligations arose before the obstacle, so a failure among them is the one to report.
    if (subject.obligations.length > 0) yield* hierarchy.discharge();
    if (obstacle === undefined) return hierarchy.hasMerged ? undefined : hierarchy.proved;
    if (obstacle instanceof JavaError) throw obstacle;
    yield* hierarchy.load(obstacle.name);
  }
}

/** As on HotSpot, a stack map that cannot even be decoded is not forgiven. */
function isRefusal(error: unknown): boolean {
  if (!(error instanceof JavaError) || error instanceof UndecodableStackMap) return false;
  return error.className === 'java/lang/VerifyError' || error.className === 'java/lang/ClassFormatError';
}

/**
 * Throws VerifyError, ClassFormatError, or whatever loading another class throws. Returns the obligations that it has
 * proved, unless the verdict rests on more than those and the class's superclasses.
 */
export function* verifyClass(type: JavaClass): Routine<readonly string[] | undefined> {
  const version = type.file!.majorVersion;
  try {
    return yield* verify(type, version < Version.Java6);
  } catch (error) {
    // Tools of the time rewrote bytecode and not its stack maps, so this one version gets a second chance.
    if (version !== Version.Java6 || !isRefusal(error)) throw error;
    return yield* verify(type, true);
  }
}

/** Proves again what `verifyClass` returned in another run, and so loads the same classes in the same order. */
export function* stillHold(type: JavaClass, obligations: readonly string[]): Routine<boolean> {
  const peek = (name: string): JavaClass | undefined => peekLoadedClass(name, type.loader);
  for (let i = 0; i < obligations.length; i += 2) {
    const target = peek(obligations[i + 1]) ?? (yield* loadClass(obligations[i + 1], type.loader));
    if (target.isInterface) continue;
    if (!(peek(obligations[i]) ?? (yield* loadClass(obligations[i], type.loader))).isSubtypeOf(target)) return false;
  }
  return true;
}
