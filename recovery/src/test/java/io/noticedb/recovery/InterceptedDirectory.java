package io.noticedb.recovery;

import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.StoredFile;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;

/** Shows each call on a directory's files to a watcher, which may fail it. */
public final class InterceptedDirectory {
  public interface Watcher {
    void before(StoredFile file, String method, Object[] arguments) throws IOException;
  }

  private InterceptedDirectory() {}

  public static Directory of(Directory directory, Watcher watcher) {
    return watch(Directory.class, directory, watcher);
  }

  private static <T> T watch(Class<T> type, T target, Watcher watcher) {
    return type.cast(
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (proxy, method, arguments) -> {
              if (target instanceof StoredFile file) {
                watcher.before(file, method.getName(), arguments);
              }
              try {
                Object result = method.invoke(target, arguments);
                return result instanceof StoredFile file
                    ? watch(StoredFile.class, file, watcher)
                    : result;
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
            }));
  }
}
