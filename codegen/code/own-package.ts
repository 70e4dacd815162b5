// What featuregate's own functions and elements do with the `FeatureGate` that they are given.
// An OpenFeature provider is not among them, since any code can then read any feature through a client.

import type { JSXOpeningElement, Node } from "@babel/types";
import type { Definitions } from "./definitions.js";
import { type Flow, RESULT, type Reader } from "./handles.js";
import { OWN_PACKAGE } from "./import-graph.js";
import type { Module, Spot } from "./module.js";
import { asCall, type Call, nameOf } from "./nodes.js";

type Result = Pick<Flow, "handle" | "path">;

/** What comes of passing `FeatureGate` to one of our functions. */
export interface Outcome {
  /** The handles that the call gives. */
  readonly results: readonly (Result & { readonly node: Node })[];
  /** The entries of the object that `force` is given, or the call if they cannot be seen. */
  readonly forced: readonly Spot[];
}

const GATES = { kind: "gates" } as const;
const HOOK: Reader = { kind: "reader", feature: { index: 0 }, gives: "pair" };
const COMPONENT: Reader = { kind: "reader", feature: { index: 0, key: "id" }, gives: "component" };

/** Each of our functions that takes `FeatureGate` first, with the handles in what it returns. */
const RESULTS_BY_FUNCTION = new Map<string | undefined, readonly Result[]>([
  [
    "bindReact",
    [
      { handle: HOOK, path: ["useFeatureFlag"] },
      { handle: COMPONENT, path: ["Feature"] },
    ],
  ],
  ["bindNext", [{ handle: GATES, path: ["requestGates", RESULT] }]],
  ["shareFeatureGate", [{ handle: GATES, path: [] }]],
  ["publicSnapshot", [{ handle: { kind: "snapshot" }, path: [] }]],
  ["requestScope", []],
  ["fastifyRequestScope", []],
  ["withRequest", []],
  ["force", []],
  ["restoreAll", []],
]);

/** Gives nothing if the gates at `spot` go to anything else. */
export function outcomeOfPassing(definitions: Definitions, { module, node }: Spot): Outcome | undefined {
  if (isPassedToLabs(module, node)) return { results: [], forced: [] };
  const call = asCall(module.parentOf(node) as Node);
  const callee = call?.arguments[0] === node ? definitions.of(module, call.callee) : undefined;
  if (!call || callee?.kind !== "package" || !OWN_PACKAGE.test(callee.source)) return undefined;
  const results = RESULTS_BY_FUNCTION.get(callee.name)?.map((result) => ({ ...result, node: call }));
  return (
    results && { results, forced: callee.name === "force" ? forcedEntriesOf(definitions, module, call) : [] }
  );
}

function forcedEntriesOf(definitions: Definitions, module: Module, call: Call): Spot[] {
  const values = call.arguments[1] && definitions.of(module, call.arguments[1]);
  return values?.kind === "code" && values.node.type === "ObjectExpression"
    ? values.node.properties.map((node) => ({ module: values.module, node }))
    : [{ module, node: call }];
}

/** `<FeatureSnapshot value={…}>` gives its values only to the hook and to `Feature`, whose reads are found anyway. */
export function isPassedToFeatureSnapshot(definitions: Definitions, { module, node }: Spot): boolean {
  const tag = tagWithAttribute(module, node, "value");
  const component = tag && definitions.of(module, tag);
  return component?.kind === "package" && component.name === "bindReact().FeatureSnapshot";
}

/** The Labs element lists whichever features there are, and gives the app no value. */
function isPassedToLabs(module: Module, node: Node): boolean {
  const parent = module.parentOf(node) as Node;
  const tag = tagWithAttribute(module, node, "gates");
  const isGates =
    (parent.type === "AssignmentExpression" && /labs\w*\W*\.gates$/i.test(textOf(module, parent.left))) ||
    (tag !== undefined && nameOf(tag) === "feature-labs");
  return isGates && /featuregate(-runtime)?\/labs|feature-labs/.test(module.text);
}

/** The tag of the element that has `node` as the attribute of this name. */
function tagWithAttribute(module: Module, node: Node, attributeName: string): Node | undefined {
  const parent = module.parentOf(node) as Node;
  const attribute = parent.type === "JSXExpressionContainer" ? module.parentOf(parent) : undefined;
  if (attribute?.type !== "JSXAttribute" || nameOf(attribute.name) !== attributeName) return undefined;
  return (module.parentOf(attribute) as JSXOpeningElement).name;
}

function textOf({ text }: Module, { start, end }: Node): string {
  return text.slice(start as number, end as number);
}
