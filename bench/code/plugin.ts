// `vite build` with the plugin and without it, each as a whole process.

import { join } from "node:path";
import { alternate, ROOT, type Row, runNode, seconds } from "../measure.js";
import { scratchApp } from "./app.js";

const VITE = join(ROOT, "node_modules/vite/bin/vite.js");

export function run(): Row[] {
  const cwd = scratchApp({
    "with.config.js":
      'import featuregate from "featuregate/plugin";\nexport default { plugins: [featuregate.vite({ channel: "release" })] };',
    "without.config.js": "export default {};",
  });
  const build = (config: string) => () => runNode(cwd, VITE, "build", "--config", `${config}.config.js`);
  const [own, peer] = alternate(11, build("with"), build("without")) as [number, number];
  return [
    {
      work: "Vite build of 2,000 files with the plugin",
      ours: seconds(own),
      peers: `without it ${seconds(peer)}`,
      result: `${((own / peer - 1) * 100).toFixed(0)}% more`,
      bar: "10%",
      met: own / peer < 1.1,
    },
  ];
}
