package io.noticedb.it;

import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import io.noticedb.api.AsyncReads;
import io.noticedb.api.AsyncStore;
import io.noticedb.api.AsyncTransaction;
import io.noticedb.api.Changes;
import io.noticedb.api.Commit;
import io.noticedb.api.Cursor;
import io.noticedb.api.EntryBuffer;
import io.noticedb.api.EntryIterator;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Reads;
import io.noticedb.api.Reason;
import io.noticedb.api.Retry;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.api.Watch;
import io.noticedb.client.ClientOptions;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.client.ServerStatus;
import io.noticedb.embedded.EmbeddedStore;
import io.noticedb.embedded.NoticeDb;
import io.noticedb.embedded.Options;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.server.grpc.StoreServer;
import io.noticedb.server.store.ReadBarrier;
import java.io.IOException;
import java.lang.reflect.AnnotatedType;
import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Parameter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Passes null for each argument of each public method, and as the element of each list. */
class NullArgumentTest {
  private static final byte[] BYTES = {1};

  /** What only the store itself makes. */
  private static final Set<Class<?>> RESULTS =
      Set.of(Reason.class, ServerStatus.class, Changes.class);

  @TempDir Path folder;
  private final List<String> wrong = new ArrayList<>();
  private int tried;

  @Test
  void eachNullIsRefusedByItsName() throws Exception {
    try (EmbeddedStore embedded = NoticeDb.open(folder);
        StoreServer server =
            new StoreServer(
                Endpoint.open(Address.parse("127.0.0.1:0")),
                embedded.transactionComponent(),
                ReadBarrier.ALONE,
                ServerLimits.byDefault(),
                "serve",
                Map::of);
        NoticeDbClient client = NoticeDbClient.connect(server.address().toString())) {
      for (Store store : List.of(embedded, client)) {
        Map<Class<?>, Object> samples = samplesOf(store);
        for (Class<?> type : publicTypes()) {
          sweep(type, samples);
        }
      }
    }

    assertThat(wrong).isEmpty();
    assertThat(tried).isGreaterThan(300);
  }

  private static List<Class<?>> publicTypes() {
    List<String> packages =
        List.of("io.noticedb.api", "io.noticedb.client", "io.noticedb.embedded");
    return new ClassFileImporter()
        .importPackages(packages).stream()
            .filter(type -> packages.contains(type.getPackageName()))
            .<Class<?>>map(JavaClass::reflect)
            .filter(type -> !type.getNestHost().getName().endsWith("Test"))
            .filter(type -> Modifier.isPublic(type.getModifiers()))
            .filter(type -> !RESULTS.contains(type) && !Throwable.class.isAssignableFrom(type))
            .toList();
  }

  private Map<Class<?>, Object> samplesOf(Store store) {
    AsyncStore async = AsyncStore.over(store);
    Map<Class<?>, Object> samples =
        new HashMap<>(
            Map.ofEntries(
                entry(Store.class, store),
                entry(Reads.class, store),
                entry(Transaction.class, store.begin()),
                entry(AsyncStore.class, async),
                entry(AsyncReads.class, async),
                entry(AsyncTransaction.class, async.begin().join()),
                entry(Cursor.class, store.scan(Scan.all())),
                entry(EntryIterator.class, store.scan(Scan.all())),
                entry(Watch.class, store.watch(KeyRange.all())),
                entry(Options.class, Options.defaults()),
                entry(ClientOptions.class, ClientOptions.defaults()),
                entry(Commit.class, Commit.of()),
                entry(KeyRange.class, KeyRange.all()),
                entry(Scan.class, Scan.all()),
                entry(Retry.class, Retry.DEFAULT),
                entry(EntryBuffer.class, new EntryBuffer()),
                entry(Function.class, Function.identity()),
                entry(Consumer.class, (Consumer<?>) any -> {}),
                entry(Supplier.class, (Supplier<?>) store::begin),
                entry(List.class, List.of("127.0.0.1:1")),
                entry(String.class, "127.0.0.1:1"),
                entry(Path.class, folder),
                entry(Duration.class, Duration.ofSeconds(1)),
                entry(byte[].class, BYTES),
                entry(long.class, 1L),
                entry(int.class, 1),
                entry(boolean.class, true)));
    samples.put(store.getClass(), store);
    return samples;
  }

  private void sweep(Class<?> type, Map<Class<?>, Object> samples) throws Exception {
    if (Store.class.isAssignableFrom(type) && !samples.containsKey(type)) {
      return; // The other kind of store is tested in its own run.
    }
    for (Executable member :
        Stream.concat(Stream.of(type.getMethods()), Stream.of(type.getConstructors())).toList()) {
      if (!member.getDeclaringClass().getName().startsWith("io.noticedb")
          || member.getName().equals("equals")) {
        continue;
      }
      Parameter[] parameters = member.getParameters();
      for (int i = 0; i < parameters.length; i++) {
        Class<?> kind = parameters[i].getType();
        AnnotatedType annotated = parameters[i].getAnnotatedType();
        if (!kind.isPrimitive() && !annotated.isAnnotationPresent(Nullable.class)) {
          check(type, member, i, null, samples, " is null");
        }
        if (kind == List.class) {
          check(type, member, i, Collections.singletonList(null), samples, " has a null element");
        } else if (parameters[i].isVarArgs()) {
          Object holed = Array.newInstance(kind.getComponentType(), 1);
          check(type, member, i, holed, samples, " has a null element");
        }
      }
    }
  }

  private void check(
      Class<?> type,
      Executable member,
      int index,
      Object bad,
      Map<Class<?>, Object> samples,
      String complaint)
      throws Exception {
    Object[] arguments = Arrays.stream(member.getParameterTypes()).map(samples::get).toArray();
    arguments[index] = bad;
    tried++;
    Throwable thrown = null;
    try {
      if (member instanceof Method method) {
        method.invoke(samples.get(type), arguments);
      } else {
        ((Constructor<?>) member).newInstance(arguments);
      }
    } catch (InvocationTargetException e) {
      thrown = e.getCause();
    }
    List<String> right = namesOf(member, index).map(name -> name + complaint).toList();
    if (!(thrown instanceof NullPointerException) || !right.contains(thrown.getMessage())) {
      wrong.add("%s, argument %s, of %s: %s".formatted(member, index, samples.get(type), thrown));
    }
  }

  /** Class files do not name the parameters of an interface, so this reads the source. */
  private static Stream<String> namesOf(Executable member, int index) throws IOException {
    Class<?> owner = member.getDeclaringClass();
    String file = owner.getNestHost().getName().replace('.', '/') + ".java";
    String module = owner.getPackageName().substring("io.noticedb.".length());
    String folder = module.equals("client") ? "clients/java" : module;
    String source = Files.readString(Path.of("..", folder, "src/main/java", file));
    String name = member instanceof Method ? member.getName() : owner.getSimpleName();
    return Pattern.compile(" " + name + "\\(([^)]*)\\)")
        .matcher(source.replaceAll("<[^<>()=]*(<[^<>]*>)?>", ""))
        .results()
        .map(declaration -> declaration.group(1).split(","))
        .filter(parameters -> parameters.length == member.getParameterCount())
        .map(parameters -> parameters[index].replaceAll("(?s).*\\s", ""));
  }
}
