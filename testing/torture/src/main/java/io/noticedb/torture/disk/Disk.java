package io.noticedb.torture.disk;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.jar.Attributes;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import org.objectweb.asm.ClassReader;

/**
 * The disk of the JVMs that are started with its {@link #javaOption}, whatever build they run. An
 * order holds until the next, across restarts, and for syncs that already wait. Reads and writes
 * are never delayed. One thread may call.
 */
public final class Disk {
  private static final String ANY_CALLER = "";

  private final Path folder;
  private final Path agent;

  /** Makes a folder for the orders, whose path must have no {@code =}. The disk starts healthy. */
  public Disk(Path folder) throws IOException {
    this.folder = Files.createDirectories(folder).toAbsolutePath();
    if (this.folder.toString().contains("=")) {
      throw new IOException("Java cannot load an agent from a path with an =, as in " + folder);
    }
    agent = this.folder.resolve("agent.jar");
    writeAgent();
    heal();
  }

  /** An agent must be a jar, but one that only points to this JVM's classes will do. */
  private void writeAgent() throws IOException {
    Manifest manifest = new Manifest();
    Attributes attributes = manifest.getMainAttributes();
    attributes.put(Attributes.Name.MANIFEST_VERSION, "1.0");
    attributes.putValue("Premain-Class", SyncAgent.class.getName());
    attributes.put(
        Attributes.Name.CLASS_PATH, urlOf(SyncAgent.class) + " " + urlOf(ClassReader.class));
    new JarOutputStream(Files.newOutputStream(agent), manifest).close();
  }

  private static String urlOf(Class<?> type) {
    return type.getProtectionDomain().getCodeSource().getLocation().toString();
  }

  /** The option of {@code java} that puts a JVM on this disk. */
  public String javaOption() {
    return "-javaagent:%s=%s".formatted(agent, folder);
  }

  /** Each sync takes this much longer. */
  public void slow(Duration delay) throws IOException {
    order(delay.toMillis(), ANY_CALLER);
  }

  /** No sync returns. */
  public void hang() throws IOException {
    hang(ANY_CALLER);
  }

  /** Hangs only the syncs under a class whose name begins so, such as {@code io.noticedb.dc.}. */
  public void hang(String caller) throws IOException {
    order(Long.MAX_VALUE, caller);
  }

  public void heal() throws IOException {
    order(0, ANY_CALLER);
  }

  /** Whether a sync has begun to wait since the last order. */
  public boolean hasHeldSync() {
    return Files.exists(folder.resolve(SyncGate.HELD));
  }

  private void order(long delayMillis, String caller) throws IOException {
    Files.deleteIfExists(folder.resolve(SyncGate.HELD));
    Path draft = Files.writeString(folder.resolve("draft"), delayMillis + " " + caller);
    Files.move(draft, folder.resolve(SyncGate.ORDER), ATOMIC_MOVE);
  }
}
