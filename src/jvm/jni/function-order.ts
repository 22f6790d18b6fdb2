// The order of the functions in JNI's two tables, which the specification fixes. An empty name is a reserved slot.
import { FIELD_TYPES, PRIMITIVES, RESULT_TYPES } from './native-call.ts';

const each = (types: typeof PRIMITIVES, pattern: string): string[] => types.map(([name]) => pattern.replace('*', name));
const inThreeForms = (names: string[]): string[] => names.flatMap((name) => [name, `${name}V`, `${name}A`]);

// prettier-ignore
export const ENVIRONMENT_ORDER: readonly string[] = [
  '', '', '', '', 'GetVersion', 'DefineClass', 'FindClass',
  'FromReflectedMethod', 'FromReflectedField', 'ToReflectedMethod', 'GetSuperclass', 'IsAssignableFrom',
  'ToReflectedField', 'Throw', 'ThrowNew', 'ExceptionOccurred', 'ExceptionDescribe', 'ExceptionClear', 'FatalError',
  'PushLocalFrame', 'PopLocalFrame', 'NewGlobalRef', 'DeleteGlobalRef', 'DeleteLocalRef', 'IsSameObject', 'NewLocalRef',
  'EnsureLocalCapacity', 'AllocObject', ...inThreeForms(['NewObject']), 'GetObjectClass', 'IsInstanceOf',
  'GetMethodID', ...inThreeForms(each(RESULT_TYPES, 'Call*Method')),
  ...inThreeForms(each(RESULT_TYPES, 'CallNonvirtual*Method')),
  'GetFieldID', ...each(FIELD_TYPES, 'Get*Field'), ...each(FIELD_TYPES, 'Set*Field'),
  'GetStaticMethodID', ...inThreeForms(each(RESULT_TYPES, 'CallStatic*Method')),
  'GetStaticFieldID', ...each(FIELD_TYPES, 'GetStatic*Field'), ...each(FIELD_TYPES, 'SetStatic*Field'),
  'NewString', 'GetStringLength', 'GetStringChars', 'ReleaseStringChars',
  'NewStringUTF', 'GetStringUTFLength', 'GetStringUTFChars', 'ReleaseStringUTFChars',
  'GetArrayLength', 'NewObjectArray', 'GetObjectArrayElement', 'SetObjectArrayElement',
  ...each(PRIMITIVES, 'New*Array'), ...each(PRIMITIVES, 'Get*ArrayElements'), ...each(PRIMITIVES, 'Release*ArrayElements'),
  ...each(PRIMITIVES, 'Get*ArrayRegion'), ...each(PRIMITIVES, 'Set*ArrayRegion'),
  'RegisterNatives', 'UnregisterNatives', 'MonitorEnter', 'MonitorExit', 'GetJavaVM',
  'GetStringRegion', 'GetStringUTFRegion', 'GetPrimitiveArrayCritical', 'ReleasePrimitiveArrayCritical',
  'GetStringCritical', 'ReleaseStringCritical', 'NewWeakGlobalRef', 'DeleteWeakGlobalRef', 'ExceptionCheck',
  'NewDirectByteBuffer', 'GetDirectBufferAddress', 'GetDirectBufferCapacity', 'GetObjectRefType', 'GetModule',
  'IsVirtualThread', 'GetStringUTFLengthAsLong',
];

// prettier-ignore
export const JAVA_VM_ORDER: readonly string[] = [
  '', '', '', 'DestroyJavaVM', 'AttachCurrentThread', 'DetachCurrentThread', 'GetEnv', 'AttachCurrentThreadAsDaemon',
];
