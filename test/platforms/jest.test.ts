// The packed packages in Jest, whose own loader cannot require an ES module.

import { symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { installation } from "../remote/freshness/installation.js";
import { FEATURES } from "../remote/mock-server.js";
import { start } from "../support/processes.js";
import { emptyFolder, ROOT, write } from "../support/project.js";
import { ADMIN_TOKEN } from "../support/server.js";
import { describeWith, services } from "../support/services.js";
import { PACKAGE_NAMES } from "../support/tarballs.js";
import { packedProject } from "./packed.js";

const COMMONJS = { fields: { type: "commonjs" } };

async function expectToPass(cwd, count, flags = []) {
  const args = [services.jest, "--json", "--cacheDirectory", emptyFolder(), ...flags];
  const { status, stdout, stderr } = await start(process.execPath, args, { cwd }).ended;
  expect(status, stderr).toBe(0);
  expect(JSON.parse(stdout).numPassedTests).toBe(count);
}

describeWith(["jest"], "in Jest", () => {
  describe.each(PACKAGE_NAMES)("%s", (name) => {
    it("forces a feature, follows a server and scopes a request, with no configuration", async () => {
      const { options } = await installation();
      const cwd = packedProject({ ...FEATURES, c: "overridable = true" }, name, COMMONJS);
      write(cwd, {
        "app.test.js": `const { withRequest } = require("${name}/node");
          const { remoteRules } = require("${name}/remote");
          const { force } = require("${name}/testing");
          const { FeatureGate } = require("./features.gen.js");

          test("force", () => {
            const restore = force(FeatureGate, { a: true });
            expect(FeatureGate.isEnabled("a")).toBe(true);
            restore();
            expect(FeatureGate.isEnabled("a")).toBe(false);
          });
          test("remote", async () => {
            FeatureGate.configure({ remote: remoteRules(${JSON.stringify(options)}) });
            await FeatureGate.ready();
            expect(FeatureGate.isEnabled("a")).toBe(true);
            FeatureGate.configure({ remote: undefined });
          });
          test("node", async () => {
            const read = async () => FeatureGate.isEnabled("c");
            expect(await read()).toBe(false);
            expect(await withRequest(FeatureGate, { url: "/?feat=c" }, read)).toBe(true);
          });`,
      });
      await expectToPass(cwd, 3);
    });

    it("acts as in a browser under jsdom", async () => {
      const { options } = await installation();
      const dependencies = name === "featuregate" ? ["@fluent/bundle", "@fluent/langneg"] : [];
      const cwd = packedProject(FEATURES, name, { ...COMMONJS, packages: ["react", ...dependencies] });
      write(cwd, {
        "page.test.js": `const { FeatureLabs } = require("${name}/labs");
          const { bindReact } = require("${name}/react");
          const { remoteValues } = require("${name}/remote");
          const { FeatureGate } = require("./features.gen.js");

          test("adapters", () => {
            expect(document.createElement("feature-labs")).toBeInstanceOf(FeatureLabs);
            expect(bindReact(FeatureGate)).toHaveProperty("useFeatureFlag");
          });
          test("requests go to the page's fetch, and the lack of one is reported", async () => {
            const onError = jest.fn();
            const follow = () => FeatureGate.configure({ remote: remoteValues({ url: "${options.url}" }), onError });
            follow();
            await FeatureGate.ready();
            expect(onError.mock.calls[0][0].message).toContain("fetch");

            window.fetch = jest.fn().mockRejectedValue(new Error("offline"));
            follow();
            await FeatureGate.ready();
            expect(window.fetch).toHaveBeenCalled();
            FeatureGate.configure({ remote: undefined });
          });`,
      });
      await expectToPass(cwd, 2, ["--env", "jsdom"]);
    });

    it("type-checks and runs the TypeScript form with ts-jest", async () => {
      const compilerOptions = { strict: true, module: "commonjs", target: "es2022", types: [] };
      const cwd = packedProject(FEATURES, name, {
        fields: { jest: { preset: "ts-jest" } },
        out: "features.gen.ts",
        files: {
          "tsconfig.json": JSON.stringify({ compilerOptions }),
          "app.test.ts": `import { expect, test } from "@jest/globals";
            import { force } from "${name}/testing";
            import { FeatureGate } from "./features.gen";

            test("force", () => {
              force(FeatureGate, { a: true });
              expect(FeatureGate.isEnabled("a")).toBe(true);
              // @ts-expect-error
              expect(() => force(FeatureGate, { missing: true })).toThrow();
            });`,
        },
      });
      for (const tool of ["ts-jest", "@jest"])
        symlinkSync(join(dirname(services.jest), "../..", tool), join(cwd, "node_modules", tool));
      await expectToPass(cwd, 1);
    });
  });

  it("runs featuregate's compiler, plugin, server and Rollout", async () => {
    const cwd = packedProject(FEATURES, "featuregate", { ...COMMONJS, packages: ["esbuild"] });
    symlinkSync(join(ROOT, "node_modules"), join(cwd, "node_modules/featuregate/node_modules"));
    write(cwd, {
      "tools.test.js": `test("codegen", () => {
          expect(require("featuregate/codegen").build({ out: "again.ts" })).toMatchObject({ ok: true });
        });
        test("plugin", async () => {
          const plugins = [require("featuregate/plugin").esbuild({ out: "features.gen.js", os: "mac" })];
          const options = { entryPoints: ["features.gen.js"], plugins, write: false };
          expect((await require("esbuild").build(options)).outputFiles[0].text).toContain('"mac"');
        }, 60000);
        test("server", async () => {
          const app = await require("featuregate/server").createServer({
            store: "store.db", manifest: "Features.toml", adminToken: "${ADMIN_TOKEN}", geoip: false, log: { write() {} },
          });
          const headers = { authorization: "Bearer ${ADMIN_TOKEN}" };
          expect((await app.inject({ url: "/_api/v1/features", headers })).body).toContain("Title of a");
          expect((await app.inject({ url: "/_admin/app.js" })).body).toContain("Admin token");
          await app.close();
        }, 60000);
        test("rollout", async () => {
          const rollout = new (require("featuregate/rollout").Rollout)("rollout.db");
          await rollout.activate("chat");
          expect(await rollout.isActive("chat")).toBe(true);
          await rollout.close();
        }, 60000);`,
    });
    await expectToPass(cwd, 4);
  });
});
