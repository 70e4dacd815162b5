// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the strings are programs
import { examples, IMPORT } from "./remove-examples.js";

examples("true", "", [
  [
    "keeps the live branch, one level less deep",
    "if (ON) {\n  a();\n\n  if (x) {\n    b();\n  }\n} else {\n  b();\n}",
    "a();\n\nif (x) {\n  b();\n}",
  ],
  [
    "ends a chain at the gate",
    "if (x) {\n  a();\n} else if (ON) {\n  b();\n} else {\n  a(1);\n}",
    "if (x) {\n  a();\n} else {\n  b();\n}",
  ],
  [
    "simplifies ?:, &&, || and !",
    "a(ON ? 1 : 2, ON && x, ON || x, !ON || x, !ON);",
    "a(1, x, true, x, false);",
  ],
  [
    "takes the gate out of a longer condition",
    "if (x > 1 && ON && it.plain) a();",
    "if (x > 1 && it.plain) a();",
  ],
  ["keeps `x && true` where the value of x would show", "a(x && ON, x > 1 && ON);", "a(x && true, x > 1);"],
  ["leaves the author's own constants alone", "if (true) a();\nif (ON) b();", "if (true) a();\nb();"],
  [
    "keeps the comments of what stays",
    "// Why.\nif (ON) { // Opens.\n  // Inside.\n  a(); // After.\n} else {\n  // Dead.\n  b();\n}",
    "// Why.\n// Opens.\n// Inside.\na(); // After.",
  ],
  [
    "keeps the effects of a context",
    'if (FeatureGate.isEnabled("gone", { userId: a() })) b();',
    "a();\nb();",
  ],
  [
    "splits an effect from a constant, and follows the constant",
    "const on = (a(), ON);\nif (on) b();",
    "a();\nb();",
  ],
  [
    "keeps the braces if a name would collide",
    "const n = 1;\nif (ON) {\n  const n = 2;\n  a(n);\n}\na(n);",
    "const n = 1;\n{\n  const n = 2;\n  a(n);\n}\na(n);",
  ],
  [
    "keeps the braces if an effect names what the block declares",
    'if (FeatureGate.isEnabled("gone", { userId: a(x) })) {\n  const x = 2;\n  b(x);\n}',
    "a(x);\n{\n  const x = 2;\n  b(x);\n}",
  ],
  ["keeps the declaration of a dead var", "if (!ON) {\n  var n = 1;\n}\na(n);", "var n;\na(n);", "js"],
  [
    "drops what an early return leaves unreachable",
    "export function f() {\n  if (ON) return a();\n\n  // The old way.\n  return b();\n}",
    "export function f() {\n  return a();\n}",
  ],
  [
    "drops only the imports, constants and functions that are newly unused",
    `${IMPORT}import { idle, old, used } from "./other.js";\n\nconst spare = 1;\nconst LIMIT = 2;\n\n/** The old way. */\nfunction legacy() {\n  return old(LIMIT);\n}\n\nused(ON ? 1 : legacy());`,
    'import { idle, used } from "./other.js";\n\nconst spare = 1;\n\nused(1);',
    "js",
  ],
  [
    "keeps the call that made an unused constant",
    "const user = await User.fromId(1);\na(ON ? 1 : user);",
    "await User.fromId(1);\na(1);",
    "js",
  ],
  [
    "drops a lazy component, and keeps the React that JSX may need",
    `import React from "react";\n${IMPORT}const Old = React.lazy(() => import("./old.js"));\na(ON ? <hr /> : <Old />);`,
    'import React from "react";\na(<hr />);',
    "jsx",
  ],
  [
    "leaves other features' reads",
    'export const both = FeatureGate.isEnabled("stays") && ON;',
    `${IMPORT}export const both = FeatureGate.isEnabled("stays");`,
  ],
  ["does not give a method a this", "(ON ? it.call : a)();", "(0, it.call)();"],
  [
    "guards a line in code without semicolons",
    'import { FeatureGate } from "./features.gen.js"\na()\nif (ON) {\n  [1].map(b)\n}\n;[2].map(b)',
    "a()\n;[1].map(b)\n;[2].map(b)",
  ],
  ["does not indent the inside of a template", "if (ON) {\n  a(`one\n  two`);\n}", "a(`one\n  two`);"],
  [
    "drops the await of a read",
    "export async function f() {\n  if (await ON) a();\n}",
    "export async function f() {\n  a();\n}",
  ],
  [
    "keeps the pause if the file carries on meanwhile",
    "async function f() {\n  if (await ON) a(late);\n}\nf();\nconst late = 1;",
    "async function f() {\n  await undefined;\n  a(late);\n}\nf();\nconst late = 1;",
  ],
  [
    "keeps the pause if the function has started other work",
    "export async function f() {\n  Promise.resolve().then(b);\n  if (await ON) a();\n}",
    "export async function f() {\n  Promise.resolve().then(b);\n  await undefined;\n  a();\n}",
  ],
  [
    "drops a ?? that the chosen value makes idle",
    'b((FeatureGate.isEnabled("gone", { userId: a() }) ? [1] : null) ?? x);',
    "b((a(), [1]));",
  ],
  [
    "simplifies hooks and JSX",
    'export function View() {\n  const [on] = useFeatureFlag("gone");\n  return (\n    <main className={on ? "new" : "old"}>\n      {on && (\n        <p>\n          New\n        </p>\n      )}\n      {!on && <hr />}\n    </main>\n  );\n}',
    'export function View() {\n  return (\n    <main className="new">\n      <p>\n        New\n      </p>\n    </main>\n  );\n}',
  ],
  [
    "puts the children of <Feature> in its place",
    'a(\n  <main>\n    <Feature id="gone" fallback={<hr />}>\n      <h1>New</h1>\n      <p>\n        Text\n      </p>\n    </Feature>\n  </main>,\n);',
    "a(\n  <main>\n    <h1>New</h1>\n    <p>\n      Text\n    </p>\n  </main>,\n);",
  ],
  [
    "keeps the brackets of JSX over several lines",
    "export function View() {\n  return ON ? (\n    <p>\n      New\n    </p>\n  ) : null;\n}",
    "export function View() {\n  return (\n    <p>\n      New\n    </p>\n  );\n}",
  ],
]);

examples("false", "", [
  ["deletes a dead if with its lines", "a();\n\nif (ON) {\n  b();\n}\n\na(1);", "a();\n\na(1);"],
  [
    "promotes the next branch of a chain",
    "if (ON) {\n  a();\n} else if (x) {\n  b();\n}",
    "if (x) {\n  b();\n}",
  ],
  ["drops a dead else", "if (x) {\n  a();\n} else if (ON) {\n  b();\n}", "if (x) {\n  a();\n}"],
  [
    "keeps the calls and getters of a condition",
    "const box = { get seen() { return a(); } };\nif (it.plain && ON) b();\nif (box.seen && ON) b();\nif (a() && ON) b();",
    "const box = { get seen() { return a(); } };\nbox.seen;\na();",
  ],
  ["drops loops that never start", "while (ON) a();\nfor (let i = 0; ON && i < 2; i++) a();\nb();", "b();"],
  [
    "drops a held gate, and another feature's read that no longer counts",
    'const gate = FeatureGate.fromId("gone");\nif (FeatureGate.isEnabled("stays") && gate.isEnabled()) a();\nb();',
    "b();",
  ],
  [
    "shows the fallback of <Feature>",
    'a(<p>One <Feature id="gone" fallback="two"><hr /></Feature></p>);',
    "a(<p>One two</p>);",
  ],
  [
    "keeps the calls among hidden children, which ran all the same",
    'a(<Feature id="gone" fallback={<hr />}>{b()}</Feature>);',
    "a((b(), <hr />));",
  ],
  [
    "keeps a space that JSX showed",
    "a(\n  <p>\n    One {ON && <hr />}\n    <b />\n  </p>,\n);",
    'a(\n  <p>\n    One{" "}\n    <b />\n  </p>,\n);',
  ],
]);

examples(
  "blue",
  'variants = {blue = {color = "#00f", size = 2}, green = {color = "#0a0", size = 0}}\ndefault-value = "green"',
  [
    ["decides comparisons", 'if (VARIANT === "green") a();\nelse b(PAYLOAD.size);', "b(2);"],
    [
      "keeps the case that runs",
      'switch (VARIANT) {\n  case "green":\n    a();\n    break;\n  case "blue":\n    // Why.\n    b();\n    break;\n  default:\n    a(1);\n}',
      "// Why.\nb();",
    ],
    [
      "keeps a switch for an early break",
      'switch (VARIANT) {\n  case "green":\n    a();\n    break;\n  case "blue":\n    if (x) break;\n    b();\n}',
      'switch ("blue") {\n  case "blue": {\n    if (x) break;\n    b();\n  }\n}',
    ],
    [
      "gives each destructured field a constant",
      "const { color, size: width } = PAYLOAD;\na(color, width);",
      'const color = "#00f";\nconst width = 2;\na(color, width);',
    ],
    [
      "makes a whole payload one constant, as it was one object",
      "/** Draws. */\nexport function f() {\n  return a(PAYLOAD);\n}",
      'const goneValue = { color: "#00f", size: 2 } as const;\n\n/** Draws. */\nexport function f() {\n  return a(goneValue);\n}',
    ],
    [
      "casts a literal that would lose its type",
      "const look = { tint: PAYLOAD.color };\npaint(look.tint);",
      'const look = { tint: "#00f" as "#00f" | "#0a0" };\npaint(look.tint);',
    ],
    [
      "casts an export that another file compares",
      "export const variant = VARIANT;",
      'export const variant = "blue" as "blue" | "green";',
    ],
    [
      "leaves that other file as it is",
      '// It does not import features.gen.\nimport { variant } from "./e6.js";\na(variant === "green");',
      '// It does not import features.gen.\nimport { variant } from "./e6.js";\na(variant === "green");',
    ],
    [
      "writes into templates and attributes",
      "a(`${PAYLOAD.size}px`, <b color={PAYLOAD.color} />);",
      'a("2px", <b color="#00f" />);',
    ],
    [
      "follows the file's quotes",
      "import { FeatureGate } from './features.gen.js';\na(VARIANT);",
      "a('blue');",
    ],
  ],
);
