// The servers that the benchmarks measure, each in its own process on loopback.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { atExit, CLI, scratchProject } from "../measure.js";

export const TOKEN = "bench";

export interface Running {
  readonly url: string;
  stop(): Promise<unknown>;
}

export async function startProcess(
  command: string,
  args: string[],
  ready: RegExp,
  cwd?: string,
): Promise<Running> {
  const env = { ...process.env, FEATUREGATE_ADMIN_TOKEN: TOKEN };
  const child = spawn(command, args, { cwd, env, stdio: ["ignore", "pipe", "ignore"] });
  const ended = once(child, "close");
  atExit(() => child.kill());
  let output = "";
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.on("data", (bytes) => {
      output += bytes;
      const found = ready.exec(output);
      if (found) resolve(found[0]);
    });
    ended.then(() => reject(new Error(`${command} ${args.join(" ")} ended: ${output}`)), reject);
  });
  return { url, stop: () => (child.kill() ? ended : Promise.resolve()) };
}

export function startServer(cwd: string, ...flags: string[]): Promise<Running> {
  // A limit that is never reached, so that counting toward it is still measured.
  return startProcess(
    process.execPath,
    [CLI, "serve", "--port", "0", "--rate-limit", "1000000000", ...flags],
    /http:\S+/,
    cwd,
  );
}

/** With every limit as it is by default. */
export function startServerWithHeap(mebibytes: number, cwd: string, ...flags: string[]): Promise<Running> {
  const heap = `--max-old-space-size=${mebibytes}`;
  return startProcess(process.execPath, [heap, CLI, "serve", "--port", "0", ...flags], /http:\S+/, cwd);
}

export function startScript(source: string): Promise<Running> {
  return startProcess(process.execPath, ["--input-type=module", "-e", source], /http:\S+/);
}

export async function startRedis(): Promise<Running> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  const flags = `--bind 127.0.0.1 --port ${port} --appendonly yes --appendfsync always`.split(" ");
  const { stop } = await startProcess("redis-server", flags, /Ready to accept/, scratchProject({}));
  return { url: `redis://127.0.0.1:${port}`, stop };
}

export async function admin({ url }: Running, method: string, path: string, body?: unknown): Promise<string> {
  const headers = { authorization: `Bearer ${TOKEN}`, "if-match": "*" };
  const response = await fetch(url + path, {
    method,
    headers,
    body: body === undefined ? null : JSON.stringify(body),
  });
  const text = await response.text();
  if (!response.ok) throw new Error(`${method} ${path}: ${text}`);
  return text;
}

export function statePath(id: string): string {
  return `/_api/v1/environments/production/features/${id}`;
}
