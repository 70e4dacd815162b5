// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the strings are programs
// Random programs that mix the feature "gone" with side effects. Each exports `run`, and tells by `log` what it did.

export const PAYLOADS = {
  blue: { color: "#00f", size: 2, tags: ["a", "b"], box: { wide: true } },
  green: { color: "#0a0", size: 0, tags: ["c"], box: { wide: false } },
};

export const EFFECTS = `export const trace: unknown[] = [];
export function log(...values: unknown[]): void { trace.push(JSON.stringify(values)); }
export function eff<T>(mark: number, value: T): T { log(mark); return value; }
export function coin(mark: number): boolean { log(mark); return trace.length % 3 !== 0; }
export function count(mark: number): number { log(mark); return trace.length % 3; }
export function maybe(mark: number): string | undefined { log(mark); return ["", "s", undefined][trace.length % 3]; }
export function paint(color: "#00f" | "#0a0"): void { log(color); }
export function twice(n: number): number { let sum = 0; for (const one of [n, n]) sum += one; return sum; }
export function loud(n: number): number { return twice(count(n)); }
export const box = {
  flag: true as boolean,
  name: "" as string | undefined,
  plain: 1 as number,
  get seen(): boolean { return coin(-1); },
  self(this: unknown): boolean { return this === undefined; },
};
`;

export const BINDINGS = `import { bindReact } from "featuregate/react";
import { FeatureGate } from "./features.gen.js";
export const { useFeatureFlag, Feature } = bindReact(FeatureGate);
`;

const NAMES = ["a", "b", "c"];

/** `random` gives numbers from 0 up to 1. A comment `note N` must outlive the removal if `log(N)` runs. */
export function program(random, isVariant) {
  const below = (limit) => Math.floor(random() * limit);
  const pick = (...options) => options[below(options.length)];
  const one = (...makers) => pick(...makers)();
  const some = (most, make) => Array.from({ length: below(most + 1) }, make);
  // Above any value that a program logs.
  let marks = 100;
  const mark = () => ++marks;
  const end = pick(";", ";", "");
  const guard = end ? "" : ";";
  const note = () => (below(7) ? "" : pick("/* aside */ ", "/* aside; */", "/* a\n side */ "));
  const gap = () => (below(9) ? note() : pick("// aside;\n", "\n"));

  const context = () =>
    below(4)
      ? ""
      : one(
          () => "{ userId: 1 }",
          () => `{ userId: count(${mark()}) }`,
          () => `${gap()}{ userId: count(${mark()}), seen: box.seen }`,
          () => `eff(${mark()}, {})`,
        );
  const call = (scope, method) => {
    const text = one(
      () => `gate.${method}(${context()})`,
      () => `FeatureGate.fromId("gone").${method}(${context()})`,
      () =>
        `FeatureGate${method === "getVariant" ? '.fromId("gone").getVariant(' : `.${method}("gone", `}${context()})`,
    );
    return scope.isAsync && !below(6) ? `(await ${text})` : text;
  };
  const read = (scope) => {
    if (scope.flags.length > 0 && !below(3)) return pick(...scope.flags);
    if (!isVariant) return call(scope, pick("isEnabled", "isEnabled", "getValue"));
    return one(
      () => `(${call(scope, "getVariant")} ${pick("===", "!==", "==")} "${pick("blue", "green")}")`,
      () => `("#00f" === ${call(scope, "getValue")}.color)`,
      () => `${call(scope, "getValue")}.box.wide`,
    );
  };
  // A spread that repeats a key compiles only under a plain condition, before the removal and after it.
  const plainRead = isVariant ? 'gate.getVariant() === "blue"' : "gate.isEnabled()";
  const test = (scope, depth = 2) => {
    const next = () => test(scope, depth - 1);
    if (depth <= 0 || !below(3))
      return below(5) < 3
        ? read(scope)
        : pick(`coin(${mark()})`, "box.seen", "box.plain > 0", 'FeatureGate.isEnabled("stays")');
    return one(
      () => `!(${gap()}${next()})`,
      () => `${next()} && ${gap()}${next()}`,
      () => `${next()} || ${gap()}${next()}`,
      () => `(${next()} ${gap()}${pick("&&", "||")} ${next()})`,
      () => `(log(${mark()}), ${next()})`,
      () => `(${next()} ? ${next()} : ${next()})`,
    );
  };
  const value = (scope, depth = 2) => {
    const next = () => value(scope, depth - 1);
    if (depth <= 0)
      return one(
        () => read(scope),
        () => `count(${mark()})`,
        () => `maybe(${mark()})`,
        () => pick(...NAMES),
        () =>
          isVariant
            ? call(scope, "getValue") + pick("", ".color", ".size", ".tags", ".tags.length")
            : "box.plain",
      );
    const branch = () => (below(3) ? next() : pick("'text'", "0", "null", "{ k: 1 }", "[1]", "undefined"));
    return one(
      next,
      () => test(scope),
      () => `(${test(scope)} ? ${gap()}${branch()} : ${gap()}${next()})`,
      () => `(${value(scope, 0)} ${pick("&&", "||")} ${next()})`,
      () => `(maybe(${mark()}) ?? (${next()}))`,
      () =>
        `((${read(scope)} ? ${pick("null", "undefined", "'x'", "[2]")} : maybe(${mark()})) ?? (${next()}))`,
      () => `\`x\n    \${${next()}} // y\``,
      () => `[${next()}, { k: ${next()} }]`,
      () => `(${pick("box.flag", "box.name", "box.plain")} ${pick("&&", "||")} ${read(scope)})`,
      () =>
        `(${pick("box.flag", "box.name", `coin(${mark()})`)} ? ${read(scope)} : ${pick("true", "false")})`,
      () => `[0, ...(${read(scope)} ? [${next()}, 1] : ${pick("[]", "[2]")})]`,
      () => `[${read(scope)} && 1, box.name && ${read(scope)}, ${next()}].filter(Boolean)`,
      () => `["", "s"].filter((s) => s ${pick("&&", "||")} ${read({ ...scope, isAsync: false })})`,
      () => `({ k: ${next()}, ...(${read(scope)} ? { m: ${next()} } : ${pick("{}", "undefined")}), n: 1 })`,
      () =>
        `({ k: 1, j: box.plain, ...(${plainRead} && { k: 2, ${pick("i: 3", "get i() { return 3 }")} }) })`,
      () => `\`$\${${read(scope)} ? "" : ${pick("'{'", "`<${box.plain}>`")}}${pick("", "{")}\``,
      () =>
        `(${pick('"s"', "box.plain", `count(${mark()})`)} + (${read(scope)} ? ${pick('"" : "t"', "0 : 1")}))`,
      () => `typeof(${read(scope)} ? a : b)`,
      () => `(${read(scope)} ? box.self : box.self)()`,
      () => `(() => ${read({ ...scope, isAsync: false })} ? { k: a } : b)()`,
    );
  };

  const block = (scope, depth, extra = () => []) => {
    const inner = { ...scope, flags: [...scope.flags] };
    const outer = { ...scope, flags: [...scope.flags] };
    // The initializer names none of the others, since they may not be set yet.
    const shadows = NAMES.filter(() => !below(5)).map(
      (name) => `${pick("const", "let")} ${name}: unknown = eff(${mark()}, ${mark()})${end}`,
    );
    const lines = [
      ...shadows,
      statement(inner, depth),
      ...some(2, () => statement(inner, depth)),
      ...extra(outer),
    ];
    return `{${pick("", "", "", " // opens")}\n${lines.join("\n").replace(/^/gm, "  ")}${pick("\n", "\n", "\n  // closes\n")}}`;
  };
  const jump = (scope) => {
    const jumps = [`return eff(${mark()}, ${mark()})`, `throw eff(${mark()}, "thrown")`, ...scope.jumps];
    return `${pick(...jumps, ...scope.jumps)}${end}`;
  };
  const body = (scope, depth) =>
    one(
      () => block(scope, depth),
      () => block(scope, depth),
      () => block(scope, depth, (outer) => [jump(outer)]),
      () => `log(${mark()})${end}\n`,
      () => `${jump(scope)}\n`,
      () => `if (${test(scope)}) log(${mark()})${end}\n`,
    );
  const chain = (scope, depth) => {
    const rest = one(
      () => "",
      () => ` ${gap()}else ${gap()}${body(scope, depth)}`,
      () => ` ${gap()}else ${chain(scope, depth)}`,
    );
    return `if (${gap()}${test(scope)}) ${note()}${body(scope, depth)}${rest}`;
  };
  const cases = (scope, depth) => {
    const inner = { ...scope, jumps: [...scope.jumps, "break"] };
    const labels = (isVariant ? ['case "blue":', 'case "green":'] : ["case true:", "case false:"]).concat(
      "default:",
    );
    const clause = (label) =>
      one(
        () => label,
        () => `${label} // why\n  log(${mark()})${end}`,
        () => `${label}\n  ${noted()}\n  break${end} // done`,
        () => `${label}\n  if (coin(${mark()})) break${end}\n  log(${mark()})${end}`,
        () => `${label} ${block(inner, depth, () => some(1, () => `break${end}`))}`,
      );
    const turn = below(3);
    const chosen = [...labels.slice(turn), ...labels.slice(0, turn)].filter(() => below(5));
    return `switch (${call(scope, isVariant ? "getVariant" : "isEnabled")}) {\n${chosen.map(clause).join("\n")}\n}`;
  };
  const noted = () => {
    const id = mark();
    return pick(
      `// note ${id}.\nlog(${id})${end}`,
      `log(${id})${end} // note ${id}.`,
      `/* note ${id}. */ log(${id})${end}`,
    );
  };
  const simple = (scope) =>
    one(
      noted,
      noted,
      () => `log(${value(scope)}, a, b, c)${end}`,
      () => `${guard}[${mark()}].forEach((n) => log(n, ${pick(...NAMES)}))${end}`,
      () => `${guard}(${test(scope)}) ${pick("&&", "||")} log(${mark()})${end}`,
      () =>
        `${read(scope).replace(/^\(/, `${guard}(`)} ? log(${mark()}) : [${mark()}].map((n) => log(n))${end}`,
      () => {
        const name = `u${mark()}`;
        const made = pick(`twice(${mark()})`, `loud(${mark()})`, "[1].map(twice)", "[1].map((n) => loud(n))");
        return `const ${name} = ${made}${end}\nif (${read(scope)}) log(${name})${end}`;
      },
      () => {
        const name = `w${mark()}`;
        const start = `let ${name}: number = ${pick("1", `count(${mark()})`)}${end}\n${pick("", `later.push(() => log(${name}))${end}\n`)}`;
        const change = `if (${read(scope)}) ${name} ${pick("=", "=", "+=")} ${pick("2", `count(${mark()})`, `${name} + 1`)}${end}`;
        return `${start}${change}\nif (${test(scope, 0)}) log(${name})${end}`;
      },
      () => {
        const name = `t${mark()}`;
        const use = pick(`log(${name} ? 1 : 2)`, `log(${name})`, `log(${name} || 3)`, `log(${name} && 3)`);
        return `const ${name} = maybe(${mark()}) ${pick("&&", "||")} ${read(scope)}${end}\n${use}${end}`;
      },
      () => `${guard}[1, 2].forEach((n) => { if (${read({ ...scope, isAsync: false })}) log(n) })${end}`,
      () => `later.push(() => log(${value({ ...scope, isAsync: false }, 1)}, ${pick(...NAMES)}))${end}`,
      () => {
        const name = `on${mark()}`;
        const text = `const ${pick("", "", `n${mark()} = count(${mark()}), `)}${name} = ${test(scope, 1)}${end}\nlog(${pick(`{ ${name} }`, `${name} ? 1 : 2`)})${end}`;
        // TypeScript narrows a constant by what it is made of, so only plain reads are used again.
        if (/= [\w.]+\([^()]*\);?\n/.test(text) && !/= coin|"stays"/.test(text)) scope.flags.push(name);
        return text;
      },
      () => {
        const name = `v${mark()}`;
        return `if (${read(scope)}) { var ${name}: number | undefined = count(${mark()})${end} }\nlog(${name})${end}`;
      },
      () => {
        const id = mark();
        if (!isVariant)
          return `let m${id} = ${read(scope)}${end}\nif (coin(${mark()})) m${id} = !m${id}${end}\nlog(m${id})${end}`;
        return one(
          () =>
            `const { color: k${id}, box: { wide: w${id} } } = ${call(scope, "getValue")}${end}\nlog(w${id} ? k${id} : 0)${end}`,
          () =>
            `const p${id} = ${call(scope, "getValue")}${end}\nlog(p${id}.size, p${id} === ${call(scope, "getValue")})${end}`,
          () => `const o${id} = { tint: ${call(scope, "getValue")}.color }${end}\npaint(o${id}.tint)${end}`,
        );
      },
    );
  const statement = (scope, depth) => {
    if (depth <= 0 || !below(3)) return simple(scope);
    const looping = { ...scope, jumps: ["break", "continue"] };
    const [deeper, index] = [depth - 1, `i${mark()}`];
    return one(
      () => chain(scope, deeper),
      () => chain(scope, deeper),
      () => chain(scope, deeper),
      () => cases(scope, deeper),
      () =>
        `for (let ${index} = 0; ${index} < 2 && (${test(scope, 1)}); ${index}++) ${body(looping, deeper)}`,
      () =>
        `for (const ${index} of [1, 2]) if (${test(scope, 1)}) log(${index}); else ${body(looping, deeper)}`,
      () => `let ${index} = 0${end}\nwhile ((${test(scope, 1)}) && ${index}++ < 2) ${body(looping, deeper)}`,
      () => `${index}: ${block({ ...scope, jumps: [...scope.jumps, `break ${index}`] }, deeper)}`,
      () =>
        `try ${block(scope, deeper)} ${pick("", "catch (a) { log(a) } ")}finally ${block({ ...scope, jumps: [] }, 0)}`,
      () =>
        `log(${index}())${end}\nfunction ${index}(): unknown ${block({ flags: [], jumps: [] }, deeper, () => [`return a${end}`])}`,
      () =>
        `const ${index} = (async (): Promise<void> => { if (${read({ flags: [], isAsync: true })}) log(${mark()}) })()${end}\nlog(${mark()})${end}\nlater.push(() => ${index})${end}`,
    );
  };

  const view = { flags: ["flag"], jumps: [] };
  const child = (depth) =>
    one(
      () => pick("word", "two words", "&amp;", " ", "http://x"),
      () => pick("<hr />", "{/* aside */}", `{count(${mark()})}`),
      () => `{${test(view, 1)} && ${element(depth - 1)}}`,
      () => `{${test(view, 1)} ? ${element(depth - 1)} : ${pick("null", "'none'", "<i />")}}`,
      () => `{count(${mark()}) && ${read(view)} && <u />}`,
      () => `{${pick("box.name", "box.flag", "box.plain - 1")} && ${read(view)} && <u />}`,
      () =>
        `<i id="i" {...(${pick(`${plainRead} && { id: 'j' }`, `${read(view)} ? { lang: maybe(${mark()}), title: "&" } : {}`)})} />`,
      () => `{${read(view)} ? ${pick("'yes' : ' no '", "'' : 'a b'")}}`,
      () => `{${read(view)}}`,
      () => element(depth - 1),
    );
  const children = (depth) =>
    some(4, () => pick("", " ", "\n  ", "\n  ") + child(depth)).join("") + pick("", "\n");
  const element = (depth) => {
    if (depth <= 0) return `<b title={${read(view)} ? "x" : 'y "z"'} />`;
    if (isVariant || below(2))
      return one(
        () => `<p>${children(depth)}</p>`,
        () => `<>${children(depth)}</>`,
      );
    const fallback = pick("", ' fallback="a &lt; {b}"', " fallback={<s>old</s>}", " fallback={box.plain}");
    return `<Feature id="gone"${fallback}>${children(depth)}</Feature>`;
  };
  const hook = isVariant
    ? `const [{ box: { wide: flag } }] = useFeatureFlag("gone")`
    : pick('const [flag] = useFeatureFlag("gone")', 'const flag = useFeatureFlag("gone")[0]');
  const hasView = !below(3);
  return [
    `import { renderToStaticMarkup } from "./render.js"${end}`,
    `import { box, coin, count, eff, log, loud, maybe, paint, twice } from "./effects.js"${end}`,
    `import { FeatureGate } from "./features.gen.js"${end}`,
    `import { Feature, useFeatureFlag } from "./flags.js"${end}\n`,
    `const gate = FeatureGate.fromId("gone")${end}`,
    `const a: unknown = "A", b: unknown = "B", c: unknown = "C"${end}`,
    `export const later: (() => unknown)[] = []${end}\n`,
    hasView
      ? `function View() {\n  ${hook}${end}\n  return (\n<div>${children(2)}</div>\n  )${end}\n}\n\nexport async function run() {\n  log(renderToStaticMarkup(<View />))${end}\n}`
      : `export async function run(): Promise<unknown> ${block({ flags: [], jumps: [], isAsync: true }, 2, () => [`return c${end}`])}`,
    "",
  ].join("\n");
}
