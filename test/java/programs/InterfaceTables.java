// flags: --add-exports java.base/jdk.internal.org.objectweb.asm=ALL-UNNAMED
import static jdk.internal.org.objectweb.asm.Opcodes.*;

import java.lang.invoke.MethodHandles;
import java.util.function.Consumer;
import java.util.function.ToIntFunction;
import jdk.internal.org.objectweb.asm.ClassWriter;
import jdk.internal.org.objectweb.asm.MethodVisitor;

/** Calls every interface on every class, with no cast, so that most calls land in a hole of the receiver's table. */
public class InterfaceTables {
    static final int INTERFACES = 24, METHODS = 12, CLASSES = 10;

    static Class<?> define(int access, String name, String[] interfaces, Consumer<ClassWriter> members) throws Exception {
        ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
        writer.visit(V1_8, ACC_PUBLIC | access, name, null, "java/lang/Object", interfaces);
        members.accept(writer);
        return MethodHandles.lookup().defineClass(writer.toByteArray());
    }

    static void method(ClassWriter writer, String name, String descriptor, Consumer<MethodVisitor> body) {
        MethodVisitor code = writer.visitMethod(ACC_PUBLIC, name, descriptor, null, null);
        body.accept(code);
        code.visitMaxs(0, 0);
    }

    static Object instance(String name, String[] interfaces, Consumer<ClassWriter> members) throws Exception {
        return define(ACC_SUPER, name, interfaces, members.andThen(writer -> method(writer, "<init>", "()V", code -> {
            code.visitVarInsn(ALOAD, 0);
            code.visitMethodInsn(INVOKESPECIAL, "java/lang/Object", "<init>", "()V", false);
            code.visitInsn(RETURN);
        }))).getConstructor().newInstance();
    }

    /** Sums all the methods of one interface. The verifier lets any object pass for an interface. */
    @SuppressWarnings("unchecked")
    static ToIntFunction<Object> caller(int face) throws Exception {
        define(ACC_INTERFACE | ACC_ABSTRACT, "Face" + face, null, writer -> {
            for (int m = 0; m < METHODS; m++) writer.visitMethod(ACC_PUBLIC | ACC_ABSTRACT, "m" + m, "()I", null, null);
        });
        String[] function = {"java/util/function/ToIntFunction"};
        return (ToIntFunction<Object>) instance("Caller" + face, function, writer -> method(writer, "applyAsInt", "(Ljava/lang/Object;)I", code -> {
            code.visitInsn(ICONST_0);
            for (int m = 0; m < METHODS; m++) {
                code.visitVarInsn(ALOAD, 1);
                code.visitMethodInsn(INVOKEINTERFACE, "Face" + face, "m" + m, "()I", true);
                code.visitInsn(IADD);
            }
            code.visitInsn(IRETURN);
        }));
    }

    static Object receiver(int number, String... interfaces) throws Exception {
        return instance("Receiver" + number, interfaces, writer -> {
            for (int m = 0; m < METHODS; m++) {
                int answer = 100 * number + m;
                method(writer, "m" + m, "()I", code -> {
                    code.visitLdcInsn(answer);
                    code.visitInsn(IRETURN);
                });
            }
        });
    }

    public static void main(String[] args) throws Exception {
        var callers = new java.util.ArrayList<ToIntFunction<Object>>();
        String[] all = new String[INTERFACES];
        for (int face = 0; face < INTERFACES; face++) {
            callers.add(caller(face));
            all[face] = "Face" + face;
        }
        // Several classes, so that compiled code looks the method up.
        Object[] complete = new Object[4];
        for (int i = 0; i < complete.length; i++) complete[i] = receiver(CLASSES + i, all);
        Object[] sparse = new Object[CLASSES];
        for (int round : new int[] {1, 3000}) {
            long sum = 0;
            for (var caller : callers) {
                for (int i = 0; i < round; i++) for (Object object : complete) sum += caller.applyAsInt(object);
            }
            System.out.println(sum);
            for (int number = 0; number < CLASSES; number++) {
                if (round == 1) sparse[number] = receiver(number, all[number], all[INTERFACES - 1 - number]);
                StringBuilder line = new StringBuilder();
                for (var caller : callers) {
                    try {
                        line.append(caller.applyAsInt(sparse[number]));
                    } catch (IncompatibleClassChangeError error) {
                        line.append(error.getClass() == IncompatibleClassChangeError.class ? "." : error.toString());
                    }
                }
                System.out.println(line);
            }
        }
        System.out.println("done");
    }
}
