import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import TOML from "@iarna/toml";
import { build, list } from "featuregate/codegen";
import { expect, it } from "vitest";
import { importGates, project } from "../support/project.js";
import { describeWith, shared } from "../support/services.js";
import { brief, EN, SYSTEMS } from "./projects.js";
import { jexlOn, targets, valuesOn } from "./reference.js";

const corpus = (path) => readFileSync(shared("corpus", path), "utf8");
const firefox = (name) => ({
  "Features.toml": corpus(`${name}/Features.toml`),
  [EN]: corpus(`${name}/${EN}`),
});

function built(files, options) {
  const cwd = project(files);
  const result = build({ cwd, out: "features.gen.js", ...options });
  return { ...result, cwd, files, errors: result.diagnostics.filter(({ severity }) => severity === "error") };
}

async function expectGatesToFollowManifest({ cwd, files, errors }, count) {
  expect(errors).toEqual([]);
  const written = TOML.parse(files["Features.toml"]);
  const gates = await importGates(cwd);
  expect(gates.all().map(({ id }) => id)).toEqual(Object.keys(written));
  expect(gates.all()).toHaveLength(count);
  for (const target of targets(SYSTEMS, ["thunderbird", "early_beta_or_earlier"])) {
    gates.configure(target);
    for (const [id, fields] of Object.entries(written)) {
      const said = (field) =>
        fields[`${field}-jexl`] ? [jexlOn(fields[`${field}-jexl`], target)] : valuesOn(fields[field], target);
      const gate = gates.fromId(id);
      expect(
        [gate.isEnabled(), gate.isPublic, gate.preference],
        `${id} on ${JSON.stringify(target)}`,
      ).toEqual([
        ...said("default-value"),
        ...said("is-public"),
        fields.preference ?? `features.${id}.enabled`,
      ]);
    }
  }
  return gates;
}

describeWith(["FEATUREGATE_SHARED"], "Firefox's own files", () => {
  it("builds courrielleur-2023, and warns only of the brand term and the js-warp strings", async () => {
    const result = built(firefox("courrielleur-2023"));
    await expectGatesToFollowManifest(result, 9);
    const kinds = result.diagnostics.map(
      ({ code, message }) => `${code} ${/-brand-short-name|js-warp/.exec(message)}`,
    );
    expect(new Set(kinds)).toEqual(
      new Set(["undefined-reference -brand-short-name", "unused-message js-warp"]),
    );
  });

  it("builds floorp-2021 without locales", async () => {
    const files = { "Features.toml": corpus("floorp-2021/Features.toml") };
    await expectGatesToFollowManifest(built(files, { locales: false }), 17);
  });

  it("finds exactly the two messages that gecko-2024-early keeps in another file", () => {
    expect(built(firefox("gecko-2024-early")).errors).toMatchObject([
      { code: "missing-message", message: expect.stringContaining('"genai-settings-chat-title"') },
      { code: "missing-message", message: expect.stringContaining('"genai-settings-chat-description"') },
    ]);
  });

  it("builds gecko-2024-early once a second file defines them", async () => {
    const genai =
      'genai-settings-chat-title =\n    .label = Chat\ngenai-settings-chat-description = <a data-l10n-name="connect">Tell us</a>\n';
    await expectGatesToFollowManifest(
      built({ ...firefox("gecko-2024-early"), "locales/en-US/more/genai.ftl": genai }),
      8,
    );
  });

  function translated(locale) {
    const file = `locales/${locale}/features.ftl`;
    const result = built({
      ...firefox("courrielleur-2023"),
      [file]: corpus(`translations/${locale}/features.ftl`),
    });
    expect(result.ok).toBe(true);
    return { ...result, own: result.diagnostics.filter((diagnostic) => diagnostic.file === file) };
  }

  it("finds the Japanese translation complete", () => {
    expect(translated("ja").own.filter(({ message }) => !message.includes("-brand-short-name"))).toEqual([]);
  });

  it("warns once of the nearly empty Arabic translation, and keeps the English", () => {
    const { own, cwd } = translated("ar");
    expect(brief(own)).toEqual(["locales/ar/features.ftl:1:1 warning missing-translation"]);
    expect(list({ cwd }).features).toEqual(list({ cwd: project(firefox("courrielleur-2023")) }).features);
  });

  const generator = (name) =>
    built({ "Features.toml": corpus(`generator/${name}.toml`) }, { locales: false });

  it("builds plain-text titles, and names a preference after its feature", async () => {
    const gates = await expectGatesToFollowManifest(generator("good"), 2);
    expect(gates.fromId("minimal-feature").preference).toBe("features.minimal-feature.enabled");
  });

  it("names every field that an empty feature lacks", () => {
    const missing = generator("empty_feature").errors.map(({ message }) => /field "(.*)"/.exec(message)[1]);
    expect(missing).toEqual(["title", "description", "bug-numbers", "restart-required", "type"]);
  });

  it("refuses what is not TOML with a line and a column, and writes nothing", () => {
    const { errors, cwd } = generator("invalid_toml");
    expect(brief(errors)).toEqual(["Features.toml:1:5 error toml-syntax"]);
    expect(existsSync(join(cwd, "features.gen.js"))).toBe(false);
  });
});
