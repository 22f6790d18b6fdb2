// The releases of the JDK whose class library we run, and what must be known of each before any class is read.
// Differences that the library's own classes show are in differences.ts.

export const RELEASES = [17, 21, 25] as const;
export type Release = (typeof RELEASES)[number];

export interface Jdk {
  readonly javaHome: string;
  readonly release: Release;
  /** Who built it, if its `release` file says. */
  readonly implementor?: string;
}

export function newestClassVersion(release: Release): number {
  return release + 44;
}

/** Whether a class that the snapshot would initialize must be left to the run. In 25 this one makes the common pool. */
export function initializesLate(release: Release, className: string): boolean {
  return release >= 25 && className === 'java/math/BigDecimal';
}

/** Whether a NoSuchFieldError names the class and the type, as well as the field. */
export function describesMissingFields(release: Release): boolean {
  return release >= 21;
}

/** The module and class that compile and run a source file. */
export function sourceLauncher(release: Release): string {
  return `jdk.compiler/com.sun.tools.javac.launcher.${release < 22 ? 'Main' : 'SourceLauncher'}`;
}
