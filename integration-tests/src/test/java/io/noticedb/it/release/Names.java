package io.noticedb.it.release;

import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.EnumDescriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Descriptors.FileDescriptor;
import com.google.protobuf.Descriptors.OneofDescriptor;
import io.noticedb.cli.Main;
import io.noticedb.proto.v1.BackupOuterClass;
import io.noticedb.proto.v1.GroupOuterClass;
import io.noticedb.proto.v1.MultiplexOuterClass;
import io.noticedb.proto.v1.StoreOuterClass;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import picocli.CommandLine;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/**
 * Lists the proto and the command line of whichever build it is loaded with, one fact to a line. It
 * may call only what the release has too.
 */
public final class Names implements Supplier<List<String>> {
  private final List<String> lines = new ArrayList<>();

  @Override
  public List<String> get() {
    addFile(StoreOuterClass.getDescriptor());
    addFile(MultiplexOuterClass.getDescriptor());
    addFile(BackupOuterClass.getDescriptor());
    addFile(GroupOuterClass.getDescriptor());
    addCommand(new CommandLine(Main.class).getCommandSpec());
    return lines;
  }

  private void addFile(FileDescriptor file) {
    file.getMessageTypes().forEach(this::addMessage);
    file.getEnumTypes().forEach(this::addEnum);
    file.getServices().stream()
        .flatMap(service -> service.getMethods().stream())
        .forEach(
            method ->
                lines.add(
                    "rpc %s(%s%s) returns (%s%s)"
                        .formatted(
                            method.getFullName(),
                            method.isClientStreaming() ? "stream " : "",
                            method.getInputType().getFullName(),
                            method.isServerStreaming() ? "stream " : "",
                            method.getOutputType().getFullName())));
  }

  private void addMessage(Descriptor message) {
    message.getNestedTypes().forEach(this::addMessage);
    message.getEnumTypes().forEach(this::addEnum);
    for (FieldDescriptor field : message.getFields()) {
      OneofDescriptor oneof = field.getContainingOneof();
      lines.add(
          "field %s = %s, %s %s %s%s"
              .formatted(
                  field.getFullName(),
                  field.getNumber(),
                  field.toProto().getLabel(),
                  field.getType(),
                  field.toProto().getTypeName(),
                  oneof == null ? "" : " in " + oneof.getName()));
    }
  }

  private void addEnum(EnumDescriptor type) {
    type.getValues()
        .forEach(value -> lines.add("value " + value.getFullName() + " = " + value.getNumber()));
  }

  private void addCommand(CommandSpec command) {
    lines.add(command.qualifiedName());
    command.subcommands().values().forEach(each -> addCommand(each.getCommandSpec()));
    for (OptionSpec option : command.options()) {
      for (String name : option.names()) {
        addArgument(command.qualifiedName() + " " + name, option);
      }
    }
    command
        .positionalParameters()
        .forEach(word -> addArgument(command.qualifiedName() + " word " + word.index(), word));
  }

  private void addArgument(String name, ArgSpec argument) {
    lines.add(name + " takes " + argument.arity());
    if (!argument.required()) {
      lines.add(name + " may be left out");
    }
    if (argument.completionCandidates() != null) {
      argument.completionCandidates().forEach(choice -> lines.add(name + " may be " + choice));
    }
  }
}
