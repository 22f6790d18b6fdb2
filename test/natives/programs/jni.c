// The native side of Jni.java. With -DWAITS it also joins a thread, which makes it a library that may wait.
#include <jni.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define NATIVE(type, name, ...) JNIEXPORT type Java_Jni_##name(JNIEnv *env, jclass type_, ##__VA_ARGS__)
#define JNI(function, ...) (*env)->function(env __VA_OPT__(,) __VA_ARGS__)
#define STRING "Ljava/lang/String;"

static JavaVM *vm;
static jclass fields;

static jint plus_one(JNIEnv *env, jclass type, jint value) { return value + 1; }

JNIEXPORT jint JNI_OnLoad(JavaVM *given, void *reserved) {
  JNIEnv *env;
  if ((*given)->GetEnv(given, (void **)&env, 0x7fff0000 >> 8) != JNI_EVERSION) return -1;
  if ((*given)->GetEnv(given, (void **)&env, JNI_VERSION_1_8) != JNI_OK) return -1;
  if (JNI(GetJavaVM, &vm) != JNI_OK || vm != given) return -1;
  fields = JNI(NewGlobalRef, JNI(FindClass, "Jni$Fields"));
  JNINativeMethod method = {"registered", "(I)I", plus_one};
  return JNI(RegisterNatives, JNI(FindClass, "Jni"), &method, 1) == JNI_OK ? JNI_VERSION_1_8 : -1;
}

NATIVE(jint, version) { return JNI(GetVersion); }
NATIVE(jbyte, smallByte) { return -3; }
NATIVE(jchar, largeChar) { return 0xfffe; }
NATIVE(jfloat, half, jfloat value) { return value / 2; }
NATIVE(jint, over_1loaded__I, jint value) { return -value; }
NATIVE(jint, over_1loaded___3Ljava_lang_String_2, jobjectArray values) { return JNI(GetArrayLength, values); }
NATIVE(jint, gr_000f6_000dfe_00024) { return 9; }
NATIVE(void, unregister) { JNI(UnregisterNatives, type_); }
NATIVE(void, printFromC) { printf("done\n"); }

NATIVE(jdouble, many, jboolean z, jbyte b, jchar c, jshort s, jint i, jlong j, jfloat f, jdouble d, jobject o, jint i2,
       jdouble d2, jfloat f2, jdouble d3, jdouble d4, jdouble d5, jdouble d6, jdouble d7, jfloat f3, jlong j2, jbyte b2) {
  double values[] = {z, b, c, s, i, j, f, d, o == NULL, i2, d2, f2, d3, d4, d5, d6, d7, f3, j2, b2}, sum = 0;
  for (int k = 0; k < 20; k++) sum += (k + 1) * values[k];
  return sum;
}

static jobject call_with_list(JNIEnv *env, jclass type, jmethodID method, ...) {
  va_list list;
  va_start(list, method);
  jobject result = JNI(CallStaticObjectMethodV, type, method, list);
  va_end(list);
  return result;
}

NATIVE(jstring, callInEveryForm, jint form) {
  jmethodID method = JNI(GetStaticMethodID, type_, "describe", "(ZBCSIJFD" STRING "DDDDDDFI)" STRING);
  jstring text = JNI(NewStringUTF, "text");
#define OPERANDS JNI_TRUE, -2, 65535, -4, 5, -((jlong)1 << 40), 7.5f, 8.25, text, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 0.1f, -17
  if (form == 0) return JNI(CallStaticObjectMethod, type_, method, OPERANDS);
  if (form == 1) return call_with_list(env, type_, method, OPERANDS);
  jvalue values[] = {{.z = 1}, {.b = -2}, {.c = 65535}, {.s = -4}, {.i = 5}, {.j = -((jlong)1 << 40)}, {.f = 7.5f},
                     {.d = 8.25}, {.l = text}, {.d = 1}, {.d = 2}, {.d = 3}, {.d = 4}, {.d = 5}, {.d = 6}, {.f = 0.1f}, {.i = -17}};
  return JNI(CallStaticObjectMethodA, type_, method, values);
}

NATIVE(jstring, names, jobject object) {
  jclass base = JNI(GetSuperclass, JNI(GetObjectClass, object));
  if (!JNI(IsInstanceOf, object, base) || JNI(IsAssignableFrom, base, fields) || !JNI(GetModule, base)) return NULL;
  jmethodID name = JNI(GetMethodID, base, "name", "()" STRING);
  jmethodID concat = JNI(GetMethodID, JNI(FindClass, "java/lang/String"), "concat", "(" STRING ")" STRING);
  return JNI(CallObjectMethod, JNI(CallObjectMethod, object, name), concat, JNI(CallNonvirtualObjectMethod, object, base, name));
}

NATIVE(jobject, fillFields) {
  jobject first = JNI(NewObject, fields, JNI(GetMethodID, fields, "<init>", "(I" STRING ")V"), 3, JNI(NewStringUTF, "made"));
  jobject second = JNI(AllocObject, fields);
#define COPY(Type, name, descriptor, value)                     \
  {                                                             \
    jfieldID field = JNI(GetFieldID, fields, name, descriptor); \
    JNI(Set##Type##Field, first, field, value);                 \
    JNI(Set##Type##Field, second, field, JNI(Get##Type##Field, first, field)); \
  }
  COPY(Boolean, "z", "Z", JNI_TRUE) COPY(Byte, "b", "B", -1) COPY(Char, "c", "C", 65000) COPY(Short, "s", "S", -300)
  COPY(Int, "i", "I", -70000) COPY(Long, "j", "J", 0x7fffffffffffffff) COPY(Float, "f", "F", 1.5f) COPY(Double, "d", "D", -2.5)
  JNI(SetObjectField, second, JNI(GetFieldID, fields, "l", "Ljava/lang/Object;"), first);
  jfieldID counter = JNI(GetStaticFieldID, fields, "counter", "J");
  JNI(SetStaticLongField, fields, counter, JNI(GetStaticLongField, fields, counter) + 2);
  return second;
}

NATIVE(jstring, strings, jstring text) {
  char out[99], part[9] = {0};
  jchar units[2];
  JNI(GetStringUTFRegion, text, 2, 2, part);
  JNI(GetStringRegion, text, 4, 2, units);
  const jchar *wide = JNI(GetStringChars, text, NULL);
  jstring copy = JNI(NewString, wide, JNI(GetStringLength, text));
  JNI(ReleaseStringChars, text, wide);
  wide = JNI(GetStringCritical, text, NULL);
  int same = wide[5] == units[1];
  JNI(ReleaseStringCritical, text, wide);
  const char *bytes = JNI(GetStringUTFChars, copy, NULL);
  snprintf(out, sizeof out, "%s%s%d%d", bytes, part, JNI(GetStringUTFLength, text), same);
  JNI(ReleaseStringUTFChars, copy, bytes);
  return JNI(NewStringUTF, out);
}

NATIVE(jlong, arrays, jintArray numbers, jdoubleArray halves) {
  jint *elements = JNI(GetIntArrayElements, numbers, NULL);
  elements[0] = 10;
  JNI(ReleaseIntArrayElements, numbers, elements, JNI_COMMIT);
  elements[1] = 20;
  JNI(ReleaseIntArrayElements, numbers, elements, JNI_ABORT);
  jint *direct = JNI(GetPrimitiveArrayCritical, numbers, NULL);
  jdouble *out = JNI(GetPrimitiveArrayCritical, halves, NULL);
  for (int i = 0; i < 3; i++) out[i] = direct[i] / 2.0;
  JNI(ReleasePrimitiveArrayCritical, halves, out, 0);
  JNI(ReleasePrimitiveArrayCritical, numbers, direct, JNI_ABORT);
  jlong longs[] = {-1, 5}, back[3];
  jlongArray made = JNI(NewLongArray, 3);
  JNI(SetLongArrayRegion, made, 1, 2, longs);
  JNI(GetLongArrayRegion, made, 0, 3, back);
  return 100 * back[0] + 10 * back[1] + back[2];
}

NATIVE(jobjectArray, objectArray, jobject element) {
  jobjectArray array = JNI(NewObjectArray, 3, JNI(GetObjectClass, element), element);
  JNI(SetObjectArrayElement, array, 1, NULL);
  JNI(SetObjectArrayElement, array, 2, JNI(GetObjectArrayElement, array, 1));
  return array;
}

NATIVE(void, fail, jint how, jobject operand) {
  jint number;
  JNINativeMethod wrong = {"thrower", "()V", plus_one};
  switch (how) {
    case 0: JNI(Throw, operand); break;
    case 1: JNI(ThrowNew, JNI(FindClass, "java/io/IOException"), "from C"); break;
    case 2: JNI(CallStaticVoidMethod, type_, JNI(GetStaticMethodID, type_, "thrower", "()V")); break;
    case 3: JNI(FindClass, "no/Such"); break;
    case 4: JNI(GetMethodID, fields, "absent", "()V"); break;
    case 5: JNI(GetFieldID, fields, "i", "J"); break;
    case 6: JNI(GetStaticFieldID, fields, "i", "I"); break;
    case 7: JNI(GetIntArrayRegion, JNI(NewIntArray, 2), 2, 1, &number); break;
    case 8: JNI(SetObjectArrayElement, JNI(NewObjectArray, 1, fields, NULL), 0, operand); break;
    case 9: JNI(GetObjectArrayElement, JNI(NewObjectArray, 1, fields, NULL), 1); break;
    case 10: JNI(NewByteArray, -1); break;
    case 11: JNI(AllocObject, JNI(FindClass, "java/lang/Number")); break;
    case 12: JNI(RegisterNatives, type_, &wrong, 1); break;
    case 13: JNI(MonitorExit, operand); break;
  }
}

NATIVE(jthrowable, caught) {
  Java_Jni_fail(env, type_, 2, NULL);
  if (!JNI(ExceptionCheck)) return NULL;
  jthrowable exception = JNI(ExceptionOccurred);
  JNI(ExceptionClear);
  return exception;
}

NATIVE(jint, nest, jint depth) {
  jstring held = JNI(NewStringUTF, "held");
  jint result = JNI(CallStaticIntMethod, type_, JNI(GetStaticMethodID, type_, "nestBack", "(I)I"), depth);
  return JNI(GetStringLength, held) == 4 ? result : -1;
}

NATIVE(jint, useStack, jint kilobytes) {
  volatile char room[1024];
  room[0] = 1;
  return kilobytes == 0 ? Java_Jni_nest(env, type_, 0) : Java_Jni_useStack(env, type_, kilobytes - 1) + room[0];
}

NATIVE(jstring, references, jobject object) {
  jobject global = JNI(NewGlobalRef, object), weak = JNI(NewWeakGlobalRef, object);
  JNI(PushLocalFrame, 4);
  jweak doomed = JNI(NewWeakGlobalRef, JNI(NewIntArray, 1));
  jobject survivor = JNI(PopLocalFrame, JNI(NewLocalRef, weak));
  Java_Jni_nest(env, type_, 0);
  char out[99];
  snprintf(out, sizeof out, "%d %d %d %d %d", JNI(GetObjectRefType, survivor), JNI(GetObjectRefType, global),
           JNI(GetObjectRefType, weak), JNI(IsSameObject, survivor, global), JNI(IsSameObject, doomed, NULL));
  JNI(DeleteGlobalRef, global);
  JNI(DeleteWeakGlobalRef, weak);
  return JNI(NewStringUTF, out);
}

// Makes more garbage than the heap holds, with no Java code in between.
NATIVE(jint, churn, jint count) {
  char text[2001] = {0};
  memset(text, 'x', 2000);
  for (int i = 0; i < count; i++) {
    jobject garbage = i % 2 ? JNI(NewStringUTF, text) : JNI(NewByteArray, 2000);
    if (garbage == NULL) return -1;
    JNI(DeleteLocalRef, garbage);
  }
  return count;
}

NATIVE(jobject, buffer, jobject given) {
  static char memory[] = {1, 2, 3};
  char *address = JNI(GetDirectBufferAddress, given);
  if (address == NULL) return NULL;
  address[JNI(GetDirectBufferCapacity, given) - 1] = address[0] + 1;
  return JNI(NewDirectByteBuffer, memory, sizeof memory);
}

NATIVE(jobject, reflect, jobject method, jobject field) {
  jmethodID id = JNI(FromReflectedMethod, method);
  if (JNI(CallStaticFloatMethod, type_, id, 5.0) != 2.5f || !JNI(ToReflectedMethod, type_, id, JNI_TRUE)) return NULL;
  return JNI(ToReflectedField, fields, JNI(FromReflectedField, field), JNI_TRUE);
}

NATIVE(jclass, define, jbyteArray bytes, jobject loader) {
  jbyte *contents = JNI(GetByteArrayElements, bytes, NULL);
  jclass defined = JNI(DefineClass, "Jni$Base", loader, contents, JNI(GetArrayLength, bytes));
  JNI(ReleaseByteArrayElements, bytes, contents, JNI_ABORT);
  return defined;
}

JNIEXPORT jboolean Java_Jni_locks(JNIEnv *env, jobject self, jobject other) {
  jclass thread = JNI(FindClass, "java/lang/Thread");
  jmethodID holds = JNI(GetStaticMethodID, thread, "holdsLock", "(Ljava/lang/Object;)Z");
  JNI(MonitorEnter, other);
  jboolean both = JNI(CallStaticBooleanMethod, thread, holds, self) && JNI(CallStaticBooleanMethod, thread, holds, other);
  JNI(MonitorExit, other);
  return both && !JNI(CallStaticBooleanMethod, thread, holds, other);
}

static void *run_attached(void *task) {
  JNIEnv *env;
  JavaVMAttachArgs options = {JNI_VERSION_1_8, "from C", NULL};
  if ((*vm)->GetEnv(vm, (void **)&env, JNI_VERSION_1_8) != JNI_EDETACHED) return NULL;
  (*vm)->AttachCurrentThread(vm, (void **)&env, &options);
  JNI(CallVoidMethod, task, JNI(GetMethodID, JNI(FindClass, "java/lang/Runnable"), "run", "()V"));
  JNI(DeleteGlobalRef, task);
  (*vm)->DetachCurrentThread(vm);
  return NULL;
}

NATIVE(void, startThread, jobject task) {
  pthread_t thread;
  pthread_create(&thread, NULL, run_attached, JNI(NewGlobalRef, task));
}

#ifdef WAITS
NATIVE(void, waitForThread, jobject task) {
  pthread_t thread;
  pthread_create(&thread, NULL, run_attached, JNI(NewGlobalRef, task));
  pthread_join(thread, NULL);
}
#endif
