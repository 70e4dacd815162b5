// An app of modules of about 50 lines. One in twenty reads one of 100 gates, and a fifth of those are locked.

import { CLI, featureFiles, runNode, scratchProject, TSCONFIG } from "../measure.js";

const FEATURES = 100;
const MODULES_PER_READER = 20;

function module(number: number, modules: number): string {
  const reader = number % MODULES_PER_READER === 0 ? (number / MODULES_PER_READER) % FEATURES : undefined;
  const children = [2 * number + 1, 2 * number + 2].filter((child) => child < modules);
  return `${reader === undefined ? "" : 'import { FeatureGate } from "./features.gen.js";\n'}${children.map((child) => `import { total${child} } from "./module-${child}.js";\n`).join("")}
export interface Item${number} {
  readonly id: string;
  readonly price: number;
  readonly tags: readonly string[];
}

export class Basket${number} {
  readonly #items = new Map<string, Item${number}>();

  add(item: Item${number}): this {
    if (item.price < 0) throw new RangeError(\`The price of \${item.id} is below zero\`);
    this.#items.set(item.id, item);
    return this;
  }

  tagged(tag: string): Item${number}[] {
    return [...this.#items.values()].filter(({ tags }) => tags.includes(tag));
  }

  byTag(): Record<string, number> {
    const counts: Record<string, number> = {};
    for (const { tags } of this.#items.values()) {
      for (const tag of tags) counts[tag] = (counts[tag] ?? 0) + 1;
    }
    return counts;
  }
}

function discount(price: number, count: number): number {
  if (${reader === undefined ? "count > 10" : `FeatureGate.fromId("feature-${reader}").isEnabled()`}) {
    return price * 0.9;
  }
  return count > 3 ? price - ${number % 7} : price;
}

export function total${number}(count: number): number {
  const basket = new Basket${number}();
  for (let index = 0; index < count; index++) {
    basket.add({ id: \`item-\${index}\`, price: index + ${number}, tags: ["sale"] });
  }
  const own = basket.tagged("sale").reduce((sum, { price }) => sum + discount(price, count), 0);
  return ${["own", "(basket.byTag().sale ?? 0)", ...children.map((child) => `total${child}(count)`)].join(" + ")};
}
`;
}

export function scratchApp(files: Record<string, string> = {}, modules = 2000): string {
  const features = featureFiles(FEATURES);
  const manifest = features["Features.toml"]?.replace(
    /^\[feature-\d*[05]\]$/gm,
    "$&\nlocked = {default = false, release = true}",
  ) as string;
  const cwd = scratchProject(
    {
      ...features,
      "Features.toml": manifest,
      "tsconfig.json": TSCONFIG,
      "index.html": '<script type="module" src="/src/main.ts"></script>',
      "src/main.ts": 'import { total0 } from "./module-0.js";\nconsole.log(total0(Math.random() * 20));\n',
      ...Object.fromEntries(
        Array.from({ length: modules }, (_, number) => [`src/module-${number}.ts`, module(number, modules)]),
      ),
      ...files,
    },
    ["vite"],
  );
  runNode(cwd, CLI, "build");
  return cwd;
}
