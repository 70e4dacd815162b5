// An app in a process of its own, which a test can freeze, and call as a platform would call a handler.

import { expect, onTestFinished } from "vitest";
import { start } from "./processes.js";
import { write } from "./project.js";

const script = (source, options, packageName) => `import process from "node:process";
  import { createInterface } from "node:readline";
  import { ${source} } from "${packageName}/remote";
  import { FeatureGate } from "./features.gen.js";

  let errors = [];
  let turnedOn = [];
  FeatureGate.configure({
    context: { userId: "ann" },
    remote: ${source}(${JSON.stringify(options)}),
    onError: (error) => errors.push(error.message),
  });
  for (const { id } of FeatureGate.all())
    FeatureGate.addObserver(id, { onChange: (isOn) => isOn && turnedOn.push(id) });

  const realNow = Date.now;
  for await (const line of createInterface({ input: process.stdin })) {
    const { clockOffset } = JSON.parse(line);
    if (clockOffset !== undefined) Date.now = () => realNow() + clockOffset;
    await FeatureGate.ready();
    // The first release has no status.
    const state = FeatureGate.status?.().state;
    console.log(JSON.stringify({ values: FeatureGate.snapshot(), state, errors, turnedOn }));
    errors = [];
    turnedOn = [];
  }`;

let scripts = 0;

/** `command` is the runtime with its flags. */
export function appProcess(
  cwd,
  source,
  options,
  { command = [process.execPath], env, packageName = "featuregate" } = {},
) {
  const file = `app-${scripts++}.js`;
  write(cwd, { [file]: script(source, options, packageName) });
  const started = start(command[0], [...command.slice(1), file], { cwd, env });
  onTestFinished(() => started.stop("SIGKILL"));
  return {
    process: started,
    freeze: () => started.child.kill("SIGSTOP"),
    thaw: () => started.child.kill("SIGCONT"),
    /** Thaws it, and awaits `ready()` there. `errors` and `turnedOn` are those since the last call. */
    async call(settings = {}) {
      started.stdout = "";
      started.child.stdin.write(`${JSON.stringify(settings)}\n`);
      started.child.kill("SIGCONT");
      await expect.poll(() => started.stdout || started.stderr, { interval: 5 }).toMatch(/\n$/);
      expect(started.stderr).toBe("");
      return JSON.parse(started.stdout);
    },
  };
}
