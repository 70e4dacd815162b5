import { cpSync } from "node:fs";
import { join } from "node:path";
import { build } from "featuregate/codegen";
import { beforeAll, describe, expect, it } from "vitest";
import { builtProject, manifest, project, ROOT, read, write } from "../../support/project.js";
import { openInEditor } from "../../support/typescript.js";

const using = (code) => `import { FeatureGate } from "./features.gen.js";\n${code}`;

describe.each(["src/features.gen.ts", "src/features.gen.js"])("the types of %s", (out) => {
  let editor;
  beforeAll(async () => {
    const cwd = project({ "Features.toml": read(ROOT, "Features.toml") });
    cpSync(join(ROOT, "locales"), join(cwd, "locales"), { recursive: true });
    expect(build({ cwd, out }).ok).toBe(true);
    editor = await openInEditor(cwd);
  });

  it("accept every right use", () => {
    const source = using(`
      import type { FeatureId } from "./features.gen.js";
      export const on: boolean = FeatureGate.fromId("demo-feature").isEnabled({ userId: 42, plan: "pro" });
      export const same: boolean = FeatureGate.isEnabled("demo-feature");
      export const color: "#00f" | "#0a0" = FeatureGate.fromId("campaign").getValue().color;
      export const variant: "blue" | "green" = FeatureGate.fromId("campaign").getVariant();
      export const height: number = FeatureGate.getValue("density").rowHeight;
      export const ids: FeatureId[] = FeatureGate.all().map((gate) => gate.id);
      export const titles: string[] = ids.map((id) => FeatureGate.fromId(id).title);
      FeatureGate.fromId("demo-feature").setValue(true);
      FeatureGate.fromId("campaign").setValue("green");
      FeatureGate.addObserver("campaign", { onChange: (value) => value.label.length });`);
    expect(editor.errorsIn(source)).toEqual([]);
  });

  it.each([
    ["a misspelt id", 'fromId("demo-featur")', /TS2769|demo-featur"/],
    ["a misspelt id in a static call", 'getValue("campain")', /TS2345.*"campain"/],
    ["isEnabled on a variant gate", 'fromId("campaign").isEnabled()', /TS2339.*isEnabled/],
    ["the static isEnabled on a variant feature", 'isEnabled("campaign")', /TS2345.*"campaign"/],
    ["text for a boolean preference", 'fromId("demo-feature").setValue("true")', /TS2345.*boolean/],
    ["a boolean for a variant", 'fromId("campaign").setValue(true)', /TS2345.*"green"/],
    ["another feature's variant", 'fromId("campaign").setValue("touch")', /TS2345.*"touch"/],
    ["a key that no payload has", 'getValue("campaign").colour', /TS2551.*colour/],
    ["a change to a payload", 'getValue("density").rowHeight = 28', /TS2540.*rowHeight/],
  ])("refuse %s", (_, call, error) => {
    expect(editor.errorsIn(using(`FeatureGate.${call};`))).toEqual([expect.stringMatching(error)]);
  });

  it("show the English title and description on hover", () => {
    const hover = (id) => editor.hover(using(`FeatureGate.fromId("${id}");`), "fromId").text;
    const description = /^campaign-description = (.+)$/m.exec(read(ROOT, "locales/en-US/features.ftl"))[1];
    expect(hover("campaign")).toContain(`**Donation button**\n\n${description}`);
    expect(hover("demo-feature")).toContain("**Slash commands**");
    expect(hover("demo-feature")).toContain("](https://example.com/docs)");
    expect(hover("demo-feature")).toContain("[1042](https://example.com/issues/1042)");
  });
});

it("turns each use of a deleted feature into a type error", async () => {
  const out = "src/features.gen.ts";
  const cwd = builtProject({ kept: "", deleted: "" }, { out });
  const source = using('FeatureGate.fromId("deleted");\nFeatureGate.isEnabled("deleted");');
  expect((await openInEditor(cwd)).errorsIn(source)).toEqual([]);
  write(cwd, { "Features.toml": manifest({ kept: "" }) });
  build({ cwd, out });
  expect((await openInEditor(cwd)).errorsIn(source)).toEqual([
    expect.stringMatching(/^TS2769/),
    expect.stringMatching(/^TS2345.*"deleted"/),
  ]);
});
