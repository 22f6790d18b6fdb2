// A Java exception that host code throws by name. The runtime builds the real object when it reaches Java code.
// It is not an `Error`: these are routine, and a host stack trace would cost more than the rest of the throw.

export class JavaError {
  /** `className` is an internal name, or a simple name in java.lang. */
  readonly className: string;

  constructor(
    className: string,
    readonly message: string | null = null,
    readonly cause?: JavaError,
  ) {
    this.className = className.includes('/') ? className : `java/lang/${className}`;
  }
}
