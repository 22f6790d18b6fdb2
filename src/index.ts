// The entry point `conche`: run Java from JavaScript. Every name here is promised for good.
export type { Async, Java, JavaCast, JavaObject, JavaOptions, JavaType } from './embed/api.ts';
export { JavaException, JavaStoppedError } from './embed/errors.ts';
export { startJava } from './embed/start.ts';
