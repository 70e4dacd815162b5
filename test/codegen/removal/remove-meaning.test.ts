// Code that looks as if it could go, but on which the program's behaviour depends.

import { expect, it } from "vitest";
import { featuregate } from "../../support/processes.js";
import { builtProject, read } from "../../support/project.js";
import { examples } from "./remove-examples.js";
import { BINDINGS } from "./remove-programs.js";

const from = (names, module) => `import { ${names} } from "./${module}.js";\n`;
const COMPONENTS = `import { Children, Component, memo, type ReactNode } from "react";
type Props = { children?: ReactNode };
export const Layout = ({ children }: Props) => <main>{children}</main>;
export const Page = (props: Props) => (a() ? <Layout {...props} /> : <Layout>{props.children}</Layout>);
export const Frame = ({ children }: Required<Props>) => children;
export const Tabs = ({ children }: Props) => <ul>{Children.map(children, (one) => <li>{one}</li>)}</ul>;
export const Box = ({ children = "empty" }: Props) => <p>{children}</p>;
export class Split extends Component<{ children: ReactNode[] }> {
  render() { return this.props.children[1]; }
}
export const Memoized = memo(Tabs);
export const Nesting = ({ children: inside }: Props) => <Tabs>{inside}</Tabs>;
export const Spreading = (props: Props) => <Tabs {...props} />;
export const Menu = { Tabs };
`;
const files = {
  "src/components.tsx": COMPONENTS,
  "src/loud.ts": "a();\nexport interface Options {}\nexport class Plugin {}\n",
  "src/quiet.ts": `${from("type Options, Plugin", "loud")}export type Both = [Options, Plugin];\nexport class Plain {}\n`,
  "src/decorated.ts": "@((_: unknown, __: unknown) => void a())\nexport class Widget {}\n",
  "src/ring.ts": `${from("make", "link")}${from("Plugin", "loud")}export const ring = () => [make, Plugin];\n`,
  "src/link.ts": `${from("ring", "ring")}export const make = (): unknown => ring;\n`,
  "src/cache.ts": "export class Cache extends Map<1, 1> {\n  get(key: 1) { a(); return key; }\n}\n",
};
const LOADED = /still imported since loading it may have an effect/;
const STAYS = /stays|still read/;

/** The first of the component's two children becomes `left`. */
function child(sentence, tag, left) {
  const code = (first) => `${from(tag.split(".")[0], "components")}a(<${tag}>${first}<i /></${tag}>);`;
  return [sentence, code("{ON && <b />}"), code(left)];
}

/** `value` was worked out in a `try` only for the feature, and `left` remains of it. */
function tried(sentence, value, left, warning?) {
  const code = (body) => `try {\n${body}  b();\n} catch {\n  a();\n}`;
  const before = code(`  const value = ${value};\n  if (ON) a(value);\n`);
  return [sentence, before, code(left && `  ${left};\n`), "js", warning];
}

examples(
  "false",
  "",
  [
    child("drops a child of a component that only renders its children", "Layout", ""),
    child("drops a child of a component that passes them on to such a one", "Page", ""),
    child("keeps the place of a child that is mapped", "Tabs", "{false}"),
    child("keeps the place of a child where there is a default", "Box", "{false}"),
    child("keeps the place of a child that a class indexes", "Split", "{false}"),
    child("sees through memo", "Memoized", "{false}"),
    child("follows children that are passed on", "Nesting", "{false}"),
    child("follows props that are spread", "Spreading", "{false}"),
    child("finds a component in an object", "Menu.Tabs", "{false}"),
    [
      "keeps an empty text, and a value that may be undefined, where there is a default",
      `${from("Box", "components")}export const f = (p?: true) => [<Box>{ON ? "p" : ""}</Box>, <Box>{p && ON}</Box>];`,
      `${from("Box", "components")}export const f = (p?: true) => [<Box>{""}</Box>, <Box>{p && false}</Box>];`,
      "tsx",
      STAYS,
    ],
    [
      "keeps the only child of a component whose type asks for one",
      `${from("Frame", "components")}a(<Frame>{ON && <b />}</Frame>);`,
      `${from("Frame", "components")}a(<Frame>{false}</Frame>);`,
    ],
    [
      "still loads a module of which only a type is left",
      `${from("type Options, Plugin", "loud")}export const o: Options = ON ? new Plugin() : {};`,
      `import "./loud.js";\n${from("type Options", "loud")}export const o: Options = {};`,
      "ts",
      LOADED,
    ],
    [
      "still loads a module whose class is now only a type",
      `${from("Plugin", "loud")}export class Own implements Plugin {}\nif (ON) a(Plugin);`,
      `import "./loud.js";\n${from("Plugin", "loud")}export class Own implements Plugin {}`,
      "ts",
      LOADED,
    ],
    [
      "still loads a module of which only a type is exported again",
      `${from("Options, Plugin", "loud")}export { Options };\nif (ON) a(Plugin);`,
      `import "./loud.js";\n${from("Options", "loud")}export { Options };`,
      "ts",
      LOADED,
    ],
    [
      "does not start to load a module that gave only types",
      `${from("Plugin", "loud")}if (ON) a({} as Plugin);\nb();`,
      "b();",
    ],
    [
      "still loads a module with a decorator",
      `${from("Widget", "decorated")}if (ON) a(Widget);`,
      'import "./decorated.js";',
      "ts",
      LOADED,
    ],
    [
      "still loads modules that import one that acts, even in a cycle",
      `${from("ring", "ring")}${from("make", "link")}if (ON) a(ring, make);`,
      'import "./ring.js";\nimport "./link.js";',
      "ts",
      [LOADED, LOADED],
    ],
    [
      "drops a module that takes only types from one that acts",
      `${from("Plain", "quiet")}if (ON) a(Plain);\nb();`,
      "b();",
    ],
    tried("keeps a property read that a catch waits for", "it.p.q", "it.p.q", /since it may throw/),
    tried("keeps a built-in that a catch waits for", 'encodeURI("p" + x)', 'encodeURI("p" + x)', STAYS),
    tried("keeps a global that may be missing", "localStorage", "localStorage"),
    tried("drops from a try what cannot throw", "[Date.now(), typeof window]", ""),
    [
      "keeps a pattern and a loop that a catch waits for",
      "export function f(p: { r: 1 }, q: 1[]) {\n  try {\n    const { r } = p;\n    if (ON) a(r);\n    for (const s of q) {\n      if (ON) a(s);\n    }\n  } catch {}\n}",
      "export function f(p: { r: 1 }, q: 1[]) {\n  try {\n    const { r } = p;\n    for (const s of q) {\n    }\n  } catch {}\n}",
    ],
    [
      "keeps the call of a function that is reassigned",
      "function hook() {}\nhook = a;\nif (hook() && ON) b();",
      "function hook() {}\nhook = a;\nhook();",
      "js",
      STAYS,
    ],
    [
      "keeps a method that a subclass may override",
      "export function f(all: ReadonlyMap<1, 1>) {\n  if (all.get(1) && ON) b();\n}",
      "export function f(all: ReadonlyMap<1, 1>) {\n  all.get(1);\n}",
      "ts",
      STAYS,
    ],
    [
      "keeps a match that moves a regular expression on",
      'export const sticky = /p/y;\nif ("p".match(sticky) && "p".match(/p/y) && ON) b();',
      'export const sticky = /p/y;\n"p".match(sticky);',
      "ts",
      STAYS,
    ],
    [
      "keeps a pattern that starts a generator, whatever its name",
      "function* useIds() { yield a(); }\nconst [id] = useIds();\nif (ON) b(id);",
      "function* useIds() { yield a(); }\nconst [id] = useIds();",
    ],
    [
      "keeps an empty loop whose pattern has a default that acts",
      "for (const { id = a() } of [{}]) {\n  if (ON) b(id);\n}",
      "for (const { id = a() } of [{}]) {\n}",
      "js",
    ],
    [
      "does not give a boolean attribute what may be a function",
      "a(<input required={validate && !ON} />);",
      "a(<input required={validate && true} />);",
      "jsx",
      STAYS,
    ],
    [
      "does not take any `find` for an array's",
      "a(tree.find((one) => one && !ON));",
      "a(tree.find((one) => one && true));",
      "js",
      STAYS,
    ],
    [
      "keeps the escapes of a string that becomes an attribute",
      'a(<b {...(!ON && { id: "\\ud800" })} />);',
      'a(<b id={"\\ud800"} />);',
    ],
  ],
  { files, warnsOnlySo: true },
);

examples(
  "false",
  "",
  [
    [
      "keeps private fields, which JSON.stringify sees",
      "export class A {\n  private p = 1;\n  #q = 2;\n  constructor(private r: 1) {}\n  get = () => ON && [this.p, this.#q, this.r];\n}",
      "export class A {\n  p = 1;\n  constructor(public r: 1) {}\n  get = () => false;\n}",
    ],
    [
      "mends a private getter, and a field that is now only written",
      "export class A {\n  private p = 1;\n  private get q() { return 1; }\n  set(p: 1) { this.p = p; return ON && this.p + this.q; }\n}",
      "export class A {\n  p = 1;\n  get q() { return 1; }\n  set(p: 1) { this.p = p; return false; }\n}",
    ],
    [
      "keeps a private method that may be called by a computed name",
      "export class A {\n  private ping() {}\n  run = (name: string) => (ON ? this.ping() : (this as any)[name]());\n}",
      "export class A {\n  ping() {}\n  run = (name: string) => (this as any)[name]();\n}",
    ],
    [
      "adds no import where every import loads its module",
      `${from("type Options, Plugin", "loud")}export const o: Options = ON ? new Plugin() : {};`,
      `${from("type Options", "loud")}export const o: Options = {};`,
    ],
  ],
  {
    files: { "src/loud.ts": files["src/loud.ts"] },
    compilerOptions: { noUnusedLocals: true, verbatimModuleSyntax: true, module: "preserve" },
  },
);

examples("p", 'variants = {p = {rows = [[1]], "x-y" = {}}}\ndefault-value = "p"', [
  [
    "takes the parts of a payload from its constant, as they were parts of one object",
    'a(PAYLOAD.rows[0], PAYLOAD, PAYLOAD["x-y"]);',
    'const goneValue = { rows: [[1]], "x-y": {} } as const;\n\na(goneValue.rows[0], goneValue, goneValue["x-y"]);',
  ],
]);

it("leaves a <Feature> whose parent looks at its children", async () => {
  const page = `${from("Feature", "flags")}${from("Tabs", "components")}<Tabs><Feature id="gone">p</Feature></Tabs>;\n`;
  const cwd = builtProject(
    { gone: "" },
    {
      out: "src/features.gen.ts",
      packages: ["react", "@types/react"],
      files: { "src/flags.ts": BINDINGS, "src/components.tsx": COMPONENTS, "src/page.tsx": page },
    },
  );
  const { status, stderr } = await featuregate(cwd, ["remove", "gone", "--keep", "false", "--write"]);
  expect([status, read(cwd, "src/page.tsx")]).toEqual([1, page]);
  expect(stderr).toMatch(/page.tsx:3:.*a parent that looks at its children/);
});
