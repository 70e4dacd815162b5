import { expect, it } from "vitest";
import { featuregate, start } from "../../support/processes.js";
import { builtProject, read } from "../../support/project.js";
import { examples } from "./remove-examples.js";

const GATES = 'import { FeatureGate } from "./features.gen.js";\n';

it("keeps loading a module that configures the gates, so that other features keep their values", async () => {
  const files = {
    "flags.js": `${GATES}FeatureGate.configure({ channel: "nightly" });\nexport { FeatureGate as Flags };\n`,
    "barrel.js": 'export * from "./flags.js";\n',
    "old.js": 'export function old() {}\nold.displayName = "Old";\n',
    "main.js": `${GATES}import { Flags } from "./barrel.js";\nimport { old } from "./old.js";\n\nif (!Flags.isEnabled("gone")) old();\nconsole.log(FeatureGate.isEnabled("stays"));\n`,
  };
  const cwd = builtProject(
    { gone: "", stays: "default-value = {default = false, nightly = true}" },
    { files, settings: 'out = "features.gen.js"' },
  );
  const { status, stderr } = await featuregate(cwd, ["remove", "gone", "--keep", "true", "--write"]);
  expect([status, stderr]).toEqual([0, expect.stringContaining("featuregate push")]);
  expect(read(cwd, "main.js")).toBe(
    `${GATES}import "./barrel.js";\n\nconsole.log(FeatureGate.isEnabled("stays"));\n`,
  );
  expect((await start(process.execPath, ["main.js"], { cwd }).ended).stdout).toBe("true\n");
});

/** `code` uses the import, and so does a branch that goes. */
function keeps(use, code, ending = "tsx") {
  const rest = `import { Thing } from "./thing.js";\n${code}`;
  return [`keeps an import that is used only ${use}`, `${rest}\nif (ON) a(Thing);`, rest, ending];
}

examples(
  "false",
  "",
  [
    keeps("as a decorator", "@Thing\nexport class A {}"),
    keeps("by a parameter's decorator", "export class A {\n  constructor(@Thing(Thing) Thing: 1) {}\n}"),
    keeps(
      "in a constructor's emitted metadata",
      "@((_: unknown) => {})\nexport class A {\n  constructor(readonly thing: Thing) {}\n}",
    ),
    keeps("as a type that a value of its name hides", "export const f = (Thing: 1): Thing => Thing;"),
    keeps("under typeof in a type", "export type T = typeof Thing;"),
    keeps("as what a class implements", "export class A implements Thing {}"),
    keeps("by export", "export { Thing as Other };"),
    keeps("by export default", "export default Thing;"),
    keeps(
      "as a JSDoc type",
      "/** @param {Map<string, { one: Thing }>} all */\nexport function f(all) {}",
      "js",
    ),
    keeps("by a link in a doc comment", "/** See {@link Thing}. */\nexport const n = 1;"),
    keeps("by a JSX pragma", "/** @jsx Thing */\nexport const b = <b />;", "jsx"),
    [
      "keeps declarations that merge with others",
      "interface Box { size: 1 }\nclass Box {}\ndeclare global {\n  interface Extra { n: 1 }\n}\nif (ON) a(1 as unknown as Extra);\nexport const box = new Box();",
      "interface Box { size: 1 }\nclass Box {}\ndeclare global {\n  interface Extra { n: 1 }\n}\nexport const box = new Box();",
    ],
    [
      "drops an import whose name is only a parameter's and a property's now",
      'import { Thing } from "./thing.js";\nexport const f = (Thing: { Thing: 1 }) => Thing.Thing;\nif (ON) a(Thing);',
      "export const f = (Thing: { Thing: 1 }) => Thing.Thing;",
    ],
  ],
  {
    compilerOptions: { experimentalDecorators: true, emitDecoratorMetadata: true },
    files: { "src/thing.ts": "export declare const Thing: any;\nexport interface Thing {}\n" },
  },
);
