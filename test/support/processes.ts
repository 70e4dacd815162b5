// Runs the command, and other programs, as a user would.

import { spawn } from "node:child_process";
import { join } from "node:path";
import { afterAll } from "vitest";
import { ROOT } from "./project.js";

export const CLI = join(ROOT, "dist/src/cli/main.js");

const running = new Set();
afterAll(() => Promise.all([...running].map((started) => started.stop("SIGKILL"))));

/** Starts a program. `stdout` and `stderr` grow as it prints; `ended` resolves with them and `status`. */
export function start(command, args, { env, ...options } = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(FEATUREGATE_|NODE_ENV$)/.test(name));
  const child = spawn(command, args, { ...options, env: { ...Object.fromEntries(inherited), ...env } });
  const started = {
    child,
    stdout: "",
    stderr: "",
    ended: new Promise((resolve, reject) => {
      child.on("error", reject);
      child.on("close", (status) => {
        running.delete(started);
        resolve({ status, stdout: started.stdout, stderr: started.stderr });
      });
    }),
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return started.ended;
    },
  };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      started[stream] += text;
    });
  }
  running.add(started);
  return started;
}

export function featuregate(cwd, args, env) {
  return start(process.execPath, [CLI, ...args], { cwd, env }).ended;
}

/** Starts `source` as an ES module in `cwd`. */
export function startScript(cwd, source, env) {
  return start(process.execPath, ["--input-type=module", "-e", source], { cwd, env });
}
