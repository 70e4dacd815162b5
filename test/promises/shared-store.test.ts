// A cluster in mid-upgrade: a node of the first release and one of this, on one store.

import { join } from "node:path";
import { beforeAll, expect, it, onTestFinished } from "vitest";
import { signIn } from "../server/http/callers.js";
import { everything } from "../server/protocols/admin/served.js";
import { appProcess } from "../support/app-process.js";
import { builtProject } from "../support/project.js";
import { buildFirstRelease, projectOn } from "../support/released.js";
import { ADMIN_TOKEN, embeddedServer, serverProcess } from "../support/server.js";
import { describeWith } from "../support/services.js";
import { onEachStore } from "../support/stores.js";

const FEATURES = { a: "default-value = true", b: "default-value = true" };
const FLAG = { type: "boolean" };

describeWith(["git history"], "a node of the first release and a new one", () => {
  let cli;
  let oldProject;
  beforeAll(async () => {
    const released = await buildFirstRelease();
    cli = join(released, "dist/src/cli/main.js");
    oldProject = await projectOn(released, FEATURES);
  });

  onEachStore(({ newStore, contentsOf }) => {
    async function oldNode(store) {
      const node = await serverProcess(["--no-geoip", "--store", store], { cli });
      onTestFinished(() => node.process.stop());
      return node;
    }

    async function cluster() {
      const store = newStore();
      const old = await oldNode(store);
      for (const id of "ab") await old.define(id);
      return { store, old, next: await embeddedServer({ store }) };
    }

    it("take a kill on either to the apps of both", async () => {
      const { old, next } = await cluster();
      const token = await old.sdkToken();
      const apps = ["remoteRules", "remoteValues"].flatMap((source) => [
        appProcess(oldProject, source, { url: old.url, token }),
        appProcess(builtProject(FEATURES), source, { url: next.url, token }),
      ]);
      const errors = [];
      const valuesOf = async (app) => {
        const answer = await app.call();
        errors.push(...answer.errors);
        return answer.values;
      };
      for (const [change, values] of [
        [() => {}, { a: true, b: true }],
        [() => old.kill("a"), { a: false, b: true }],
        [() => next.kill("b"), { a: false, b: false }],
        [() => next.restore("a"), { a: true, b: false }],
      ]) {
        await change();
        for (const app of apps) await expect.poll(() => valuesOf(app), { interval: 100 }).toEqual(values);
      }
      expect(errors).toEqual([]);
    });

    it("agree after all that the new one can do there, and the old one still loads the backup of either", async () => {
      const { store, old, next } = await cluster();
      await signIn(next, ADMIN_TOKEN);
      await next.define("a", { ...FLAG, title: "A" });
      await next.admin("PUT", "/environments/production/segments/staff", { userId: ["ann@example.com"] });
      await next.admin("DELETE", "/features/b");
      await next.define("b");
      const crowd = Object.fromEntries(Array.from({ length: 5000 }, (_, id) => [id, true]));
      await next.setState("b", { users: { ...crowd, "ann@example.com": true } });
      expect(await everything(old)).toEqual(await everything(next));
      await next.admin("POST", "/erase-user", { id: "ann@example.com" });
      expect(await everything(old)).toEqual(await everything(next));
      expect(await old.state("b")).toEqual(await next.state("b"));
      expect((await contentsOf(store)).includes("ann@example.com")).toBe(false);

      for (const node of [old, next]) {
        const spare = await oldNode(newStore());
        await spare.admin("PUT", "/backup", await node.admin("GET", "/backup"));
        expect(await everything(spare)).toEqual(await everything(next));
      }
      await next.admin("POST", "/prune-history", { before: "2099-01-01" });
      await old.kill("a");
      expect((await next.state("a")).killed).toBe(true);
      expect((await old.admin("GET", "/history")).changes.map(({ action }) => action)).toEqual(["kill"]);
    });

    it("let the new one refuse a save and a revert that the old one has overtaken", async () => {
      const { old, next } = await cluster();
      const etag = (await next.api("GET", "/features/a")).headers.get("etag");
      await old.define("a", { ...FLAG, title: "Theirs" });
      expect((await next.api("PUT", "/features/a", FLAG, { "if-match": etag })).status).toBe(412);
      await old.kill("a");
      const { revision } = await old.admin("GET", "/status");
      await old.restore("a");
      await old.kill("a");
      expect((await next.api("POST", `/history/${revision}/revert`)).status).toBe(412);
    });

    it("let this release's commands name any id to the old one", async () => {
      const { old } = await cluster();
      await old.sdkToken("production", "team/web");
      for (const args of [
        ["override", "a", "on", "--user", "x/y"],
        ["token", "revoke", "team/web"],
      ])
        expect(await old.command(args)).toMatchObject({ status: 0 });
      expect((await old.state("a")).users).toEqual({ "x/y": true });
    });

    it("keep the old one from writing once the store is upgraded, with its history whole", async () => {
      const { old, next } = await cluster();
      await old.setState("a", {
        users: Object.fromEntries(Array.from({ length: 5000 }, (_, id) => [id, true])),
      });
      const { changes } = await old.admin("GET", "/history");
      await next.admin("POST", "/upgrade-store");
      expect(await old.api("PUT", "/features/c", FLAG)).toMatchObject({
        status: 503,
        text: expect.stringContaining("upgrade featuregate"),
      });
      expect((await next.admin("GET", "/history")).changes.slice(1)).toEqual(changes);
    });
  });
});
