// sun.nio.fs.UnixException, by which the natives of java.nio.file report an errno.
import { errno } from '../../../../host/libc.ts';
import { construct } from '../../../runtime/calls.ts';
import { type Routine, ThrownObject } from '../../../runtime/exceptions.ts';

/** A result, or the routine that throws in its place. */
export type OrFailure<Result> = Result | Routine<never>;

export function* fail(error: number): Routine<never> {
  throw new ThrownObject(yield* construct('sun/nio/fs/UnixException', '(I)V', error));
}

/** Passes on the result of a C call, unless it is -1. */
export function check(result: number): OrFailure<number> {
  return result === -1 ? fail(errno()) : result;
}
