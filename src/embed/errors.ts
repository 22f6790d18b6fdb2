// The errors that `conche` exports. They belong to the entry point's bundle, which hands them to the VM's.
import type { JavaObject } from './api.ts';

/** A Java exception or error. Its `name` is the class's, and its `cause` is the Java cause, as an error too. */
export class JavaException extends Error {
  /** For example `java.io.FileNotFoundException`. */
  declare readonly className: string;
  /** The Java frames, newest first, as in `java.lang.Integer.parseInt(Integer.java:668)`. */
  declare readonly javaStack: readonly string[];
  /** The `Throwable` itself. */
  declare readonly throwable: JavaObject;
}

/** The VM has stopped, by `close`, `System.exit`, `Runtime.halt` or a crash, so the call cannot be made or finished. */
export class JavaStoppedError extends Error {
  override readonly name = 'JavaStoppedError';

  constructor(
    message: string,
    /** The exit status. */
    readonly status: number,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }
}
