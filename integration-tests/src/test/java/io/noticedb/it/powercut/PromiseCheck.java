package io.noticedb.it.powercut;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Properties;
import java.util.Set;
import java.util.TreeMap;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcReplyProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteReplyProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.apache.ratis.thirdparty.com.google.protobuf.InvalidProtocolBufferException;
import org.apache.ratis.thirdparty.com.google.protobuf.Message;
import org.apache.ratis.util.ProtoUtils;

/**
 * Cuts the power, in thought, as each of Raft's messages begins to leave a replica, and checks that
 * what is left of its files bears the message out.
 */
final class PromiseCheck {
  enum Promise {
    /** A follower has the entries that it acknowledges, and no others in their place. */
    ACKNOWLEDGED_ENTRIES,
    ACKNOWLEDGED_TERM,
    VOTE,
    /** A leader has its vote for itself before it sends anything. */
    OWN_VOTE,
    /** A leader has the entries that it calls committed, since it counts itself. */
    COMMITTED_ENTRIES
  }

  final Map<Promise, Integer> checked = new TreeMap<>();

  /** The first example of each kind. */
  final Map<Promise, String> broken = new TreeMap<>();

  private record Call(ByteString caller, ByteString callee, long id) {}

  private final Path top;
  private final TracedFiles files;
  private final Map<String, TracedSocket> sockets = new HashMap<>();
  private final Map<Call, AppendEntriesRequestProto> appends = new HashMap<>();
  private final Map<Call, RequestVoteRequestProto> votes = new HashMap<>();
  private int line;

  /** Each replica has the directory of its name in {@code top}. */
  PromiseCheck(Path top, List<SystemCall> calls) {
    this.top = top;
    files = new TracedFiles(top);
    Map<Integer, List<Runnable>> steps = new TreeMap<>();
    for (SystemCall call : calls) {
      List<Runnable> atBegin = steps.computeIfAbsent(call.begin(), unused -> new ArrayList<>());
      List<Runnable> atEnd = steps.computeIfAbsent(call.end(), unused -> new ArrayList<>());
      if (call.isSync()) {
        Runnable[] finish = new Runnable[1];
        atBegin.add(() -> finish[0] = files.beginSync(call));
        atEnd.add(() -> finish[0].run());
      } else if (call.target().startsWith("socket:")) {
        atBegin.add(() -> send(call));
      } else {
        atEnd.add(() -> files.apply(call));
      }
    }
    steps.forEach(
        (number, due) -> {
          line = number + 1;
          due.forEach(Runnable::run);
        });
  }

  private void send(SystemCall write) {
    TracedSocket socket = sockets.computeIfAbsent(write.target(), unused -> new TracedSocket());
    for (ByteString message : socket.add(write.written())) {
      if (socket.isClient()) {
        request(message);
      } else {
        reply(message);
      }
    }
  }

  private void request(ByteString message) {
    AppendEntriesRequestProto append = as(AppendEntriesRequestProto.getDefaultInstance(), message);
    RequestVoteRequestProto vote = as(RequestVoteRequestProto.getDefaultInstance(), message);
    if (append.getCommitInfosCount() > 0) {
      RaftRpcRequestProto header = append.getServerRequest();
      if (append.getEntriesCount() > 0) {
        appends.put(callOf(header), append);
      }
      Path folder = folderOf(header, header.getRequestorId());
      checkTerm(Promise.OWN_VOTE, folder, append.getLeaderTerm(), header.getRequestorId());
      checkEntries(Promise.COMMITTED_ENTRIES, folder, append.getLeaderCommit(), List.of());
    } else if (vote.hasCandidateLastEntry() && !vote.getPreVote()) {
      votes.put(callOf(vote.getServerRequest()), vote);
    }
  }

  private void reply(ByteString message) {
    AppendEntriesReplyProto ack = as(AppendEntriesReplyProto.getDefaultInstance(), message);
    RequestVoteReplyProto ballot = as(RequestVoteReplyProto.getDefaultInstance(), message);
    AppendEntriesRequestProto append = appends.get(callOf(ack.getServerReply()));
    RequestVoteRequestProto vote = votes.get(callOf(ballot.getServerReply()));
    if (append != null && ack.getServerReply().getSuccess() && ack.getMatchIndex() > 0) {
      Path folder = folderOf(append.getServerRequest(), ack.getServerReply().getReplyId());
      checkTerm(Promise.ACKNOWLEDGED_TERM, folder, append.getLeaderTerm(), null);
      checkEntries(
          Promise.ACKNOWLEDGED_ENTRIES, folder, ack.getMatchIndex(), append.getEntriesList());
    } else if (vote != null && ballot.hasLastEntry() && ballot.getServerReply().getSuccess()) {
      RaftRpcRequestProto header = vote.getServerRequest();
      Path folder = folderOf(header, header.getReplyId());
      checkTerm(Promise.VOTE, folder, vote.getCandidateTerm(), header.getRequestorId());
    }
  }

  private void checkTerm(Promise promise, Path folder, long term, ByteString votedFor) {
    Properties left = new Properties();
    byte[] file = files.filesIn(folder, true).getOrDefault("raft-meta", new byte[0]);
    try {
      left.load(new ByteArrayInputStream(file));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    long leftTerm = Long.parseLong(left.getProperty("term", "0"));
    boolean hasVote = votedFor == null || votedFor.toStringUtf8().equals(left.get("votedFor"));
    note(promise, leftTerm > term || (leftTerm == term && hasVote), folder, term, left);
  }

  private void checkEntries(Promise promise, Path folder, long through, List<LogEntryProto> sent) {
    NavigableMap<Long, Set<Long>> promised = termsIn(folder, false);
    sent.forEach(entry -> promised.put(entry.getIndex(), Set.of(entry.getTerm())));
    promised.tailMap(through, false).clear();
    Map<Long, Set<Long>> left = termsIn(folder, true).headMap(through, true);
    note(promise, left.equals(promised), folder, promised, left);
  }

  private void note(Promise promise, boolean kept, Path folder, Object promised, Object left) {
    checked.merge(promise, 1, Integer::sum);
    if (!kept) {
      broken.putIfAbsent(
          promise,
          "line %s: %s promised %s, and a cut leaves %s".formatted(line, folder, promised, left));
    }
  }

  /** By index. An index has two terms if a truncation has not reached the disk. */
  private NavigableMap<Long, Set<Long>> termsIn(Path folder, boolean afterCut) {
    NavigableMap<Long, Set<Long>> terms = new TreeMap<>();
    for (Map.Entry<String, byte[]> file : files.filesIn(folder, afterCut).entrySet()) {
      ByteArrayInputStream rest = new ByteArrayInputStream(file.getValue());
      rest.skip("RaftLog1".length());
      for (; file.getKey().startsWith("log_") && rest.available() > 0; rest.skip(Integer.BYTES)) {
        try {
          LogEntryProto entry = LogEntryProto.parseDelimitedFrom(rest);
          terms.computeIfAbsent(entry.getIndex(), unused -> new HashSet<>()).add(entry.getTerm());
        } catch (IOException e) {
          throw new UncheckedIOException(e);
        }
      }
    }
    return terms;
  }

  private Path folderOf(RaftRpcRequestProto header, ByteString member) {
    return top.resolve(
        "%s/tc/raft/%s/current"
            .formatted(
                member.toStringUtf8().split("=", 2)[0],
                ProtoUtils.toRaftGroupId(header.getRaftGroupId()).getUuid()));
  }

  private static Call callOf(RaftRpcRequestProto header) {
    return new Call(header.getRequestorId(), header.getReplyId(), header.getCallId());
  }

  private static Call callOf(RaftRpcReplyProto header) {
    return new Call(header.getRequestorId(), header.getReplyId(), header.getCallId());
  }

  /** The trace does not name a message's type. One that does not fit this comes back empty. */
  @SuppressWarnings("unchecked")
  private static <T extends Message> T as(T empty, ByteString message) {
    try {
      Message parsed = empty.getParserForType().parseFrom(message);
      return parsed.getUnknownFields().asMap().isEmpty() ? (T) parsed : empty;
    } catch (InvalidProtocolBufferException another) {
      return empty;
    }
  }
}
