// `refs` against `tsc --noEmit`, each as a whole process.

import type { Row } from "../measure.js";
import { againstTsc } from "./against-tsc.js";

export function run(): Row[] {
  return againstTsc("refs", "--strict");
}
