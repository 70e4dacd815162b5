// A tour of the runtime. `npm start` generates ./features.gen.ts from Features.toml, then runs this.

import { FeatureGate } from "./features.gen.js";

console.log("Defaults differ by channel and system:");
for (const channel of ["release", "beta", "nightly"] as const) {
  for (const os of ["win", "mac", "android"] as const) {
    FeatureGate.configure({ channel, os });
    const commands = FeatureGate.fromId("demo-feature").isEnabled();
    const gpu = FeatureGate.fromId("gpu-rendering").isEnabled();
    const { rowHeight } = FeatureGate.fromId("density").getValue();
    console.log(
      `  ${`${channel} on ${os}`.padEnd(20)} demo-feature=${commands} gpu-rendering=${gpu} rows=${rowHeight}px`,
    );
  }
}

console.log("\nA preference changes a gate, and observers hear of it:");
FeatureGate.configure({ channel: "release", os: "win" });
const notebooks = FeatureGate.fromId("shared-notebooks");
notebooks.addObserver({
  onEnable: () => console.log("  observer: shared-notebooks is now on"),
  onDisable: () => console.log("  observer: shared-notebooks is now off"),
});
const { reason, prerequisite } = notebooks.explain();
console.log(`  shared-notebooks is off; reason: ${reason} ${prerequisite}`);
console.log("  the user turns on offline-sync");
FeatureGate.fromId("offline-sync").setValue(true);
console.log("  the user resets offline-sync");
FeatureGate.fromId("offline-sync").reset();
