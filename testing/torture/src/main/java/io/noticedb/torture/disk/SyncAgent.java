package io.noticedb.torture.disk;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.nio.file.Path;
import java.security.ProtectionDomain;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;

/**
 * A Java agent that puts a call of {@link SyncGate#pass} before each sync on the class path.
 *
 * <p>It rewrites the callers and not the JDK, whose classes for this are internal or native. So it
 * misses a sync by method reference or reflection, and a file that is opened for synchronous
 * writes.
 */
public final class SyncAgent implements ClassFileTransformer {
  /** The method that syncs, by its class. */
  private static final Map<String, String> SYNCS =
      Map.of(
          "java/nio/channels/FileChannel", "force",
          "java/nio/channels/AsynchronousFileChannel", "force",
          "java/nio/MappedByteBuffer", "force",
          "java/io/FileDescriptor", "sync");

  private static final String GATE = Type.getInternalName(SyncGate.class);

  private SyncAgent() {}

  /** The JVM calls this before {@code main}, with the folder of a {@link Disk}. */
  public static void premain(String folder, Instrumentation instrumentation) {
    SyncGate.obey(Path.of(folder));
    instrumentation.addTransformer(new SyncAgent());
  }

  @Override
  public byte @Nullable [] transform(
      @Nullable ClassLoader loader,
      String name,
      @Nullable Class<?> redefined,
      ProtectionDomain domain,
      byte[] bytes) {
    if (!ClassLoader.getSystemClassLoader().equals(loader) || !mentionsFiles(bytes)) {
      return null;
    }
    ClassWriter writer = new ClassWriter(0); // The added call leaves the stack as it is.
    new ClassReader(bytes).accept(new Gating(writer), 0);
    return writer.toByteArray();
  }

  /** Spares nearly all classes from being parsed, which would slow each start. */
  private static boolean mentionsFiles(byte[] bytes) {
    String constants = new String(bytes, ISO_8859_1);
    for (String owner : SYNCS.keySet()) {
      if (constants.contains(owner)) {
        return true;
      }
    }
    return false;
  }

  private static final class Gating extends ClassVisitor {
    Gating(ClassVisitor next) {
      super(Opcodes.ASM9, next);
    }

    @Override
    public MethodVisitor visitMethod(
        int access, String name, String descriptor, String signature, String[] exceptions) {
      MethodVisitor next = super.visitMethod(access, name, descriptor, signature, exceptions);
      return new MethodVisitor(api, next) {
        @Override
        public void visitMethodInsn(
            int opcode, String owner, String method, String type, boolean isInterface) {
          if (method.equals(SYNCS.get(owner))) {
            super.visitMethodInsn(Opcodes.INVOKESTATIC, GATE, "pass", "()V", false);
          }
          super.visitMethodInsn(opcode, owner, method, type, isInterface);
        }
      };
    }
  }
}
