import { join } from "node:path";
import { text } from "node:stream/consumers";
import { pathToFileURL } from "node:url";
import { withRequest } from "featuregate/node";
import { publicSnapshot } from "featuregate/react";
import { staticRules } from "featuregate/remote";
import { renderToPipeableStream, renderToString } from "react-dom/server";
import { describe, expect, it } from "vitest";
import { mockServer } from "../../remote/mock-server.js";
import { bundle, listen, openBrowser } from "../../support/browser.js";
import { builtProject, write } from "../../support/project.js";
import { embeddedServer } from "../../support/server.js";
import { describeWith } from "../../support/services.js";
import { tsc } from "../../support/typescript.js";

const APP = `import { createElement as h, Fragment, StrictMode, Suspense, use } from "react";
  import { bindReact } from "featuregate/react";
  import { FeatureGate } from "./features.gen.js";
  export { FeatureGate };
  const { useFeatureFlag, Feature, FeatureSnapshot } = bindReact(FeatureGate);
  export const renders = [];
  function Value({ id }) {
    const [value] = useFeatureFlag(id, globalThis.setup?.defaults?.[id]);
    renders.push(id);
    return h("p", { id }, String(value.hex ?? value));
  }
  function Status() {
    const [, status, error] = useFeatureFlag("a");
    return h("p", { id: "status", title: error?.message }, status);
  }
  function Late({ wait }) {
    if (wait) use(wait);
    return h("p", { id: "late" }, h(Feature, { id: "a", fallback: "off" }, "on"));
  }
  const readers = ["a", "open", "child", "color", "secret", "guarded"].map((id) => h(Value, { id, key: id }));
  export function app({ snapshot, strict, wait }) {
    const page = h("main", null, readers, h(Status), h(Suspense, null, h(Late, { wait })));
    return h(strict ? StrictMode : Fragment, null, snapshot ? h(FeatureSnapshot, { value: snapshot }, page) : page);
  }`;

const BROWSER = `import { createRoot, hydrateRoot } from "react-dom/client";
  import { remoteValues, staticRules } from "featuregate/remote";
  import { app, FeatureGate, renders } from "./app.js";
  const { url, user, snapshot, strict, late, hydrate } = window.setup;
  const container = document.getElementById("root");
  const mutations = [];
  window.exposures = [];
  window.reports = [];
  const wait = late && new Promise((resolve) => { window.release = resolve });
  new MutationObserver((records) => {
    for (const { target } of records) {
      const line = (target.closest ? target : target.parentElement)?.closest("p");
      if (line) mutations.push(line.id + "=" + line.textContent);
    }
  }).observe(container, { subtree: true, childList: true, characterData: true });
  FeatureGate.configure({ context: { userId: user }, remote: url && remoteValues({ url, timeout: 60000 }), onError: ({ message }) => reports.push(message),
    onExposure: ({ feature, variant }) => feature === "color" && exposures.push(variant) });
  const root = hydrate ? hydrateRoot(container, app({ snapshot, strict, wait })) : createRoot(container);
  if (!hydrate) root.render(app({ strict }));
  Object.assign(window, { FeatureGate, staticRules, renders, mutations, show: (snapshot) => root.render(app({ snapshot, strict })) });`;

const folder = builtProject(
  {
    a: "",
    open: "overridable = true",
    child: 'requires = ["open"]\ndefault-value = true',
    color:
      'variants = {blue = {hex = "#00f"}, green = {hex = "#0a0"}}\ndefault-value = "blue"\noverridable = true',
    secret: "server-only = true",
    guarded: 'requires = ["secret"]\ndefault-value = true',
  },
  { files: { "app.js": APP }, packages: ["react", "react-dom", "@types/react"] },
);
const { app, FeatureGate: gates } = await import(pathToFileURL(join(folder, "app.js")).href);
const forAnn = (value) => ({ users: { ann: value } });
const features = { a: forAnn(true), color: forAnn("green"), secret: forAnn(true) };
gates.configure({ remote: staticRules({ format: 1, features }) });
const ANSWER = { features: { a: { value: true }, color: { value: "green" } } };
let script;

function streamed(tree, response) {
  const stream = renderToPipeableStream(tree, { onShellReady: () => stream.pipe(response) });
}

/** `setup.hydrate` renders on the server first, with a snapshot unless it is `bare`. */
async function visit(setup, { path = "/", stored = {} } = {}) {
  script ??= bundle(folder, BROWSER);
  const address = await listen(async ({ url }, response) => {
    response.setHeader("content-type", url === "/main.js" ? "text/javascript" : "text/html");
    if (url === "/main.js") return response.end(await script);
    withRequest(gates, { url, context: { userId: setup.user } }, () => {
      const snapshot = setup.hydrate && !setup.bare ? publicSnapshot(gates) : undefined;
      response.write(`<!doctype html><script>setup = ${JSON.stringify({ ...setup, snapshot })}</script>`);
      response.write('<script type="module" src="/main.js"></script><div id="root">');
      const tree = (wait) => app({ snapshot, strict: setup.strict, wait });
      if (setup.hydrate === "stream")
        streamed(tree(new Promise((resolve) => setTimeout(resolve, 20))), response);
      else response.end(setup.hydrate ? renderToString(tree()) : "");
    });
  });
  const page = await (await openBrowser()).newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "console",
    (line) => line.type() === "error" && !/Failed to load/.test(line.text()) && faults.push(line.text()),
  );
  await page.addInitScript(`Object.assign(localStorage, ${JSON.stringify(stored)})`);
  await page.goto(address + path);
  await page.waitForFunction("window.renders?.length > 0");
  const shown = () =>
    page.evaluate(
      'Object.fromEntries([...document.querySelectorAll("p")].map((p) => [p.id, p.textContent]))',
    );
  return {
    page,
    faults,
    shows: (values) => expect.poll(shown).toMatchObject(values),
    become: (userId) => page.evaluate(`FeatureGate.configure({ context: { userId: "${userId}" } })`),
    /** Changes to the text, once React has nothing left to do. Streamed parts arriving are not among them. */
    async mutations() {
      await page.evaluate(
        "new Promise((resolve) => requestIdleCallback(() => requestIdleCallback(resolve)))",
      );
      return page.evaluate("mutations");
    },
  };
}

/** A server that answers when `answer` is called, and fails between `fail` and `answer`. */
async function heldServer(body = ANSWER) {
  const server = await mockServer(body);
  const held = [];
  const hold = () => {
    server.onPoll = (response) => held.push(response);
  };
  hold();
  return {
    url: server.url,
    hold,
    fail() {
      // A stream that is still being opened must fail too, or it would hide the outage.
      server.onPoll = server.onStream = (response) => response.writeHead(503).end();
      for (const response of held.splice(0)) server.onPoll(response);
      server.dropStreams();
    },
    async answer(next = body) {
      await expect.poll(() => server.polls.length).toBeGreaterThan(0);
      Object.assign(server, { body: next, onPoll: undefined, onStream: undefined });
      for (const response of held.splice(0)) response.end(JSON.stringify(next));
    },
  };
}

it("types ids and values", async () => {
  write(folder, {
    "src/main.ts": `import { bindReact, publicSnapshot } from "featuregate/react";
      import { createElement } from "react";
      import { FeatureGate } from "../features.gen.js";
      const { useFeatureFlag, Feature, FeatureSnapshot } = bindReact(FeatureGate);
      export const on: boolean = useFeatureFlag("a")[0];
      export const hex: string = useFeatureFlag("color")[0].hex;
      export const status: "initial" | "loaded" | "error" = useFeatureFlag("a")[1];
      createElement(FeatureSnapshot, { value: publicSnapshot(FeatureGate) }, createElement(Feature, { id: "a" }));
      // @ts-expect-error
      useFeatureFlag("missing");
      // @ts-expect-error
      useFeatureFlag("a", true);
      // @ts-expect-error
      useFeatureFlag("color")[0].missing;
      // @ts-expect-error
      createElement(Feature, { id: "color" });
      // @ts-expect-error
      createElement(FeatureSnapshot, { value: { a: "yes" } });`,
  });
  expect(await tsc(folder)).toMatchObject({ stdout: "", status: 0 });
});

describe("on the server", () => {
  it("keeps a server-only feature's value out of the snapshot and the HTML", () => {
    withRequest(gates, { context: { userId: "ann" } }, () => {
      const snapshot = publicSnapshot(gates);
      expect(snapshot).toEqual({ a: true, open: false, child: false, color: { hex: "#0a0" }, guarded: true });
      expect(renderToString(app({ snapshot }))).toContain('<p id="secret">false</p>');
      expect(gates.evaluated()).toEqual(snapshot);
    });
  });

  it.each([true, false])("gives concurrent streams their own values (snapshot: %s)", async (hasSnapshot) => {
    const users = ["ann", "bob", "ann", "bob"];
    let release;
    let started = 0;
    const wait = new Promise((resolve) => {
      release = resolve;
    });
    const address = await listen(({ url }, response) =>
      withRequest(gates, { context: { userId: url.slice(1) } }, () => {
        streamed(app({ snapshot: hasSnapshot && publicSnapshot(gates), wait }), response);
        if (++started === users.length) setImmediate(release);
      }),
    );
    const pages = await Promise.all(
      users.map(async (user) => text((await fetch(`${address}/${user}`)).body)),
    );
    expect(pages.map((html) => /id="late">(\w+)/.exec(html)[1])).toEqual(["on", "off", "on", "off"]);
  });
});

describeWith(["chromium"], "in Chromium", () => {
  it("goes through every status, and renders again only what read a change", async () => {
    const server = await heldServer({ features: {} });
    const { page, shows, faults } = await visit({ url: server.url, user: "ann" });
    await shows({ a: "false", late: "off", status: "initial" });
    await page.evaluate("renders.length = 0");
    await server.answer();
    await shows({ status: "loaded" });
    server.fail();
    await shows({ status: "error" });
    expect(await page.getAttribute("#status", "title")).toContain("status 503");
    await server.answer({ features: { a: { value: true } } });
    await shows({ a: "true", late: "on", status: "loaded" });
    expect([await page.evaluate("renders"), faults]).toEqual([["a"], []]);
  });

  it("follows a real server", async () => {
    const server = await embeddedServer();
    await server.define("a");
    await server.setState("a", forAnn(true));
    const { shows, become } = await visit({ url: server.url, user: "bob", hydrate: "string" });
    await become("ann");
    await shows({ a: "true", status: "loaded" });
    await server.setState("a", { killed: true });
    await shows({ a: "false" });
  });

  it.each([
    ["string", false],
    ["string", true],
    ["stream", false],
    ["stream", true],
  ])(
    "hydrates a %s with no mismatch and no flash while the server is slow (strict: %s)",
    async (hydrate, strict) => {
      const server = await heldServer();
      const { page, shows, mutations, faults } = await visit({
        url: server.url,
        user: "ann",
        hydrate,
        strict,
      });
      await shows({ a: "true", color: "#0a0", late: "on", guarded: "true", status: "loaded" });
      expect(await mutations()).toEqual([]);
      await page.evaluate("renders.length = 0");
      await server.answer();
      // The answer leaves out the server-only prerequisite.
      await shows({ guarded: "false" });
      expect([await mutations(), faults]).toEqual([["guarded=false"], []]);
      expect(new Set(await page.evaluate("renders"))).toEqual(new Set(["guarded"]));
    },
  );

  it("keeps the snapshot while the server is dead, and never goes back to it after an answer", async () => {
    const server = await heldServer();
    server.fail();
    const { shows, mutations, faults } = await visit({ url: server.url, user: "ann", hydrate: "string" });
    await shows({ a: "true", status: "error" });
    expect(await mutations()).toEqual(["status=error"]);
    await server.answer({ features: { a: { killed: true } } });
    await shows({ a: "false", status: "loaded" });
    server.fail();
    await shows({ a: "false", status: "error" });
    expect(faults).toEqual([]);
  });

  it("hydrates a part that comes after the values have changed", async () => {
    const { page, shows, faults } = await visit({ user: "ann", hydrate: "string", late: true });
    await page.evaluate('FeatureGate.fromId("a").setValue(false)');
    await shows({ a: "false", late: "on" });
    await page.evaluate("release()");
    await shows({ late: "off" });
    expect(faults).toEqual([]);
  });

  it.each([false, true])(
    "applies a stored preference once, after hydrating (no snapshot: %s)",
    async (bare) => {
      const stored = { "features.open.enabled": "true" };
      const { url } = await heldServer();
      const { mutations, faults } = await visit(
        { url, user: "bob", hydrate: "string", strict: true, bare },
        { stored },
      );
      // A snapshot does not say that "child" was off only for want of "open".
      expect([await mutations(), faults]).toEqual([bare ? ["open=true", "child=true"] : ["open=true"], []]);
    },
  );

  it.each([{}, { hydrate: "string", bare: true }])(
    "counts no exposure while it is initial, with %j",
    async (setup) => {
      const server = await heldServer();
      const { page, shows, become } = await visit({ url: server.url, user: "ann", ...setup });
      await shows({ status: "initial" });
      await server.answer();
      await shows({ color: "#0a0", status: "loaded" });
      expect(await page.evaluate("exposures")).toEqual(["green"]);
      server.hold();
      await become("bob");
      await shows({ color: "#00f", status: "initial" });
      expect(await page.evaluate("exposures")).toEqual(["green"]);
    },
  );

  it("gives the next user none of the last one's values, and is initial until theirs come", async () => {
    const server = await heldServer();
    const { shows, become } = await visit({ url: server.url, user: "ann", hydrate: "string" });
    await become("bob");
    await shows({ a: "false", color: "#00f", status: "initial" });
    await server.answer();
    await shows({ a: "true", status: "loaded" });
    server.hold();
    await become("cy");
    await shows({ a: "false", status: "initial" });
    server.fail();
    await server.answer({ features: {} });
    await shows({ a: "false", status: "loaded" });
  });

  it("stays loaded when the user changes under rules, which answer for anyone", async () => {
    const { page, become, mutations } = await visit({ user: "bob" });
    await page.evaluate(
      "FeatureGate.configure({ remote: staticRules({ format: 1, features: { a: { users: { ann: true } } } }) })",
    );
    await become("ann");
    expect(await mutations()).toEqual(["a=true", "late=on"]);
  });

  it("runs on snapshots alone when the browser has no source", async () => {
    const { page, shows, mutations } = await visit({ user: "ann", hydrate: "string" });
    expect(await mutations()).toEqual([]);
    await page.evaluate("renders.length = 0; show({ ...structuredClone(setup.snapshot), a: false })");
    await shows({ a: "false", color: "#0a0" });
    expect(await page.evaluate("renders")).toEqual(["a"]);
  });

  it("reports a default that the hook is given, unless it is the manifest's", async () => {
    const { page, shows } = await visit({ defaults: { a: true, open: false } });
    await shows({ a: "false", open: "false" });
    await expect
      .poll(() => page.evaluate("reports"))
      .toEqual(['useFeatureFlag("a", true) takes no default: set default-value in the manifest']);
  });

  it.each([undefined, "string"])(
    "follows ?feat= for overridable features only (server: %s)",
    async (hydrate) => {
      const { page, shows, faults } = await visit(
        { user: "bob", hydrate },
        { path: "/?feat=open,a&feat=color:green" },
      );
      await shows({ open: "true", child: "true", color: "#0a0", a: "false" });
      expect(await page.evaluate('FeatureGate.isEnabled("open")')).toBe(true);
      await page.evaluate('history.pushState(null, "", "/next")');
      await shows({ open: "false", child: "false", color: "#00f" });
      await page.goBack();
      await shows({ open: "true" });
      expect(faults).toEqual([]);
    },
  );
});
