// Random programs of several modules that reach the feature "gone" in many ways. Each prints what it does.
// Code that runs only while the feature is on prints SECRET.

const GATES = "typeof FeatureGate";
const TYPES = 'import type { FeatureGate, FeatureId } from "./features.gen.js";';

/**
 * Each table has the ways that the tools must follow, and those that they must at least report.
 * A way to hand the gates on is a module's text, given the module that exports them as `G`.
 */
const HAND_ONS = {
  followed: [
    (from) => `export * from "${from}";`,
    (from) => `export { G } from "${from}";`,
    (from) => `import { G as Renamed } from "${from}";\nexport const G = Renamed;`,
    (from) => `import * as all from "${from}";\nexport const { G } = all;`,
    (from) => `import { G as gates } from "${from}";\nconst app = { gates };\nexport const G = app.gates;`,
    (from) => `export const { G } = await import("${from}");`,
    (from) => `import { G as first } from "${from}";\nconst second = first!;\nexport { second as G };`,
  ],
  reported: [
    (from) =>
      `import { G as real } from "${from}";\nconst injected = (globalThis as { fake?: typeof real }).fake;\nexport const G = injected ?? real;`,
    (from) => `import { G as real } from "${from}";\nconst get = () => real;\nexport const G = get();`,
    (from) => `import { G as real } from "${from}";\nexport const G = [real][0]!;`,
    (from) => `import { G as real } from "${from}";\nexport const G = new Map([[1, real]]).get(1)!;`,
    (from) => `import { G as real } from "${from}";\nexport let G: typeof real;\nG = real;`,
    (from) => `import { G as real } from "${from}";\nexport const G = await Promise.resolve(real);`,
    (from) => `import { G as real } from "${from}";\nexport const G = { ...real };`,
    (from) => `export const G = await import("${from}").then((all) => all.G);`,
    (from) =>
      `import { G as real } from "${from}";\nclass Box<T> {\n  constructor(readonly inside: T) {}\n}\nexport const G = new Box(real).inside;`,
  ],
};

/** What a module of ids exports under `name`, and the expression that gives the id. */
const IDS = {
  followed: [
    () => ["", '"gone"'],
    () => ["", "`gone`"],
    (name) => [`export const ${name} = "gone";`, name],
    (name) => [`export const ${name} = { GONE: "gone", STAYS: "stays" } as const;`, `${name}.GONE`],
    (name) => [`export const ${name} = Object.freeze({ stays: "stays", gone: "gone" });`, `${name}["gone"]`],
    (name) => [`export const ${name} = { ui: { GONE: "gone" } } as const;`, `${name}.ui.GONE`],
    (name) => [`export enum ${name} {\n  Gone = "gone",\n  Stays = "stays",\n}`, `${name}.Gone`],
  ],
  reported: [
    () => ["", '(["go", "ne"].join("") as "gone")'],
    (name) => [`export const ${name} = ["gone"] as const;`, `${name}[0]`],
    (name) => [`export let ${name}: "gone" | "stays" = "stays";\n${name} = "gone";`, name],
    (name) => [
      `export const ${name} = { id: "stays" as "gone" | "stays" };\nObject.assign(${name}, { id: "gone" });`,
      `${name}.id`,
    ],
  ],
};

/** What a module of readers exports under `name`, and the expression that gives the value. */
const READS = {
  followed: [
    (_, id) => ["", `G.isEnabled(${id})`],
    (_, id) => ["", `G.getValue(${id}, { userId: count() })`],
    (_, id) => ["", `G.fromId(${id}).isEnabled()`],
    (name, id) => [`export const ${name} = G.fromId(${id});`, `${name}.isEnabled()`],
    (name, id) => [`export const ${name} = { gate: G.fromId(${id}) };`, `${name}.gate.getValue()`],
    (name, id) => [`export const ${name} = (id: FeatureId) => G.isEnabled(id);`, `${name}(${id})`],
    (name, id) => [
      `export function ${name}(userId: number, id: FeatureId): boolean {\n  return G.isEnabled(id, { userId });\n}`,
      `${name}(count(), ${id})`,
    ],
    (name, id) => [
      `export const ${name} = {\n  has(id: FeatureId) {\n    return G.getValue(id);\n  },\n};`,
      `${name}.has(${id})`,
    ],
    (name, id) => [`export const ${name} = (id: FeatureId) => G.fromId(id).isEnabled();`, `${name}(${id})`],
    (name, id) => [`export const ${name} = () => G.fromId(${id}).getValue();`, `${name}()`],
    (name, id) => [`export const ${name} = () => G.isEnabled(${id});`, `${name}()`],
    (name, id) => [`export function ${name}() {\n  return G.isEnabled(${id});\n}`, `${name}()`],
    (name, id) => [
      `export const ${name} = async (id: FeatureId) => G.isEnabled(id);`,
      `(await ${name}(${id}))`,
    ],
    (name, id) => [
      `const inner${name} = (id: FeatureId) => G.isEnabled(id);\nexport const ${name} = (id: FeatureId) => inner${name}(id);`,
      `${name}(${id})`,
    ],
    (name, id) => [`export const { isEnabled: ${name} } = G;`, `${name}(${id})`],
  ],
  reported: [
    (_, id) => ["", `G.snapshot()[${id}]`],
    (name) => [`export const ${name} = G.snapshot();`, `${name}.gone`],
    (name) => [`export const ${name} = (flags: { gone: boolean }) => flags.gone;`, `${name}(G.snapshot())`],
    () => ["", "JSON.parse(JSON.stringify(G.snapshot())).gone"],
    (_, id) => ["", `G.all().find((gate) => gate.id === ${id})?.getValue()`],
    (_, id) => ["", `([${id}] as const).every((id) => G.isEnabled(id))`],
    (_, id) => ["", `G.addObserver(${id}, {})`],
    (_, id) => ["", `G.fromId(${id}).explain().value`],
    (_, id) => ["", `G.isEnabled.call(G, ${id})`],
    (name, id) => [`export const ${name} = (gates: ${GATES}) => gates.isEnabled(${id});`, `${name}(G)`],
    (name, id) => [
      `export const ${name} = (gate: { isEnabled(): boolean }) => gate.isEnabled();`,
      `${name}(G.fromId(${id}))`,
    ],
    (name, id) => [
      `export function ${name}(id: FeatureId) {\n  count();\n  return G.isEnabled(id);\n}`,
      `${name}(${id})`,
    ],
    (name, id) => [
      `export class ${name} {\n  constructor(private readonly gates: ${GATES}) {}\n  has(id: FeatureId) {\n    return this.gates.isEnabled(id);\n  }\n}`,
      `new ${name}(G).has(${id})`,
    ],
  ],
};

const BRANCHES = [
  (on) => `if (${on}) log("SECRET");\nelse log("old");`,
  (on) => `log(${on} ? "SECRET" : "old");`,
  (on) => `void (${on} && log("SECRET"));`,
  (on) => `if (count() > 0 && ${on}) log("SECRET");`,
  (on) => `if (!${on} || count() < 0) log("old");\nelse log("SECRET");`,
  (on) => `{\n  const on = ${on};\n  count();\n  if (on) log("SECRET");\n}`,
  (on) => `await (async () => {\n  if (!${on}) return log("old");\n  log("SECRET");\n})();`,
];

/** Neither reads the feature. */
const DECOYS = ['log("gone");', 'log({ gone: 1 }.gone, "gone".length);', 'log(G.isEnabled("stays"));'];

const EFFECTS = `declare const console: { log(...values: unknown[]): void };
let calls = 0;
export function log(...values: unknown[]): void { console.log(...values); }
export function count(): number { log("call", ++calls); return calls; }
`;

/** `random` gives numbers from 0 up to 1. `isFollowed` says whether it uses only the ways that must be followed. */
export function flowProgram(random, isFollowed) {
  const below = (limit) => Math.floor(random() * limit);
  const pick = (options) => options[below(options.length)];
  const hard = isFollowed ? undefined : pick([HAND_ONS, HAND_ONS, IDS, READS, READS, READS]);
  const wayFrom = (table, isFirst) => pick(table === hard && isFirst ? table.reported : table.followed);
  const files = {
    "src/effects.ts": EFFECTS,
    "src/hop0.ts": `export { FeatureGate as G } from "${pick(["./", "@/"])}features.gen.js";\n`,
  };
  const hops = below(3) + (hard === HAND_ONS ? 1 : 0);
  for (let hop = 1; hop <= hops; hop++)
    files[`src/hop${hop}.ts`] = `${wayFrom(HAND_ONS, hop === 1)(`./hop${hop - 1}.js`)}\n`;

  const reads = Array.from({ length: 1 + below(3) }, (_, index) => {
    const [idCode, id] = wayFrom(IDS, index === 0)(`Id${index}`);
    const [readerCode, value] = wayFrom(READS, index === 0)(`Read${index}`, id);
    return { idCode, readerCode, statement: pick(BRANCHES)(value) };
  });
  const withImports = (code, sources) => {
    const imports = Object.entries(sources).flatMap(([from, pattern]) => {
      const names = [...new Set(code.match(pattern))];
      return names.length > 0 ? `import { ${names.join(", ")} } from "./${from}.js";\n` : [];
    });
    return `${imports.join("")}${code}\nexport {};\n`;
  };
  const common = { effects: /\b(log|count)\b/g, [`hop${hops}`]: /\bG\b/g, ids: /\bId\d/g };
  const partsOf = (name) => reads.map((read) => read[name]).filter(Boolean);
  files["src/ids.ts"] = withImports(partsOf("idCode").join("\n"), {});
  files["src/readers.ts"] = `${TYPES}\n${withImports(partsOf("readerCode").join("\n"), common)}`;
  files["src/main.ts"] = withImports([...partsOf("statement"), pick(DECOYS)].join("\n"), {
    ...common,
    readers: /\bRead\d/g,
  });
  return files;
}
