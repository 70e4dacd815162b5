// An app that follows the server, and lets its user opt in.

import "featuregate/labs";
import { remoteValues } from "featuregate/remote";
import de from "../../locales/de/features.ftl";
import english from "../../locales/en-US/features.ftl";
import fr from "../../locales/fr/features.ftl";
import { FeatureGate } from "../features.gen.js";

declare const SERVER_URL: string;

const part = (id: string): HTMLElement => document.getElementById(id) as HTMLElement;

// This user's bucket for demo-feature is 2447, so the hint appears once the slider reaches 25%.
FeatureGate.configure({ context: { userId: 11 }, remote: remoteValues({ url: SERVER_URL }) });

const labs = document.querySelector("feature-labs") as HTMLElementTagNameMap["feature-labs"];
labs.gates = FeatureGate;
labs.strings = { "en-US": english, de, fr };
labs.addEventListener("restart", () => location.reload());
part("language").addEventListener("change", ({ target }) => {
  labs.lang = (target as HTMLSelectElement).value;
});
part("dashboard").setAttribute("href", `${SERVER_URL}/_admin/#/features/demo-feature`);

function draw(): void {
  const { color, label } = FeatureGate.fromId("campaign").getValue();
  part("campaign").textContent = label;
  part("campaign").style.setProperty("--color", color);
  part("notes").style.setProperty("--row", `${FeatureGate.fromId("density").getValue().rowHeight}px`);
  part("slash").hidden = !FeatureGate.fromId("demo-feature").isEnabled();
}

for (const gate of FeatureGate.all()) gate.addObserver({ onChange: draw });
draw();
