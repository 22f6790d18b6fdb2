// flags: --add-exports java.base/jdk.internal.org.objectweb.asm=ALL-UNNAMED
import static jdk.internal.org.objectweb.asm.Opcodes.*;

import java.lang.invoke.MethodHandles;
import java.util.function.LongUnaryOperator;
import jdk.internal.org.objectweb.asm.ClassWriter;
import jdk.internal.org.objectweb.asm.Label;
import jdk.internal.org.objectweb.asm.MethodVisitor;

/** Valid bytecode that javac never emits. Each case is the body of applyAsLong in a version 49 class made at run time. */
public class UnusualBytecode {
    static final String SELF = "UnusualBytecode";
    /** Locals that every case starts with: the argument, its low half, and a sum that is returned at the end. */
    static final int ARGUMENT = 1, INT = 3, SUM = 4, FREE = 6;

    static ClassWriter writer;
    static MethodVisitor code;
    static String name;

    static void ops(int... opcodes) { for (int opcode : opcodes) code.visitInsn(opcode); }
    static void local(int opcode, int index) { code.visitVarInsn(opcode, index); }
    static void jump(int opcode, Label target) { code.visitJumpInsn(opcode, target); }
    static void push(Object constant) { code.visitLdcInsn(constant); }

    static Label here(Label label) {
        code.visitLabel(label);
        return label;
    }

    static long mix(long value, long sum) { return sum * 31 + value; }
    static int failOn(int value) { return 1 / (value % 101 == 0 ? 0 : 1); }

    /** Pops a value of the given type into the sum. */
    static void consume(char type) {
        if (type == 'L') code.visitMethodInsn(INVOKEVIRTUAL, "java/lang/Object", "hashCode", "()I", false);
        ops(type == 'J' ? NOP : type == 'D' ? D2L : type == 'F' ? F2L : I2L);
        local(LLOAD, SUM);
        code.visitMethodInsn(INVOKESTATIC, SELF, "mix", "(JJ)J", false);
        local(LSTORE, SUM);
    }

    static void mark(int value) {
        push(value);
        consume('I');
    }

    static void ifBit(int bit, Label target) {
        local(ILOAD, INT);
        push(1 << bit);
        ops(IAND);
        jump(IFNE, target);
    }

    static void mayThrow() {
        local(ILOAD, INT);
        code.visitMethodInsn(INVOKESTATIC, SELF, "failOn", "(I)I", false);
        ops(POP);
    }

    static void begin(String caseName) {
        name = caseName;
        writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
        writer.visit(V1_5, ACC_PUBLIC | ACC_SUPER, name, null, "java/lang/Object", new String[] {"java/util/function/LongUnaryOperator"});
        code = writer.visitMethod(ACC_PUBLIC, "<init>", "()V", null, null);
        local(ALOAD, 0);
        code.visitMethodInsn(INVOKESPECIAL, "java/lang/Object", "<init>", "()V", false);
        ops(RETURN);
        code.visitMaxs(0, 0);
        code = writer.visitMethod(ACC_PUBLIC, "applyAsLong", "(J)J", null, null);
        local(LLOAD, ARGUMENT);
        ops(L2I);
        local(ISTORE, INT);
        ops(LCONST_1);
        local(LSTORE, SUM);
    }

    static void finish() throws Exception {
        local(LLOAD, SUM);
        ops(LRETURN);
        code.visitMaxs(0, 0);
        var made = (LongUnaryOperator) MethodHandles.lookup().defineClass(writer.toByteArray()).getConstructor().newInstance();
        StringBuilder line = new StringBuilder(name);
        for (int i = 0; i < 4; i++) line.append(' ').append(made.applyAsLong(i));
        long hash = 0;
        for (int i = 0; i < 12_000; i++) hash = mix(made.applyAsLong(i), hash);
        System.out.println(line + " hot " + hash + " " + made.applyAsLong(-1));
    }

    /** Pushes distinct values of the types `before`, shuffles them, and pops the types `after`. */
    static void shuffle(String before, int opcode, String after) {
        for (int i = 0; i < before.length(); i++) {
            char type = before.charAt(i);
            if (type == 'L') {
                push("text" + i);
                continue;
            }
            local(ILOAD, INT);
            if (i > 0) {
                push(i * 1000);
                ops(IADD);
            }
            ops(type == 'J' ? I2L : type == 'D' ? I2D : type == 'F' ? I2F : NOP);
        }
        ops(opcode);
        code.visitIincInsn(INT, 7);
        for (int i = after.length() - 1; i >= 0; i--) consume(after.charAt(i));
    }

    static void shuffles() throws Exception {
        begin("Shuffles");
        shuffle("IL", SWAP, "LI");
        shuffle("IF", SWAP, "FI");
        shuffle("JIL", POP2, "J");
        shuffle("ID", POP2, "I");
        shuffle("IL", DUP_X1, "LIL");
        shuffle("IFL", DUP_X2, "LIFL");
        shuffle("DI", DUP_X2, "IDI");
        shuffle("IL", DUP2, "ILIL");
        shuffle("D", DUP2, "DD");
        shuffle("ILF", DUP2_X1, "LFILF");
        shuffle("LJ", DUP2_X1, "JLJ");
        shuffle("ILFI", DUP2_X2, "FIILFI");
        shuffle("ILD", DUP2_X2, "DILD");
        shuffle("JLF", DUP2_X2, "LFJLF");
        shuffle("DJ", DUP2_X2, "JDJ");
        finish();
    }

    /** Called with a reference and then an int in one local; nested; left by an exception; left by an outer ret. */
    static void subroutines() throws Exception {
        begin("Subroutines");
        Label outer = new Label(), inner = new Label(), end = new Label(), skip = new Label(), leaveBoth = new Label();
        Label from = new Label(), to = new Label(), handler = new Label();
        code.visitTryCatchBlock(from, to, handler, null);
        code.visitTypeInsn(NEW, "java/lang/String");
        ops(DUP);
        push("kept");
        code.visitMethodInsn(INVOKESPECIAL, "java/lang/String", "<init>", "(Ljava/lang/String;)V", false);
        local(ASTORE, FREE);
        jump(JSR, outer);
        local(ALOAD, FREE);
        consume('L');
        local(ILOAD, INT);
        local(ISTORE, FREE);
        jump(JSR, outer);
        local(ILOAD, FREE);
        consume('I');
        jump(GOTO, end);
        here(outer);
        local(ASTORE, FREE + 1);
        ifBit(0, skip);
        jump(JSR, inner);
        mark(1);
        jump(JSR, inner);
        here(skip);
        here(from);
        mayThrow();
        here(to);
        here(leaveBoth);
        local(RET, FREE + 1);
        here(inner);
        local(ASTORE, 300);
        push(9);
        code.visitIntInsn(NEWARRAY, T_LONG);
        ops(ARRAYLENGTH);
        consume('I');
        ifBit(1, leaveBoth);
        local(RET, 300);
        here(handler);
        ops(POP);
        mark(2);
        here(end);
        finish();
    }

    /** A loop of one turn in most calls and of very many in the last, which also lies inside a subroutine. */
    static void loopInSubroutine() throws Exception {
        begin("LoopInSubroutine");
        Label routine = new Label(), end = new Label();
        jump(JSR, routine);
        mark(5);
        jump(JSR, routine);
        jump(GOTO, end);
        here(routine);
        local(ASTORE, FREE);
        local(ILOAD, INT);
        push(15);
        ops(IUSHR);
        Label loop = here(new Label());
        ops(DUP);
        consume('I');
        ops(ICONST_1, ISUB, DUP);
        jump(IFGT, loop);
        ops(POP);
        local(RET, FREE);
        here(end);
        finish();
    }

    /** A loop with three entries, and a value on the operand stack all the way round. */
    static void irreducible() throws Exception {
        begin("Irreducible");
        Label[] entries = {new Label(), new Label(), new Label()};
        Label end = new Label();
        local(ILOAD, INT);
        push(15);
        ops(IUSHR, ICONST_5, IADD);
        local(ISTORE, FREE);
        local(LLOAD, ARGUMENT);
        ifBit(0, entries[1]);
        ifBit(1, entries[2]);
        for (int i = 0; i < entries.length; i++) {
            here(entries[i]);
            push(3L + 2 * i);
            ops(i == 1 ? LMUL : LADD);
            code.visitIincInsn(FREE, -1);
            local(ILOAD, FREE);
            jump(IFLE, end);
        }
        ifBit(2, entries[1]);
        jump(GOTO, entries[0]);
        here(end);
        consume('J');
        finish();
    }

    static void wideAndFar() throws Exception {
        begin("WideAndFar");
        String types = "IJFDL";
        for (int i = 0; i < types.length(); i++) {
            if (i == 4) push("text"); else local(ILOAD, INT);
            ops(new int[] {NOP, I2L, I2F, I2D, NOP}[i]);
            local(ISTORE + i, 255 + 200 * i);
        }
        code.visitIincInsn(255, -30_000);
        Label far = new Label(), back = new Label(), end = new Label();
        ifBit(13, far);
        here(back);
        for (int i = 0; i < types.length(); i++) {
            local(ILOAD + i, 255 + 200 * i);
            consume(types.charAt(i));
        }
        jump(GOTO, end);
        for (int i = 0; i < 33_000; i++) ops(NOP);
        here(far);
        for (int i = 0; i < 300; i++) mark(1_000_000 + i);
        jump(GOTO, back);
        here(end);
        finish();
    }

    /** An int is cut to size when it is stored in a narrower field or array. */
    static void narrowing() throws Exception {
        begin("Narrowing");
        for (String type : new String[] {"Z", "B", "C", "S"}) {
            writer.visitField(0, "field", type, null, null);
            writer.visitField(ACC_STATIC, "shared", type, null, null);
            MethodVisitor returning = writer.visitMethod(ACC_STATIC, "cut", "(I)" + type, null, null);
            returning.visitVarInsn(ILOAD, 0);
            returning.visitInsn(IRETURN);
            returning.visitMaxs(0, 0);
            local(ALOAD, 0);
            local(ILOAD, INT);
            push(0x12347);
            ops(IMUL, DUP_X1, DUP);
            code.visitFieldInsn(PUTSTATIC, name, "shared", type);
            code.visitFieldInsn(PUTFIELD, name, "field", type);
            code.visitMethodInsn(INVOKESTATIC, name, "cut", "(I)" + type, false);
            consume('I');
            code.visitFieldInsn(GETSTATIC, name, "shared", type);
            consume('I');
            local(ALOAD, 0);
            code.visitFieldInsn(GETFIELD, name, "field", type);
            consume('I');
        }
        for (int type : new int[] {T_BOOLEAN, T_BYTE}) {
            ops(ICONST_1);
            code.visitIntInsn(NEWARRAY, type);
            ops(ICONST_0, DUP2);
            local(ILOAD, INT);
            ops(BASTORE, BALOAD);
            consume('I');
        }
        finish();
    }

    /** A handler that comes before its range and is also entered by falling in, and a return above a full stack. */
    static void handlers() throws Exception {
        begin("Handlers");
        Label from = new Label(), to = new Label(), handler = new Label(), end = new Label();
        code.visitTryCatchBlock(from, to, handler, "java/lang/ArithmeticException");
        ops(ACONST_NULL);
        here(handler);
        ops(POP);
        mark(3);
        push("dropped");
        ops(DCONST_1);
        here(from);
        code.visitIincInsn(INT, 1);
        mayThrow();
        here(to);
        ifBit(0, end);
        local(LLOAD, SUM);
        ops(LRETURN);
        here(end);
        consume('D');
        finish();
    }

    /** One local holds many types, `this` is overwritten, an uninitialized object waits in a local, and locks overlap. */
    static void locals() throws Exception {
        begin("Locals");
        Label other = new Label(), join = new Label(), next = new Label();
        code.visitTypeInsn(NEW, "java/lang/String");
        local(ASTORE, 0);
        ifBit(0, other);
        push("reference");
        local(ASTORE, FREE + 1);
        jump(GOTO, join);
        here(other);
        push(0x0123456789abcdefL);
        local(LSTORE, FREE);
        here(join);
        ifBit(1, next);
        here(next);
        local(ALOAD, 0);
        push("late");
        code.visitMethodInsn(INVOKESPECIAL, "java/lang/String", "<init>", "(Ljava/lang/String;)V", false);
        local(ALOAD, 0);
        ops(DUP, MONITORENTER);
        push("lock");
        ops(DUP, MONITORENTER, SWAP, MONITOREXIT, MONITOREXIT);
        local(ALOAD, 0);
        consume('L');
        finish();
    }

    /** The result of a comparison is used as a number, and switches start at every alignment. */
    static void comparisons() throws Exception {
        begin("Comparisons");
        for (int opcode : new int[] {FCMPL, FCMPG, DCMPL, DCMPG, LCMP}) {
            boolean single = opcode == FCMPL || opcode == FCMPG;
            local(ILOAD, INT);
            ops(ICONST_3, IAND, I2F, FCONST_2, FSUB, DUP, DUP, FMUL, FDIV);
            ops(single ? NOP : opcode == LCMP ? F2L : F2D, single ? FCONST_1 : opcode == LCMP ? LCONST_0 : DCONST_1, opcode);
            consume('I');
        }
        for (int padding = 0; padding < 4; padding++) {
            Label hit = new Label(), miss = new Label();
            for (int i = 0; i < padding; i++) ops(NOP);
            local(ILOAD, INT);
            code.visitTableSwitchInsn(padding, padding + 1, miss, hit, miss);
            here(hit);
            mark(padding);
            here(miss);
            Label next = new Label();
            local(ILOAD, INT);
            for (int i = 0; i < padding; i++) ops(NOP);
            code.visitLookupSwitchInsn(next, new int[0], new Label[0]);
            here(next);
        }
        finish();
    }

    public static void main(String[] args) throws Exception {
        shuffles();
        subroutines();
        loopInSubroutine();
        irreducible();
        wideAndFar();
        narrowing();
        handlers();
        locals();
        comparisons();
        System.out.println("done");
    }
}
