// flags: --add-exports=java.base/jdk.internal.org.objectweb.asm=ALL-UNNAMED
import static jdk.internal.org.objectweb.asm.Opcodes.*;

import java.lang.invoke.*;
import java.util.Arrays;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import jdk.internal.org.objectweb.asm.*;

/** invokedynamic, dynamic constants and handle constants: what a bootstrap method is given, how often, and its failures. */
public class DynamicConstants {
    static final String PREFIX = "(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;";
    static final Handle CONSTANT = new Handle(H_INVOKESTATIC, "DynamicConstants", "constant",
        PREFIX + "Ljava/lang/Class;[Ljava/lang/Object;)Ljava/lang/Object;", false);
    static final Handle LINK = new Handle(H_INVOKESTATIC, "DynamicConstants", "link",
        PREFIX + "Ljava/lang/invoke/MethodType;)Ljava/lang/invoke/CallSite;", false);
    static final Handle CONCATENATE = new Handle(H_INVOKESTATIC, "java/lang/invoke/StringConcatFactory", "makeConcatWithConstants",
        PREFIX + "Ljava/lang/invoke/MethodType;Ljava/lang/String;[Ljava/lang/Object;)Ljava/lang/invoke/CallSite;", false);

    static int cases;
    static MutableCallSite lastSite;

    static Object constant(MethodHandles.Lookup lookup, String name, Class<?> type, Object... arguments) {
        System.out.println("  constant " + name + " " + type + " in " + lookup + " " + Arrays.toString(arguments));
        if (name.equals("fails")) throw new IllegalStateException();
        return arguments.length == 0 ? null : arguments[0];
    }

    static CallSite link(MethodHandles.Lookup lookup, String name, MethodType type) throws Exception {
        System.out.println("  link " + name + type);
        return switch (name) {
            case "nothing" -> null;
            case "mistyped" -> new MutableCallSite(MethodType.methodType(void.class));
            default -> lastSite = new MutableCallSite(lookup.findStatic(DynamicConstants.class, name, type));
        };
    }

    static int twice(int value) { return 2 * value; }
    static int negated(int value) { return -value; }

    /** Makes a function whose body leaves one value of the given type on the stack. */
    static IntFunction<?> make(String type, Consumer<MethodVisitor> body) throws Exception {
        ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
        writer.visit(V17, ACC_PUBLIC, "Dynamic" + cases++, null, "java/lang/Object", new String[] {"java/util/function/IntFunction"});
        MethodVisitor code = writer.visitMethod(ACC_PUBLIC, "<init>", "()V", null, null);
        code.visitVarInsn(ALOAD, 0);
        code.visitMethodInsn(INVOKESPECIAL, "java/lang/Object", "<init>", "()V", false);
        code.visitInsn(RETURN);
        code.visitMaxs(0, 0);
        code = writer.visitMethod(ACC_PUBLIC, "apply", "(I)Ljava/lang/Object;", null, null);
        body.accept(code);
        if (type.length() == 1) code.visitMethodInsn(INVOKESTATIC, "java/lang/String", "valueOf", "(" + type + ")Ljava/lang/String;", false);
        code.visitInsn(ARETURN);
        code.visitMaxs(0, 0);
        return (IntFunction<?>) MethodHandles.lookup().defineClass(writer.toByteArray()).getConstructor().newInstance();
    }

    static void observe(IntFunction<?> function, int turns) {
        for (int attempt = 0; attempt < 2; attempt++) {
            try {
                System.out.println(function.apply(21));
                for (int i = 0; i < turns; i++) function.apply(i);
            } catch (LinkageError e) {
                System.out.println(e.getClass() + (attempt == 0 && e instanceof BootstrapMethodError ? " from " + e.getCause().getClass() : ""));
            }
        }
    }

    static void load(String name, String type, Object... arguments) throws Exception {
        observe(make(type, code -> code.visitLdcInsn(new ConstantDynamic(name, type, CONSTANT, arguments))), 100);
    }

    static void invoke(MethodVisitor code, String name) {
        code.visitInvokeDynamicInsn(name, "(I)I", LINK);
    }

    public static void main(String[] args) throws Exception {
        load("int", "I", -5);
        load("long", "J", 1L << 40);
        load("float", "F", 1.5f);
        load("double", "D", -2.25);
        load("null", "Ljava/lang/String;");
        load("everything", "Ljava/lang/Object;", new ConstantDynamic("nested", "Ljava/lang/String;", CONSTANT, "inner"), 1, 2L, 3f, 4d,
            "text", Type.getType(int[].class), Type.getMethodType("(IJ)V"), LINK);
        load("fails", "I");
        load("mistyped", "Ljava/lang/Runnable;", "text");

        for (Object constant : new Object[] {Type.getMethodType("([BD)Ljava/util/List;"), Type.getMethodType("(LMissing;)V"),
                new Handle(H_GETSTATIC, "java/lang/System", "out", "Ljava/io/PrintStream;", false),
                new Handle(H_PUTSTATIC, "DynamicConstants", "cases", "I", false),
                new Handle(H_NEWINVOKESPECIAL, "java/util/ArrayList", "<init>", "(I)V", false),
                new Handle(H_INVOKEINTERFACE, "java/util/List", "size", "()I", true),
                new Handle(H_INVOKEVIRTUAL, "java/lang/String", "missing", "()I", false)}) {
            observe(make("object", code -> code.visitLdcInsn(constant)), 100);
        }

        for (String name : new String[] {"missing", "nothing", "mistyped"}) {
            observe(make("I", code -> {
                code.visitVarInsn(ILOAD, 1);
                invoke(code, name);
            }), 0);
        }
        // Two instructions share one constant pool entry, yet each has a call site of its own.
        IntFunction<?> twoSites = make("I", code -> {
            code.visitVarInsn(ILOAD, 1);
            invoke(code, "twice");
            invoke(code, "twice");
        });
        observe(twoSites, 15_000);
        lastSite.setTarget(MethodHandles.lookup().findStatic(DynamicConstants.class, "negated", lastSite.type()));
        observe(twoSites, 5000);

        observe(make("text", code -> {
            for (int conversion : new int[] {NOP, I2L, I2C, I2B}) {
                code.visitVarInsn(ILOAD, 1);
                code.visitIntInsn(SIPUSH, 400);
                code.visitInsn(IMUL);
                code.visitInsn(conversion);
            }
            code.visitInsn(ICONST_1);
            code.visitInsn(ACONST_NULL);
            code.visitInvokeDynamicInsn("concatenate", "(IJCBZLjava/lang/Object;)Ljava/lang/String;", CONCATENATE, "\1 \1\2\1 \1 \1 \1", "\u00e9");
        }), 4000);
        System.out.println("done");
    }
}
