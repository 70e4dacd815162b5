import { build } from "featuregate/codegen";
import { describe, expect, it } from "vitest";
import { gatesOf, manifest, project, write } from "../../support/project.js";
import { openInEditor, RESOLUTIONS, tsc } from "../../support/typescript.js";

const IDS = ["foo-bar", "foo_bar", "delete", "new", "constructor", "3d", "42", "1.5", "toString", "readonly"];
const AWKWARD = Object.fromEntries(IDS.map((id) => [id, ""]));
const PAYLOADS = `variants = {new = {}, 7 = [], constructor = [-1, 1e21, {"a b" = true}], no = false}
default-value = {default = "7", win = "new"}`;

function everyForm() {
  const cwd = project({ "none.toml": manifest({}), "awkward.toml": manifest({ ...AWKWARD, v: PAYLOADS }) });
  for (const ending of ["ts", "mts", "js", "mjs", "cjs"]) {
    for (const name of ["none", "awkward"]) {
      const options = {
        manifests: [`${name}.toml`],
        out: `src/${name}-${ending}.${ending}`,
        channel: "beta",
      };
      expect(build({ cwd, ...options })).toMatchObject({ ok: true });
    }
    const imported = `${ending}.${ending.replace("t", "j")}`;
    write(cwd, {
      [`src/use-${ending}.ts`]: `import { FeatureGate } from "./awkward-${imported}";
        import { FeatureGate as None } from "./none-${imported}";
        export const on: boolean[] = [
          ${IDS.map((id) => `FeatureGate.fromId("${id}").isEnabled(), FeatureGate.isEnabled("${id}")`)}
        ];
        FeatureGate.fromId("v").setValue("7");
        export const count: number = None.all().length;
        // @ts-expect-error
        None.fromId("new");`,
    });
  }
  return cwd;
}

describe.each(RESOLUTIONS)("under the strictest settings with %s resolution", (resolution) => {
  it("every form compiles in an editor, with no feature or with awkward ids", async () => {
    expect((await openInEditor(everyForm(), resolution)).errors()).toEqual([]);
  });

  it("every form compiles with tsc, which has no DOM or Node types to lean on", async () => {
    const cwd = everyForm();
    expect(await tsc(cwd, resolution)).toMatchObject({ status: 0, stdout: "" });
    write(cwd, { "src/globals.ts": "export const both: unknown = [document, process];" });
    expect((await tsc(cwd, resolution)).stdout).toMatch(/'document'.*'process'/s);
  });
});

it("gives each awkward id a gate of its own, in the manifest's order", async () => {
  // Entry by entry, because an object would put "42" first.
  const entries = IDS.map((id) => manifest({ [id]: "" }).replace(manifest({}), ""));
  const files = { "Features.toml": manifest({}) + entries.join("") };
  const gates = await gatesOf({}, { files });
  expect(gates.all().map(({ id }) => id)).toEqual(IDS);
  for (const id of IDS) {
    gates.fromId(id).setValue(true);
    expect(IDS.filter((other) => gates.isEnabled(other))).toEqual([id]);
    gates.fromId(id).reset();
  }
});
