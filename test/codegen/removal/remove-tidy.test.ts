// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the strings are programs
import { examples } from "./remove-examples.js";

const files = {
  "node_modules/clsx/package.json": '{"types": "index.d.ts"}',
  "node_modules/clsx/index.d.ts": "declare function clsx(...parts: unknown[]): string;\nexport = clsx;\n",
  "node_modules/unseen/package.json": '{"types": "index.d.ts"}',
  "node_modules/unseen/index.d.ts": "export declare function useUnseen(): number;\n",
  "src/barrel.ts": 'export * from "./lib.js";\n',
  "src/lib.ts": `import { createContext, useContext, useEffect, useState } from "react";
export const Session = createContext<{ name: string } | null>(null);
export function useName() {
  const session = useContext(Session);
  if (!session) throw new Error("There is no provider");
  const [name] = useState(session.name);
  return name;
}
export function useVisit() {
  useEffect(() => void a());
  return 1;
}
export const joined = (words: string[]) => {
  let text = "";
  for (const word of words) text += word.trim();
  return text;
};
export function checked(n: number) {
  if (n < 0) throw new RangeError();
  return n;
}
let last = 0;
export const nextId = () => ++last;
export const user: { admin: boolean; beta?: boolean; name: string; team?: { id: number } } = { admin: true, name: "" };
export const grants: Record<string, boolean> = {};
`,
};
const options = { files, warnsOnlySo: true };
const from = (names, source = "./lib.js") => `import { ${names} } from "${source}";\n`;
const USER = from("user");
const CLSX = 'import clsx from "clsx";\n';
const lines = (body) => body.map((line) => `  ${line}\n`).join("");
const view = (...body) => `export function View() {\n${lines(body)}}`;
const HOOK = 'const [on] = useFeatureFlag("gone");';
const stays = (name) => new RegExp(`the result of ${name}\\(\\) is no longer used`);

examples(
  "true",
  "",
  [
    [
      "drops `&& true` after a boolean, even an optional one",
      `${USER}a(user.admin && ON, user.beta && ON);`,
      `${USER}a(user.admin, user.beta);`,
    ],
    ["folds `|| true` after a boolean", `${USER}a(user.admin || ON);`, "a(true);"],
    [
      "keeps `&& true` after a string whose value shows, and says so",
      `${USER}a(user.name && ON);`,
      `${USER}a(user.name && true);`,
      "ts",
      /"&& true" stays/,
    ],
    [
      "does not trust a type that is only guessed, in JavaScript",
      "export const f = (v = false) => v && ON;",
      "export const f = (v = false) => v && true;",
      "js",
      /"&& true" stays/,
    ],
    [
      "drops `&& true` without types where only the truth is used",
      "const ok = p && ON;\nif (ok) a(Boolean(q && ON), [s].filter((one) => one && ON), ok && r);",
      "const ok = p;\nif (ok) a(Boolean(q), [s].filter((one) => one), ok && r);",
      "js",
    ],
    [
      "keeps it in a constant that another file may read",
      "export const ok = p && ON;",
      "export const ok = p && true;",
      "js",
      /stays/,
    ],
    [
      "folds a choice between true and false",
      `${USER}a(user.admin ? ON : false, user.name ? ON : false, x === 1 ? !ON : true);`,
      `${USER}a(user.admin, Boolean(user.name), x !== 1);`,
    ],
    ["folds a choice between equals", "a(x ? (ON ? 1 : 2) : 1);", "a(1);"],
    ["writes out a spread array", "a([0, ...(ON ? [1, 2] : [])], ...(ON ? [3] : []));", "a([0, 1, 2], 3);"],
    [
      "gives each spread item its own line",
      "a([\n  0,\n  ...(ON ? [1, 2] : []),\n]);",
      "a([\n  0,\n  1,\n  2,\n]);",
    ],
    [
      "writes out a spread object",
      "a({ p: 1, ...(ON ? { q: 2 } : {}), ...(ON && { r: b() }) });",
      "a({ p: 1, q: 2, r: b() });",
    ],
    [
      "keeps the comments of a spread object",
      "a({\n  ...(ON && {\n    // Above.\n    p: 1, // After.\n  }),\n});",
      "a({\n  // Above.\n  p: 1, // After.\n});",
    ],
    [
      "gives a repeated key the first place and the last value",
      "a({ p: 1, q: 2, ...(ON && { p: 3, r: 4 }) });",
      "a({ p: 3, q: 2, r: 4 });",
    ],
    [
      "gives a key that two spreads share the later value",
      "a({ ...(ON && { p: 1 }), q: 2, r: 3, s: 4, ...(ON && { p: 5 }) });",
      "a({ p: 5, q: 2, r: 3, s: 4 });",
    ],
    [
      "keeps the spread of a getter, a prototype, or a key that cannot move",
      "a({ ...(ON && { get p() { return 1; } }) }, { ...(ON && { __proto__: null }) }, { q: b(), ...(ON && { q: 1 }) });",
      "a({ ...{ get p() { return 1; } } }, { ...{ __proto__: null } }, { q: b(), ...{ q: 1 } });",
      "js",
    ],
    [
      "keeps a spread whose property would be refused as an extra one",
      "const take = (o: { p: 1 }) => o;\ntake({ p: 1, ...(ON ? { extra: 2 } : {}) });",
      "const take = (o: { p: 1 }) => o;\ntake({ p: 1, ...{ extra: 2 } });",
    ],
    [
      "turns a spread in JSX into attributes",
      'a(<b id="old" {...(ON ? { id: "new", title: "&", hidden: true, tabIndex: x } : {})} />);',
      'a(<b id="new" title={"&"} hidden tabIndex={x} />);',
    ],
    [
      "takes constants out of a hook's dependencies",
      from("useEffect", "react") + view(HOOK, "useEffect(() => void (on && a(x)), [on, x]);"),
      from("useEffect", "react") + view("useEffect(() => void a(x), [x]);"),
    ],
    ["leaves an array that another hook takes", "useQuery(a, [ON]);", "useQuery(a, [true]);", "js"],
    [
      "drops the useMemo around a constant",
      from("useMemo", "react") + view(HOOK, 'return useMemo(() => (on ? "new" : "old"), [on]);'),
      view('return "new";'),
    ],
    ["joins strings", 'a("p" + (ON ? "q" : "") + "r", `s${ON ? `-${x}` : ""}`);', 'a("pqr", `s-${x}`);'],
    ["does not make a substitution of text", 'a(`$${ON ? "" : x}{x}`);', 'a(`$${""}{x}`);'],
    [
      "makes a constant of a variable that the gate set",
      "let size = 1;\nlet on = false;\nif (ON) {\n  size = 2;\n  on = true;\n}\nif (on) a(size);",
      "const size = 2;\na(size);",
    ],
    [
      "keeps the first value of a variable that is read early",
      "let n = 1;\na(n);\nif (ON) n = 2;\nb(n);",
      "let n = 1;\na(n);\nn = 2;\nb(n);",
    ],
    [
      "keeps a `let` whose type would narrow",
      'let mode = "p";\nif (ON) mode = "q";\nexport const f = (other: "r") => mode === other;',
      'let mode = "p";\nmode = "q";\nexport const f = (other: "r") => mode === other;',
    ],
    [
      "drops an else that is left empty",
      "if (x) {\n  a();\n} else {\n  if (!ON) b();\n}",
      "if (x) {\n  a();\n}",
    ],
    [
      "leaves the author's own debris",
      "let same = 1;\nif (x) {\n  a(ON, ...[same], `p`, x ? true : false, it.plain && true);\n} else {\n}",
      "let same = 1;\nif (x) {\n  a(true, ...[same], `p`, x ? true : false, it.plain && true);\n} else {\n}",
    ],
  ],
  options,
);

examples(
  "false",
  "",
  [
    [
      "folds `&& false` and drops `|| false` after a boolean",
      `${USER}a(user.admin && ON, user.admin || ON);`,
      `${USER}a(false, user.admin);`,
    ],
    [
      "keeps `&& false` after what may be undefined",
      `${USER}a(user.beta && ON);`,
      `${USER}a(user.beta && false);`,
      "ts",
      /"&& false" stays/,
    ],
    [
      "takes an entry of a record for possibly missing",
      `${from("grants")}a(grants.p && ON);`,
      `${from("grants")}a(grants.p && false);`,
      "ts",
      /stays/,
    ],
    [
      "drops a child that can show nothing",
      `${USER}a(<p>{user.team && ON && <hr />}<b /></p>);`,
      "a(<p><b /></p>);",
    ],
    [
      "keeps a child that can show a zero",
      "a(<p>{x && ON && <hr />}</p>);",
      "a(<p>{x && false}</p>);",
      "tsx",
      /"&& false" stays/,
    ],
    ["shows nothing by null", "a(<p>{x ? <b /> : ON && <hr />}</p>);", "a(<p>{x ? <b /> : null}</p>);"],
    [
      "drops spreads of nothing",
      "a([1, ...(ON ? [2] : [])], { p: 1, ...(ON ? { q: 2 } : {}), ...(x && ON && { r: 3 }), ...(ON ? it : undefined) });",
      "a([1], { p: 1 });",
    ],
    [
      "drops them in JSX, with attributes that say nothing",
      'a(<input {...(ON && { id: "p" })} title={ON ? "q" : undefined} disabled={ON} />);',
      "a(<input />);",
    ],
    [
      "keeps an undefined attribute that hides another",
      'a(<b {...it} title={ON ? "q" : undefined} />);',
      "a(<b {...it} title={undefined} />);",
    ],
    [
      "drops what a filter would, with its comment",
      "a([\n  1,\n  // New.\n  ON && 2,\n  3,\n].filter(Boolean));",
      "a([\n  1,\n  3,\n].filter(Boolean));",
    ],
    ["drops class names that are off", `${CLSX}a(clsx("p", ON && "q", { r: ON }));`, `${CLSX}a(clsx("p"));`],
    [
      "drops what adds nothing",
      `${USER}a(\`p\${ON ? "q" : ""}\`, user.name + (ON ? "r" : ""), x * (ON ? 2 : 1));`,
      `${USER}a("p", user.name, x);`,
    ],
    ["keeps an empty string that converts", 'a(x + (ON ? "px" : ""));', 'a(x + "");'],
    [
      "drops React's hooks that only gave a value",
      from("useCallback, useContext, useMemo, useRef, useState", "react") +
        from("Session") +
        view(
          HOOK,
          "const session = useContext(Session);",
          "const [n, setN] = useState(0);",
          "const ref = useRef(null);",
          "const twice = useMemo(() => n * 2, [n]);",
          "const reset = useCallback(() => setN(0), []);",
          "return on ? a(session, ref, twice, reset) : null;",
        ),
      view("return null;"),
    ],
    [
      "keeps the half of a state that is still used",
      from("useState", "react") +
        view(
          HOOK,
          "const [n, setN] = useState(0);",
          "const [m, setM] = useState(0);",
          "a(setN, m, on && [n, setM]);",
        ),
      from("useState", "react") +
        view("const [, setN] = useState(0);", "const [m] = useState(0);", "a(setN, m, false);"),
    ],
    [
      "keeps a useMemo that acts",
      from("useMemo", "react") + view(HOOK, "const n = useMemo(() => a(), []);", "return on ? n : null;"),
      from("useMemo", "react") + view("useMemo(() => a(), []);", "return null;"),
      "tsx",
      stays("useMemo"),
    ],
    [
      "drops a hook of the project that only gives a value",
      from("useName", "./barrel.js") + view(HOOK, "const name = useName();", "return on ? name : null;"),
      view("return null;"),
    ],
    [
      "keeps a hook that has an effect, and says so",
      from("useVisit") + view(HOOK, "const n = useVisit();", "return on ? n : null;"),
      from("useVisit") + view("useVisit();", "return null;"),
      "tsx",
      stays("useVisit"),
    ],
    [
      "keeps a hook that cannot be seen, and says so",
      from("useUnseen", "unseen") + view(HOOK, "const n = useUnseen();", "return on ? n : null;"),
      from("useUnseen", "unseen") + view("useUnseen();", "return null;"),
      "tsx",
      stays("useUnseen"),
    ],
    [
      "drops calls of pure functions and built-ins",
      `${from("joined")}const started = Date.now();\nconst text = joined(["p"].filter((word) => word.startsWith("p")));\nif (ON) a(text, started);\nb();`,
      "b();",
    ],
    [
      "drops values that are only made",
      'const made = [encodeURIComponent("p"), new Set([1]), new Error("q"), new Date().toISOString()];\nif (ON) a(made);\nb();',
      "b();",
    ],
    [
      "follows a variable that now keeps its first value",
      'let mode: "p" | "q" = "p";\nif (ON) mode = "q";\nif (mode === "q") a();\nb(mode);',
      'const mode: "p" | "q" = "p";\nb(mode);',
    ],
    [
      "keeps the declared type of such a variable where the code needs it",
      'let text: string | null = null;\nlet size: number | undefined;\nif (ON) [text, size] = ["p", 1];\na(text?.length, size?.toFixed());',
      "const text = null as string | null;\nconst size = undefined as number | undefined;\na(text?.length, size?.toFixed());",
    ],
    [
      "drops an array that is no longer filled and only spread",
      "const extra = [];\nif (ON) extra.push(1);\na([0, ...extra]);",
      "a([0]);",
    ],
    [
      "gives a type to one that is used otherwise",
      "const extra = [];\nif (ON) extra.push(1);\na(extra);",
      "const extra: never[] = [];\na(extra);",
    ],
    [
      "drops pure tests and callbacks that take a pair apart",
      'const pairs: [string, 1][] = [];\nif (/p/.test("q".replace("q", "p")) && pairs.some(([key]) => key) && ON) a();\nb();',
      "b();",
    ],
    [
      "drops a getter that only gives a value, and says that another stays",
      "const box = { get calm() { return 1; }, get loud() { return a(); } };\nif (box.calm && box.loud && ON) b();\nif (box.calm && ON) b();",
      "const box = { get calm() { return 1; }, get loud() { return a(); } };\nbox.calm && box.loud;",
      "tsx",
      /the value of .loud is no longer used/,
    ],
    [
      "writes words into JSX without braces",
      'a(\n  <p>\n    {ON ? "New" : "Old"}\n  </p>,\n  <p>It is {ON ? "on" : "off"}.</p>,\n);',
      "a(\n  <p>\n    Old\n  </p>,\n  <p>It is off.</p>,\n);",
    ],
    [
      "indents a branch as if it had never been one",
      "const list = ON\n  ? []\n  : [\n      1,\n    ];\na(list && (ON ? 1 : { p: 1 }));",
      "const list = [\n  1,\n];\na(list && { p: 1 });",
    ],
    [
      "keeps the call in a spread of nothing",
      "a({ ...(b() > 0 && ON && { p: 1 }) });",
      "a({ ...(b(), {}) });",
      "tsx",
      stays("b"),
    ],
    [
      "keeps a call that may throw",
      `${from("checked")}const n = checked(x);\nif (ON) a(n);`,
      `${from("checked")}checked(x);`,
      "tsx",
      stays("checked"),
    ],
    [
      "keeps a call that changes a variable outside it",
      `${from("nextId")}const n = Math.abs(nextId());\nif (ON) a(n);`,
      `${from("nextId")}nextId();`,
      "tsx",
      stays("nextId"),
    ],
    [
      "keeps a built-in whose callback acts",
      "const all = [1].map(a);\nif (ON) b(all);",
      "[1].map(a);",
      "tsx",
      stays("map"),
    ],
    [
      "drops an effect that is left empty, with its comment",
      from("useEffect", "react") +
        view(
          HOOK,
          "a();",
          "// Reports the visit.",
          "useEffect(() => {",
          "  if (!on) return;",
          "  b(x);",
          "}, [on, x]);",
        ),
      view("a();"),
    ],
    [
      "drops statements that are left empty",
      "if (x) {\n  if (ON) a();\n}\nfor (const n of [1]) {\n  if (ON) a(n);\n}\n[1].forEach((n) => {\n  if (ON) a(n);\n});\ntry {\n  if (ON) a();\n} catch {\n  a();\n}\nb();",
      "b();",
    ],
    [
      "turns an if round when only its else is left",
      "if (x === 1) {\n  if (ON) a();\n} else {\n  b();\n}",
      "if (x !== 1) {\n  b();\n}",
    ],
    [
      "keeps an empty loop over an iterator",
      "for (const n of new Set([1])) {\n  if (ON) a(n);\n}",
      "for (const n of new Set([1])) {\n}",
    ],
    [
      "drops a label that nothing breaks to",
      "outer: while (b()) {\n  while (a()) {\n    if (ON) break outer;\n    a();\n  }\n}",
      "while (b()) {\n  while (a()) {\n    a();\n  }\n}",
    ],
    [
      "says that a function is left empty",
      "export function track() {\n  if (ON) a();\n}",
      "export function track() {\n}",
      "tsx",
      /now empty/,
    ],
    [
      "drops a variable that is now only written",
      "let count = 0;\nwhile (a()) {\n  b();\n  count++;\n}\nif (ON) a(count);",
      "while (a()) {\n  b();\n}",
    ],
    [
      "keeps the writes to a global",
      "declare let seen: number;\nseen = 1;\nif (ON) a(seen);",
      "declare let seen: number;\nseen = 1;",
    ],
    [
      "drops a class and an enum, unless declaring them does something",
      "enum Mode { On }\nclass Plain {}\nclass Eager { static n = a(); }\nif (ON) b(Mode.On, Plain, Eager);",
      "class Eager { static n = a(); }",
    ],
    [
      "drops props and callback parameters that are no longer used",
      "export const View = ({ p, q }: { p: 1; q: 2 }) => [p].map((n, index) => (ON ? index + q : n));",
      "export const View = ({ p }: { p: 1; q: 2 }) => [p].map((n) => n);",
    ],
    [
      "keeps the fixtures that a test asks for",
      "test(({ page, server }) => a(page, ON && server));",
      "test(({ page, server }) => a(page, false));",
      "js",
    ],
    [
      "drops a fragment that has one child left",
      "export const View = () => <>{ON && <hr />}<b /></>;",
      "export const View = () => <b />;",
    ],
    [
      "leaves no stray semicolon in code without them",
      'import { FeatureGate } from "./features.gen.js"\na()\n;[1].forEach(() => { if (ON) b() })\nb()',
      "a()\nb()",
    ],
  ],
  options,
);

examples(
  "true",
  "",
  [
    [
      "marks a parameter that the compiler would call unused",
      "export const f = (p: 1, q: 2) => (ON ? q : p);",
      "export const f = (_p: 1, q: 2) => q;",
    ],
    [
      "names a pattern that has nothing left",
      "export const View = ({ p }: { p: 1 }) => (ON ? null : p);",
      "export const View = (_props: { p: 1 }) => null;",
    ],
    [
      "marks a fixture",
      "a(({ page }: { page: 1 }) => (ON ? 0 : page));",
      "a(({ page: _page }: { page: 1 }) => 0);",
    ],
    [
      "drops a private method, and keeps the property that it read",
      "export class Store {\n  constructor(private readonly old: 1) {}\n\n  get() {\n    return ON ? 2 : this.legacy();\n  }\n\n  /** The old way. */\n  private legacy() {\n    return this.old;\n  }\n}",
      "export class Store {\n  constructor(readonly old: 1) {}\n\n  get() {\n    return 2;\n  }\n}",
    ],
    [
      "drops a React that the automatic runtime does not need",
      'import React from "react";\na(ON ? <b /> : React.version);',
      "a(<b />);",
    ],
    [
      "drops an @ts-expect-error with the error that it excused",
      '// @ts-expect-error: the old value is a string\nconst n: number = ON ? 1 : "one";\na(n);',
      "const n: number = 1;\na(n);",
    ],
  ],
  { ...options, compilerOptions: { noUnusedLocals: true, noUnusedParameters: true } },
);
