// Targeted tables of 16,000 rows against 4,000: `build` of one, and of a lock that must be checked across four.

import { alternate, CLI, type Row, runNode, scratchProject, seconds } from "../measure.js";

const ROUNDS = 3;

const MANIFESTS: Record<string, (customers: readonly string[]) => string> = {
  "one targeted table": (customers) => feature("a", `default-value = ${onFor(customers)}`),
  "a locked prerequisite": (customers) =>
    feature("a", `requires = ["b"]\n${lockedOnFor(customers.slice(1))}`) +
    feature("b", lockedOnFor(customers)),
};

export function run(): Row[] {
  return Object.entries(MANIFESTS).map(([work, featuresFor]) => {
    const projects = [4000, 16_000].map((count) => {
      const customers = Array.from({ length: count }, (_, index) => `customer-${index}`);
      const settings = `[_settings]\nlocales = false\nconditions = ${JSON.stringify(customers)}\n`;
      return scratchProject({ "Features.toml": settings + featuresFor(customers) });
    });
    const [small = 0, large = 0] = alternate(
      ROUNDS,
      ...projects.map((cwd) => () => runNode(cwd, CLI, "build")),
    );
    return {
      work: `\`build\` of ${work}, 16,000 rows`,
      ours: seconds(large),
      peers: `4,000 rows ${seconds(small)}`,
      result: `${(large / small).toFixed(1)}× the time`,
      bar: "5×",
      met: large / small <= 5,
    };
  });
}

function feature(id: string, lines: string): string {
  return `[${id}]\ntitle = "Title"\ndescription = "About"\nbug-numbers = [1]\nrestart-required = false\ntype = "boolean"\n${lines}\n`;
}

function onFor(customers: readonly string[]): string {
  return `{default = false, ${customers.map((customer) => `${customer} = true`).join(", ")}}`;
}

function lockedOnFor(customers: readonly string[]): string {
  return `locked = ${onFor(customers)}\ndefault-value = ${onFor(customers)}`;
}
