// The types that users of `conche` see. They import nothing, so they need no @types/node. docs/embedding.md has the rules.
/* oxlint-disable typescript/no-explicit-any -- The members of a Java class are not known until it is loaded. */
/// <reference lib="esnext.disposable" preserve="true" />

export interface JavaOptions {
  /** Jars and folders, as `-cp` takes them. `lib/*` stands for the jars in a folder. */
  readonly classPath?: string | readonly string[];
  /** Options of the `conche` command, such as `-Xmx256m` or `-Dname=value`. */
  readonly options?: readonly string[];
  /** The JDK whose class library is used, in place of the one that the command would find. */
  readonly javaHome?: string;
}

/**
 * A Java object, with its public methods and fields. A key such as `'remove(int)'` names one overload. An Iterable, an
 * Iterator or an array can be iterated. Disposing of it releases it.
 */
export interface JavaObject extends Iterable<any>, Disposable {
  [member: string]: any;
}

/** A Java class, with its constructors and its public static methods and fields. It works with `instanceof`. */
export interface JavaType {
  new (...args: unknown[]): JavaObject;
  /** Its `java.lang.Class`. */
  readonly class: JavaObject;
  [member: string]: any;
}

/** An argument whose Java type is stated. */
export interface JavaCast {
  readonly [Symbol.toStringTag]: 'JavaCast';
}

type AsyncMethod<Member> = 0 extends 1 & Member
  ? (...args: unknown[]) => Promise<any>
  : Member extends (...args: infer Args) => infer Result
    ? (...args: Args) => Promise<Result>
    : never;

/** The methods of `Target`, each giving a promise. `new` stands for the constructors. */
export type Async<Target> = 0 extends 1 & Target
  ? { [method: string]: (...args: unknown[]) => Promise<any> } & AsyncIterable<any>
  : { [Key in keyof Target as Key extends string ? Key : never]: AsyncMethod<Target[Key]> } & (Target extends new (
      ...args: infer Args
    ) => infer Instance
      ? { new: (...args: Args) => Promise<Instance> }
      : unknown) &
      (Target extends Iterable<infer Element> ? AsyncIterable<Element> : unknown);

/** A running VM. */
export interface Java extends AsyncDisposable {
  /**
   * The class of a name such as `java.util.Map.Entry` or `int[]`, or of a `java.lang.Class`. `Shape` is your own
   * description of it, which is not checked.
   */
  type<Shape = JavaType>(name: string | JavaObject): NoInfer<Shape>;
  /** A view of an object or a class whose calls each run on a Java thread of their own, while the event loop turns. */
  async<Target extends object>(target: Target): Async<Target>;
  /** Gives an argument the type by which overloads are chosen. The value must fit the type. */
  cast(value: unknown, type: string | JavaType): JavaCast;
  /** The Java object that a string, a number, an array or a function becomes, to be held by reference. */
  toJava<Shape = JavaObject>(value: unknown, type?: string | JavaType): NoInfer<Shape>;
  /** Lets Java collect these objects without waiting for JavaScript to. Using one afterwards throws. */
  release(...objects: object[]): void;
  /** Runs the shutdown hooks, stops every Java thread and gives back the VM's memory and files. */
  close(): Promise<void>;
  /** The exit status, once the VM has stopped: 0 after `close`, or what Java gave to `System.exit`. */
  readonly closed: Promise<number>;
}
