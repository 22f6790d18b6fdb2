// Natives that look at the stack: traces and the caller's class.
import { extendsBootClass, isTransparent } from '../../linking/callers.ts';
import { bootClass } from '../../linking/class-loading.ts';
import type { Scope } from '../../runtime/code.ts';
import { nullPointerMessage } from '../../runtime/null-message.ts';
import { classOf, newClassArray, newInstance, newReferenceArray, referenceAt, wordsOf } from '../../runtime/objects.ts';
import {
  captureStackTrace,
  capturedScopes,
  fillStackTraceElement,
  scopesInBacktrace,
  topScope,
  visibleScopes,
} from '../../runtime/stack-traces.ts';
import { walkScopes } from '../../runtime/stack-walk.ts';
import { newString } from '../../runtime/strings.ts';
import { vm } from '../../runtime/vm.ts';
import type { JavaThread } from '../../threads/java-thread.ts';
import { threadOf } from '../../threads/lifecycle.ts';
import type { NativeTable } from '../native.ts';

const ELEMENT = 'java/lang/StackTraceElement';

function callerClass(): number {
  let caller = 0;
  let depth = 0;
  // The first two frames are this native and the method that wants to know.
  walkScopes(vm.thread, (method) => {
    if (depth++ >= 2 && !isTransparent(method)) caller = method.owner.mirror.ref;
    return caller !== 0;
  });
  return caller || (vm.outermostCaller?.mirror.ref ?? 0);
}

export function allScopes(thread: JavaThread = vm.thread): Scope[] {
  const scopes: Scope[] = [];
  walkScopes(thread, (method, bci) => scopes.push({ method, bci }) < 0);
  return scopes;
}

export function newStackTrace(scopes: readonly Scope[]): number {
  const elements = scopes.map((scope) => {
    const element = newInstance(bootClass(ELEMENT));
    fillStackTraceElement(element, scope);
    return element;
  });
  return newReferenceArray(ELEMENT, elements);
}

export const stackNatives: NativeTable = {
  'java/lang/Throwable': {
    fillInStackTrace(self: number) {
      captureStackTrace(self);
      return self;
    },
  },
  'java/lang/NullPointerException': {
    getExtendedNPEMessage(self: number) {
      const scope = topScope(self);
      return scope === undefined || !vm.options.explainsNulls ? 0 : newString(nullPointerMessage(scope));
    },
  },
  [ELEMENT]: {
    /** 17 passes the throwable, and later releases its backtrace and its depth. */
    initStackTraceElements(elements: number, source: number, depth?: number) {
      const scopes = depth === undefined ? capturedScopes(source) : scopesInBacktrace(source);
      scopes.forEach((scope, i) => fillStackTraceElement(referenceAt(elements, i), scope));
    },
  },
  'java/lang/Thread': {
    dumpThreads(objects: number) {
      const traces = [...wordsOf(objects)]
        .map(threadOf)
        .map((thread) => newStackTrace(thread ? visibleScopes(thread) : []));
      return newReferenceArray(`[L${ELEMENT};`, traces);
    },
  },
  'java/lang/SecurityManager': {
    getClassContext() {
      const methods = allScopes().map(({ method }) => method);
      return newClassArray(
        methods.filter((method) => !method.isNative && !isTransparent(method)).map(({ owner }) => owner),
      );
    },
  },
  'jdk/internal/reflect/Reflection': { getCallerClass: callerClass },
  'jdk/internal/misc/VM': {
    latestUserDefinedLoader0() {
      const isUsers = ({ method: { owner } }: Scope): boolean =>
        !owner.loader.isBoot &&
        classOf(owner.loader.ref).name !== 'jdk/internal/loader/ClassLoaders$PlatformClassLoader' &&
        !extendsBootClass(owner, 'jdk/internal/reflect/MagicAccessorImpl');
      return allScopes().find(isUsers)?.method.owner.loader.ref ?? 0;
    },
  },
};
