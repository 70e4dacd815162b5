import { beforeAll, describe, expect, it } from "vitest";
import { featuregate } from "../../support/processes.js";
import { builtProject, read } from "../../support/project.js";
import { tsc } from "../../support/typescript.js";

const IMPORT = 'import { FeatureGate, type FeatureId } from "./features.gen.js";\n';
const IS_ON = `${IMPORT}export const isOn = (id: FeatureId): boolean => FeatureGate.isEnabled(id);\n`;
const HOOKS = `${IMPORT}import { bindReact } from "featuregate/react";
const { useFeatureFlag } = bindReact(FeatureGate);
export const useFlag = (id: FeatureId): boolean => useFeatureFlag(id)[0];
export function useSwitch(id: FeatureId): boolean {
  const [on] = useFeatureFlag(id);
  return on;
}\n`;
const TABLE =
  'export const FLAGS = {\n  /** The column. */\n  SIDEBAR: "sidebar",\n  OTHER: "other",\n} as const;\n';
const LISTED =
  'export const ALL = { SIDEBAR: "sidebar" } as const;\nexport const names = Object.keys(ALL);\nexport const PANEL = { id: "sidebar", title: "Notes" } as const;\n';

/** Each has the imports of a file, and the read that it makes. */
const READS = {
  "a one-line wrapper": ['import { isOn } from "./is-on.js";', 'isOn("sidebar")'],
  "a constant table": [
    'import { FeatureGate } from "./features.gen.js";\nimport { FLAGS } from "./table.js";',
    "FeatureGate.isEnabled(FLAGS.SIDEBAR)",
  ],
  "a table that is also listed": [
    'import { isOn } from "./is-on.js";\nimport { ALL } from "./listed.js";',
    "isOn(ALL.SIDEBAR)",
  ],
  "an object of other data": [
    'import { isOn } from "./is-on.js";\nimport { PANEL } from "./listed.js";',
    "isOn(PANEL.id)",
  ],
  "an enum, through a wrapper": [
    'import { Flag } from "./enum.js";\nimport { isOn } from "./is-on.js";',
    "isOn(Flag.Sidebar)",
  ],
  "an exported constant": [
    'import { SIDEBAR } from "./constant.js";\nimport { isOn } from "./is-on.js";',
    "isOn(SIDEBAR)",
  ],
  "a wrapper of the hook": ['import { useFlag } from "./hooks.js";', 'useFlag("sidebar")'],
  "a wrapper that names the hook's value": [
    'import { useSwitch } from "./hooks.js";',
    'useSwitch("sidebar")',
  ],
  "a function of the feature's own": ['import { hasSidebar } from "./own.js";', "hasSidebar()"],
};
const cases = Object.keys(READS).map((name, index) => ({ name, path: `src/read${index}.ts` }));

describe("reads through the app's own functions and tables", () => {
  let [cwd, listed, removed] = [];
  beforeAll(async () => {
    const reads = Object.values(READS).map(([imports, value], index) => [
      cases[index].path,
      `${imports}\nexport const size: number = ${value} ? 1 : 2;\n`,
    ]);
    const files = {
      ...Object.fromEntries(reads),
      "src/is-on.ts": IS_ON,
      "src/hooks.ts": HOOKS,
      "src/table.ts": TABLE,
      "src/listed.ts": LISTED,
      "src/enum.ts": 'export enum Flag {\n  Other = "other",\n  Sidebar = "sidebar",\n}\n',
      "src/constant.ts": 'export const SIDEBAR = "sidebar";\nexport const OTHER = "other";\n',
      "src/own.ts": `import { isOn } from "./is-on.js";\n\nexport function hasSidebar(): boolean {\n  return isOn("sidebar");\n}\n\nexport const rest: number = 1;\n`,
    };
    cwd = builtProject(
      { sidebar: "", other: "" },
      { out: "src/features.gen.ts", files, packages: ["react", "@types/react"] },
    );
    listed = JSON.parse((await featuregate(cwd, ["refs", "--format", "json"])).stdout);
    removed = await featuregate(cwd, ["remove", "sidebar", "--keep", "true", "--write"]);
  });

  it.each(cases)("are counted and rewritten: $name", ({ path }) => {
    expect(listed.features[0].reads).toContainEqual(expect.objectContaining({ file: path, kind: "read" }));
    expect(read(cwd, path)).toBe("export const size: number = 1;\n");
  });

  it("are not dynamic, and do not count for other features", () => {
    expect(listed).toMatchObject({ dynamic: [], unread: ["other"] });
  });

  it("take along the entries, constants and functions that served only them", () => {
    expect(["table", "enum", "constant", "own"].map((name) => read(cwd, `src/${name}.ts`))).toEqual([
      'export const FLAGS = {\n  OTHER: "other",\n} as const;\n',
      'export enum Flag {\n  Other = "other",\n}\n',
      'export const OTHER = "other";\n',
      "export const rest: number = 1;\n",
    ]);
  });

  it("leave general wrappers, a table whose entries are listed, and other data", async () => {
    expect(removed.status, removed.stderr).toBe(0);
    expect([read(cwd, "src/is-on.ts"), read(cwd, "src/listed.ts")]).toEqual([IS_ON, LISTED]);
    // The strictest settings refuse any enum.
    expect((await tsc(cwd)).stdout).toMatch(/^src\/enum\.ts.*erasableSyntaxOnly.*\n$/);
  });
});
