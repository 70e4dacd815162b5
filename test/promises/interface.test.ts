// The public interface, as lists. A line that goes or changes breaks users' programs; new ones are taken in
// with `npx vitest run test/promises -u`.

import { join } from "node:path";
import { Node, Project, SyntaxKind, ts } from "ts-morph";
import { expect, it } from "vitest";
import { createProgram } from "../../dist/src/cli/program.js";
import { ROOT, read } from "../support/project.js";
import { embeddedServer } from "../support/server.js";

/** Apps only pass it on: its members are ours. */
const OPAQUE = ["RemoteSource"];

const expectListed = (name, lines) =>
  expect(`${lines.join("\n")}\n`).toMatchFileSnapshot(`interface/${name}.txt`);

it("keeps every export and its type", async () => {
  const project = new Project({ compilerOptions: { module: ts.ModuleKind.NodeNext, types: [] } });
  const printer = ts.createPrinter({ removeComments: true });
  const entries = Object.entries(JSON.parse(read(ROOT, "package.json")).exports).filter(
    ([name]) => !name.endsWith(".json"),
  );
  const files = entries.map(([name, target]) => [
    join("featuregate", name),
    project.addSourceFileAtPath(join(ROOT, target.types ?? target.replace(/\.js$/, ".d.ts"))),
  ]);
  const reached = new Set();
  const lines = files.map(([entry, file]) => {
    const exported = file.getExportedDeclarations();
    for (const declaration of [...exported.values()].flat()) reached.add(declaration);
    return `${entry}: ${[...exported.keys()].sort().join(", ")}`;
  });

  const declarations = [];
  for (const declaration of reached) {
    if (OPAQUE.includes(declaration.getName?.())) continue;
    const text = printer.printNode(
      ts.EmitHint.Unspecified,
      declaration.compilerNode,
      declaration.getSourceFile().compilerNode,
    );
    declarations.push(text.replace(/^(export |declare )+/, ""));
    for (const name of declaration.getDescendantsOfKind(SyntaxKind.Identifier)) {
      const symbol = name.getSymbol();
      for (const other of (symbol?.getAliasedSymbol() ?? symbol)?.getDeclarations() ?? []) {
        const isTopLevel = Node.isSourceFile(other.getParent()) || Node.isVariableDeclaration(other);
        if (isTopLevel && !other.getSourceFile().isInNodeModules()) reached.add(other);
      }
    }
  }
  await expectListed("exports", [...lines.sort(), "", ...declarations.sort()]);
});

it("keeps every command, argument and flag", async () => {
  const linesOf = (command, words) => [
    [
      ...words,
      ...command.registeredArguments.map(
        (one) =>
          `${one.required ? "<" : "["}${one.name()}${one.variadic ? "..." : ""}${one.required ? ">" : "]"}`,
      ),
    ].join(" "),
    ...command.options.map(({ flags, mandatory, argChoices, defaultValue, envVar }) =>
      [
        ...words,
        flags,
        mandatory && "required",
        argChoices?.join("|"),
        defaultValue !== undefined && `= ${defaultValue}`,
        envVar,
      ]
        .filter(Boolean)
        .join(" "),
    ),
    ...command.commands.flatMap((inner) => linesOf(inner, [...words, inner.name()])),
  ];
  await expectListed("commands", linesOf(await createProgram(), ["featuregate"]).sort());
});

it("keeps every route, with its parameters and token", async () => {
  const { paths } = (await (await embeddedServer()).request("GET", "/_api/v1/openapi.json")).body;
  const lines = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { parameters = [], security, responses }]) => {
      const named = parameters.filter((one) => one.in !== "path").map((one) => `${one.in}:${one.name}`);
      return [
        path,
        method.toUpperCase(),
        ...named,
        security.length > 0 && security.every((way) => "token" in way) ? "token" : "open",
        Object.keys(responses)[0],
      ].join(" ");
    }),
  );
  await expectListed("routes", lines.sort());
});

it("keeps every diagnostic code and manifest field", async () => {
  const { CODES } = await import("../../dist/codegen/diagnostics/findings.js");
  const { properties, patternProperties } = JSON.parse(read(ROOT, "dist/features.schema.json"));
  const [feature] = Object.values(patternProperties);
  const fields = Object.keys(feature.properties).map(
    (name) => `field ${name}${feature.required.includes(name) ? " required" : ""}`,
  );
  const settings = Object.keys(properties._settings.properties).map((name) => `setting ${name}`);
  await expectListed("manifest", [...CODES.map((code) => `code ${code}`), ...fields, ...settings].sort());
});
