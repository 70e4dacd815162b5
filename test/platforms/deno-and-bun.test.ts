// The packed runtime in Deno and in Bun.

import { setTimeout as sleep } from "node:timers/promises";
import { beforeAll, expect, it } from "vitest";
import { installation } from "../remote/freshness/installation.js";
import { FEATURES } from "../remote/mock-server.js";
import { startProxy } from "../remote/proxy-server.js";
import { appProcess } from "../support/app-process.js";
import { start } from "../support/processes.js";
import { emptyFolder, write } from "../support/project.js";
import { describeWith, services } from "../support/services.js";
import { PACKAGE_NAMES } from "../support/tarballs.js";
import { packedProject } from "./packed.js";

const COMMANDS = {
  deno: [services.deno, "run", "--no-prompt", "--allow-net=127.0.0.1"],
  bun: [services.bun, "run", "--no-install"],
};

const CASES = Object.keys(COMMANDS).flatMap((platform) => PACKAGE_NAMES.map((name) => [platform, name]));

for (const [platform, packageName] of CASES) {
  const command = COMMANDS[platform];
  describeWith([platform], `${packageName} in ${platform}`, () => {
    let folder;
    let env;
    beforeAll(() => {
      folder = packedProject(
        { ...FEATURES, early: "default-value = {default = false, nightly = true}" },
        packageName,
      );
      env = { DO_NOT_TRACK: "1", DENO_NO_UPDATE_CHECK: "1", DENO_DIR: emptyFolder(), NO_COLOR: "1" };
    });

    it.each(["remoteRules", "remoteValues"])(
      "%s streams, asks after a freeze, and lets the process end",
      async (source) => {
        const site = await installation();
        const app = appProcess(
          folder,
          source,
          { ...site.options, maxAge: 3000 },
          { command, env, packageName },
        );
        expect(await app.call()).toMatchObject({ values: { a: true }, state: "live", errors: [] });
        await expect.poll(() => site.relay.connections).toBe(2);
        await site.node.kill("b");
        await expect.poll(async () => (await app.call()).values.b).toBe(false);
        expect(site.relay.connections).toBe(2);

        app.freeze();
        site.relay.silenceConnections();
        await site.node.kill("a");
        await sleep(3100);
        expect(await app.call()).toMatchObject({ values: { a: false }, state: "live", errors: [] });
        await expect.poll(() => site.relay.connections).toBe(4);
        app.process.child.stdin.end();
        expect((await app.process.ended).status).toBe(0);
      },
    );

    it("goes through a proxy that it is given", async () => {
      const [site, proxy] = [await installation(), await startProxy()];
      const app = appProcess(
        folder,
        "remoteRules",
        { ...site.options, proxy: proxy.url },
        { command, env, packageName },
      );
      expect(await app.call()).toMatchObject({ values: { a: true }, errors: [] });
      expect(proxy.requests[0].target).toContain(site.options.url);
    });

    it("is stale, on its defaults, when the server is away", async () => {
      const site = await installation();
      site.relay.isCut = true;
      const app = appProcess(folder, "remoteRules", site.options, { command, env, packageName });
      const errors = [expect.stringContaining(site.options.url)];
      expect(await app.call()).toMatchObject({ values: { a: false, b: true }, state: "stale", errors });
    });

    it("has one copy of what is both imported and required", async () => {
      write(folder, {
        "twins.js": `import { createRequire } from "node:module";
          import { force } from "${packageName}/testing";
          console.log(createRequire(import.meta.url)("${packageName}/testing").force === force);`,
      });
      const flags = platform === "deno" ? ["--allow-read"] : [];
      const { stdout, stderr } = await start(command[0], [...command.slice(1), ...flags, "twins.js"], {
        cwd: folder,
        env,
      }).ended;
      expect(stdout, stderr).toBe("true\n");
    });

    if (platform !== "deno") return;
    it.each([
      ["the default channel without --allow-env", [], "false\n"],
      ["FEATUREGATE_CHANNEL with it", ["--allow-env=FEATUREGATE_CHANNEL"], "true\n"],
    ])("takes %s", async (_, flags, stdout) => {
      write(folder, {
        "read.js":
          'import { FeatureGate } from "./features.gen.js"; console.log(FeatureGate.isEnabled("early"));',
      });
      const options = { cwd: folder, env: { ...env, FEATUREGATE_CHANNEL: "nightly" } };
      expect(await start(services.deno, ["run", ...flags, "read.js"], options).ended).toEqual({
        status: 0,
        stdout,
        stderr: "",
      });
    });
  });
}
