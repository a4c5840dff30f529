// Processes on loopback with a scratch directory, all of which end with the test file.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after } from "node:test";
import { setTimeout as pause } from "node:timers/promises";

const PATIENCE_MILLIS = 60_000;
const POLL_MILLIS = 100;

export const ANY_PORT = "127.0.0.1:0";
export const scratch = mkdtempSync(join(tmpdir(), "noticedb-monitoring-"));

const children = [];

after(async () => {
  await Promise.all(children.map((child) => child.stop("SIGKILL")));
  rmSync(scratch, { recursive: true });
});

/** Repeats a check until it stops throwing, and returns its result. */
export async function eventually(check) {
  const deadline = Date.now() + PATIENCE_MILLIS;
  for (;;) {
    try {
      return await check();
    } catch (failure) {
      if (Date.now() > deadline) throw failure;
      await pause(POLL_MILLIS);
    }
  }
}

export function start(command, args) {
  const env = { ...process.env, JAVA_OPTS: "-Xmx256m -XX:TieredStopAtLevel=1" };
  const child = spawn(command, args, { cwd: scratch, env });
  const exit = once(child, "close");
  let output = "";
  child.stdout.on("data", (text) => (output += text));
  child.stderr.on("data", (text) => (output += text));
  const handle = {
    /** Waits for the pattern to be printed, and returns its first group. */
    printed: (pattern) =>
      eventually(() => {
        const match = pattern.exec(output);
        if (!match) throw new Error(`${command} has not printed ${pattern}, but:\n${output}`);
        return match[1];
      }),
    type: (line) => child.stdin.write(`${line}\n`),
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return exit;
    },
  };
  children.push(handle);
  return handle;
}

export const noticedb = (...args) => start(process.env.NOTICEDB_COMMAND, args);

export async function server(role, { listen = ANY_PORT, metrics = ANY_PORT, flags = [] } = {}) {
  const addresses = ["--listen", listen, "--metrics-listen", metrics];
  const child = noticedb(role, "--data", role, ...addresses, ...flags);
  return {
    ...child,
    role,
    address: await child.printed(/ready on (\S+)\n/),
    metrics: await child.printed(/Metrics on http:\/\/([^/]+)\//),
  };
}
