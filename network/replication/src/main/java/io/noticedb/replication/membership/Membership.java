package io.noticedb.replication.membership;

import io.noticedb.api.Reason;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The replicas that are meant to be in a group, in the order of their names. Ratis's configuration
 * has those of them that vote.
 */
public record Membership(List<Member> members) {
  /** That of a group which is still being bootstrapped. */
  public static final Membership NONE = new Membership(List.of());

  private static final int MOST_MEMBERS = 7;

  /** Throws {@link io.noticedb.api.InvalidArgumentException} for what no group can be. */
  public Membership {
    members = members.stream().sorted(Comparator.comparing(Member::name)).toList();
    if (members.size() > MOST_MEMBERS) {
      throw Reason.MALFORMED_REQUEST.exception(
          "a group has at most " + MOST_MEMBERS + " members; leave one out, or remove one first");
    }
    Set<Object> seen = new HashSet<>();
    for (Member member : members) {
      if (!seen.add(member.name()) || !seen.add(member.address())) {
        throw Reason.MALFORMED_REQUEST.exception(
            member + " shares its name or address with another member; give each its own");
      }
    }
  }

  /** Reads {@code NAME=HOST:PORT,…}. */
  public static Membership parse(String text) {
    return text.isEmpty()
        ? NONE
        : new Membership(
            Stream.of(text.split(",", -1)).map(String::strip).map(Member::parse).toList());
  }

  public Optional<Member> named(String name) {
    return members.stream().filter(member -> member.name().equals(name)).findAny();
  }

  public boolean isEmpty() {
    return members.isEmpty();
  }

  public boolean has(Member member) {
    return members.contains(member);
  }

  public Membership with(Member member) {
    return has(member)
        ? this
        : new Membership(Stream.concat(members.stream(), Stream.of(member)).toList());
  }

  public Membership without(Member member) {
    return new Membership(members.stream().filter(other -> !other.equals(member)).toList());
  }

  boolean hasMajority(Predicate<Member> counts) {
    return members.stream().filter(counts).count() >= majority();
  }

  /** The fewest members that are more than half. */
  int majority() {
    return members.size() / 2 + 1;
  }

  @Override
  public String toString() {
    return members.stream().map(Member::toString).collect(Collectors.joining(","));
  }
}
