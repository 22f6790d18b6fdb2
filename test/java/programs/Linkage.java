// flags: --add-exports java.base/jdk.internal.org.objectweb.asm=ALL-UNNAMED
import static jdk.internal.org.objectweb.asm.Opcodes.*;

import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import jdk.internal.org.objectweb.asm.ClassWriter;
import jdk.internal.org.objectweb.asm.Label;
import jdk.internal.org.objectweb.asm.MethodVisitor;
import jdk.internal.org.objectweb.asm.Type;

/** Classes that do not fit together. Each error comes when its instruction first runs, and again every later time. */
public class Linkage {
    static final String OBJECT = "java/lang/Object", RETURNS_TEXT = "()Ljava/lang/String;";
    static final Map<String, ClassWriter> CLASSES = new HashMap<>();

    static final ClassLoader LOADER = new ClassLoader() {
        @Override protected Class<?> findClass(String name) throws ClassNotFoundException {
            ClassWriter writer = CLASSES.get(name.replace('.', '/'));
            if (writer == null) throw new ClassNotFoundException(name);
            byte[] bytes = writer.toByteArray();
            return defineClass(name, bytes, 0, bytes.length);
        }
    };

    static ClassWriter declare(int access, String name, String parent, String... interfaces) {
        ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
        writer.visit(V17, access, name, null, parent, interfaces);
        CLASSES.put(name, writer);
        if ((access & ACC_INTERFACE) != 0) return writer;
        MethodVisitor code = writer.visitMethod(ACC_PUBLIC, "<init>", "()V", null, null);
        code.visitVarInsn(ALOAD, 0);
        code.visitMethodInsn(INVOKESPECIAL, parent, "<init>", "()V", false);
        code.visitInsn(RETURN);
        code.visitMaxs(0, 0);
        return writer;
    }

    static ClassWriter type(String name, String parent, String... interfaces) {
        return declare(ACC_PUBLIC | ACC_SUPER, name, parent, interfaces);
    }

    static ClassWriter face(String name, String... interfaces) {
        return declare(ACC_PUBLIC | ACC_INTERFACE | ACC_ABSTRACT, name, OBJECT, interfaces);
    }

    static void method(ClassWriter writer, int access, String name, String result) {
        MethodVisitor code = writer.visitMethod(access, name, RETURNS_TEXT, null, null);
        if (result == null) return;
        code.visitLdcInsn(result);
        code.visitInsn(ARETURN);
        code.visitMaxs(0, 0);
    }

    static void create(MethodVisitor code, String type) {
        code.visitTypeInsn(NEW, type);
        code.visitInsn(DUP);
        code.visitMethodInsn(INVOKESPECIAL, type, "<init>", "()V", false);
    }

    static void library() {
        ClassWriter plain = type("q/Plain", OBJECT);
        method(plain, ACC_PUBLIC, "virtual", "virtual");
        method(plain, ACC_PUBLIC | ACC_STATIC, "static", "static");
        method(plain, ACC_PRIVATE, "private", "private");
        method(plain, 0, "package", "package");
        method(plain, ACC_PROTECTED | ACC_STATIC, "protected", "protected");
        method(plain, ACC_PUBLIC | ACC_NATIVE, "native", null);
        plain.visitField(ACC_PUBLIC, "instance", "Ljava/lang/String;", null, null);
        plain.visitField(ACC_PUBLIC | ACC_STATIC | ACC_FINAL, "constant", "Ljava/lang/String;", null, "constant");
        plain.visitField(ACC_PRIVATE | ACC_STATIC, "private", "Ljava/lang/String;", null, null);
        declare(ACC_SUPER, "q/Hidden", OBJECT);
        declare(ACC_PUBLIC | ACC_FINAL, "q/Final", OBJECT);
        method(declare(ACC_PUBLIC | ACC_ABSTRACT, "q/Abstract", OBJECT), ACC_PUBLIC | ACC_ABSTRACT, "m", null);
        type("q/Unfinished", "q/Abstract");
        method(face("q/Face"), ACC_PUBLIC | ACC_ABSTRACT, "m", null);
        method(face("q/One"), ACC_PUBLIC, "m", "One");
        method(face("q/Two"), ACC_PUBLIC, "m", "Two");
        method(face("q/Retracts", "q/One"), ACC_PUBLIC | ACC_ABSTRACT, "m", null);
        type("q/Empty", OBJECT, "q/Face");
        type("q/Conflict", OBJECT, "q/One", "q/Two");
        type("q/Retracted", OBJECT, "q/One", "q/Retracts");
        type("q/OneDefault", OBJECT, "q/Face", "q/One");
        method(type("q/NotPublic", OBJECT, "q/Face"), 0, "m", "NotPublic");
        method(type("q/Private", OBJECT, "q/One"), ACC_PRIVATE, "m", "Private");
        type("q/Orphan", "q/Missing");
        type("q/ExtendsFace", "q/Face");
        type("q/ImplementsClass", OBJECT, "q/Plain");
        type("q/ExtendsFinal", "q/Final");
        type("p/ExtendsHidden", "q/Hidden");
        type("q/Hen", "q/Egg");
        type("q/Egg", "q/Hen");
        face("q/Sealed").visitPermittedSubclassExperimental("q/Plain");
        type("q/Intruder", OBJECT, "q/Sealed");
        CLASSES.put("q/Misnamed", type("q/Other", OBJECT));

        // A package-private method is overridden only from its own package, or through one that has widened it.
        method(type("p/A", OBJECT), 0, "m", "A");
        method(type("q/B", "p/A"), ACC_PUBLIC, "m", "B");
        method(type("p/C", "q/B"), ACC_PUBLIC, "m", "C");
        method(type("q/D", "p/C"), ACC_PUBLIC, "m", "D");
        method(type("p/Widens", "p/A"), ACC_PUBLIC, "m", "Widens");
        method(type("q/Below", "p/Widens"), ACC_PUBLIC, "m", "Below");
        method(type("p/Shadows", "p/A"), ACC_PRIVATE, "m", "Shadows");
    }

    /** Runs `body` in a class of package p, on a branch that is first taken after the method is hot. */
    static void attempt(String label, Consumer<MethodVisitor> body) throws Exception {
        String name = "p/Case" + CLASSES.size();
        MethodVisitor code = type(name, OBJECT, "java/util/function/IntFunction")
            .visitMethod(ACC_PUBLIC, "apply", "(I)Ljava/lang/Object;", null, null);
        Label skip = new Label();
        code.visitVarInsn(ILOAD, 1);
        code.visitJumpInsn(IFEQ, skip);
        body.accept(code);
        code.visitInsn(ARETURN);
        code.visitLabel(skip);
        code.visitFrame(F_SAME, 0, null, 0, null);
        code.visitInsn(ACONST_NULL);
        code.visitInsn(ARETURN);
        code.visitMaxs(0, 0);
        var made = (IntFunction<?>) LOADER.loadClass(name.replace('/', '.')).getConstructor().newInstance();
        for (int i = 0; i < 6000; i++) made.apply(0);
        String first = outcome(made);
        for (int i = 0; i < 30; i++) {
            if (!outcome(made).equals(first)) System.out.println("changed to " + outcome(made));
        }
        System.out.println(label + ": " + first);
    }

    /** Messages are compared only where they simply name what is missing. */
    static String outcome(IntFunction<?> made) {
        try {
            return "gives " + made.apply(1);
        } catch (NoSuchMethodError | NoSuchFieldError | NoClassDefFoundError | UnsatisfiedLinkError e) {
            return e.toString();
        } catch (LinkageError e) {
            return e.getClass().getName();
        }
    }

    static void call(int opcode, String receiver, String owner, String method) throws Exception {
        String kind = opcode == INVOKESTATIC ? "static" : opcode == INVOKEVIRTUAL ? "virtual" : "interface";
        attempt(kind + " call of " + owner + "." + method + " on " + receiver, code -> {
            if (receiver != null) create(code, receiver);
            code.visitMethodInsn(opcode, owner, method, RETURNS_TEXT, opcode == INVOKEINTERFACE);
        });
    }

    static void readStatic(String owner, String field) throws Exception {
        attempt("getstatic " + owner + "." + field, code -> code.visitFieldInsn(GETSTATIC, owner, field, "Ljava/lang/String;"));
    }

    public static void main(String[] args) throws Exception {
        library();
        for (String method : new String[] {"virtual", "missing", "static", "private", "package", "native"}) {
            call(INVOKEVIRTUAL, "q/Plain", "q/Plain", method);
        }
        for (String method : new String[] {"static", "missing", "virtual", "protected"}) call(INVOKESTATIC, null, "q/Plain", method);
        call(INVOKESTATIC, null, "q/Missing", "m");
        call(INVOKESTATIC, null, "q/One", "m");
        call(INVOKEVIRTUAL, "q/Unfinished", "q/Abstract", "m");
        call(INVOKEVIRTUAL, "q/OneDefault", "q/One", "m");
        call(INVOKEINTERFACE, "q/Plain", "q/Plain", "virtual");
        for (String receiver : new String[] {"q/Empty", "q/Plain", "q/NotPublic", "q/OneDefault"}) {
            call(INVOKEINTERFACE, receiver, "q/Face", "m");
        }
        for (String receiver : new String[] {"q/Retracted", "q/Private"}) call(INVOKEINTERFACE, receiver, "q/One", "m");
        call(INVOKEVIRTUAL, "q/Conflict", "q/Conflict", "m");
        for (String receiver : new String[] {"p/A", "q/B", "p/C", "q/D", "q/Below", "p/Shadows"}) {
            call(INVOKEVIRTUAL, receiver, "p/A", "m");
        }
        call(INVOKEVIRTUAL, "q/D", "q/B", "m");

        for (String field : new String[] {"constant", "missing", "instance", "private"}) readStatic("q/Plain", field);
        attempt("getfield of a static", code -> {
            create(code, "q/Plain");
            code.visitFieldInsn(GETFIELD, "q/Plain", "constant", "Ljava/lang/String;");
        });
        attempt("putstatic to a final", code -> {
            code.visitLdcInsn("changed");
            code.visitInsn(DUP);
            code.visitFieldInsn(PUTSTATIC, "q/Plain", "constant", "Ljava/lang/String;");
        });

        for (String type : new String[] {"q/Abstract", "q/Face", "q/Missing"}) attempt("new " + type, code -> create(code, type));
        for (String type : new String[] {"q/Hidden", "q/Orphan", "q/ExtendsFace", "q/ImplementsClass", "q/ExtendsFinal",
                "p/ExtendsHidden", "q/Hen", "q/Intruder", "q/Misnamed", "[[Lq/Missing;", "jdk/internal/misc/VM"}) {
            attempt("ldc " + type, code -> code.visitLdcInsn(Type.getObjectType(type)));
        }
        attempt("cast of null to a missing class", code -> {
            code.visitInsn(ACONST_NULL);
            code.visitTypeInsn(CHECKCAST, "q/Missing");
        });
        attempt("array of a missing class", code -> {
            code.visitInsn(ICONST_0);
            code.visitTypeInsn(ANEWARRAY, "q/Missing");
        });
        System.out.println("done");
    }
}
