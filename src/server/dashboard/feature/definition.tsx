// What a feature is: the responses that it can give, and its default on each target.

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { CHANNELS, EARLY_BETA, isChannel, isSystem, SYSTEMS, valueOn } from "../../../core/target.js";
import { SYSTEM_NAMES } from "../../wording/rules.js";
import { type Feature, path, write } from "../api.js";
import { link, navigate } from "../route.js";
import { choiceLabel } from "../rules/choices.js";
import { Confirm } from "../ui/form.js";
import { Card, Pill } from "../ui/page.js";
import { toast } from "../ui/toasts.js";
import { DefinitionForm } from "./definition-form.js";
import { Payload } from "./payload.js";
import { choiceTone } from "./status.js";

export function Definition({ feature }: { feature: Feature }): VNode {
  const [isEditing, setEditing] = useState(false);
  const responses = feature.variants
    ? Object.entries(feature.variants).map(([choice, value]) => ({ choice, value }))
    : [true, false].map((choice) => ({ choice, value: choice }));
  const remove = async (): Promise<void> => {
    await write("DELETE", path`/features/${feature.id}`);
    toast(`Deleted ${feature.id}`);
    navigate(link(["features"]));
  };
  return (
    <div class="columns">
      <div class="stack">
        <Card
          title="Responses"
          about={
            feature.source === "manifest"
              ? "Declared in the manifest: change them there, and push it."
              : "What an app can get from this feature."
          }
          actions={
            feature.source !== "manifest" && (
              <button type="button" onClick={() => setEditing(true)}>
                Edit
              </button>
            )
          }
        >
          <ul class="list">
            {responses.map(({ choice, value }) => (
              <li key={choice}>
                <span class="response">
                  <Pill tone={choiceTone(choice)}>{choiceLabel(choice)}</Pill>
                </span>
                {typeof choice === "string" ? (
                  <Payload value={value} />
                ) : (
                  <span class="muted">The app {choice ? "uses" : "does not use"} the feature.</span>
                )}
              </li>
            ))}
          </ul>
        </Card>
        <Defaults feature={feature} />
      </div>
      <div class="aside stack">
        <Card title="Details">
          <Details feature={feature} />
        </Card>
        <Card title="Delete" about="Apps go back to the default that they were built with.">
          <Confirm
            label="Delete feature"
            buttonClass="dangerous"
            title={`Delete ${feature.id}?`}
            verb="Delete"
            isDangerous
            onSubmit={remove}
          >
            <p>
              Its rules and overrides go too, in every environment. The history can bring them back.
              {feature.source === "manifest" &&
                " It is still in the manifest, so the next push adds it again."}
            </p>
          </Confirm>
        </Card>
      </div>
      {isEditing && <DefinitionForm feature={feature} onClose={() => setEditing(false)} />}
    </div>
  );
}

function Defaults({ feature: { defaultValue, locked } }: { feature: Feature }): VNode {
  const [conditions, setConditions] = useState<string[]>([]);
  const named = [defaultValue, locked].flatMap((table) =>
    typeof table === "object" ? Object.keys(table).flatMap((key) => key.split(",")) : [],
  );
  const free = [...new Set(named)].filter(
    (name) => name !== "default" && !isChannel(name) && !isSystem(name),
  );
  const toggle = (name: string): void =>
    setConditions(
      conditions.includes(name) ? conditions.filter((other) => other !== name) : [...conditions, name],
    );
  return (
    <Card title="Defaults" about="What a user gets when no override or rule applies.">
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: on a phone it scrolls, which the keyboard must be able to do */}
      <section class="scrolls" aria-label="Defaults by channel and system" tabIndex={0}>
        <table class="grid">
          <thead>
            <tr>
              <th scope="col">Channel</th>
              {SYSTEMS.map((os) => (
                <th key={os} scope="col">
                  {SYSTEM_NAMES[os]}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {CHANNELS.map((channel) => (
              <tr key={channel}>
                <th scope="row">{channel}</th>
                {SYSTEMS.map((os) => {
                  const choice = valueOn(defaultValue, { channel, os, conditions });
                  return (
                    <td key={os}>
                      <Pill tone={choiceTone(choice)}>{choiceLabel(choice)}</Pill>
                      {valueOn(locked, { channel, os, conditions }) && <small class="muted"> locked</small>}
                    </td>
                  );
                })}
              </tr>
            ))}
          </tbody>
        </table>
      </section>
      {free.map((name) => (
        <label class="row" key={name}>
          <input type="checkbox" checked={conditions.includes(name)} onChange={() => toggle(name)} />
          <span>
            With the condition <code>{name}</code>
            {name === EARLY_BETA && " (always on in nightly)"}
          </span>
        </label>
      ))}
    </Card>
  );
}

function Details({ feature }: { feature: Feature }): VNode {
  const { source, owner, expires, group, bugNumbers, requires = [], restartRequired, isPublic } = feature;
  const facts = Object.entries({
    Source: {
      manifest: "The manifest",
      "left-manifest": "An earlier manifest",
      server: "Made on this server",
    }[source],
    Owner: owner,
    Expires: expires,
    Group: group,
    Bugs: bugNumbers?.join(", "),
    Requires:
      requires.length > 0 &&
      requires.map((id) => (
        <a key={id} href={link(["features", id])}>
          {id}
        </a>
      )),
    "Users can opt in": typeof isPublic === "object" ? "On some targets" : isPublic ? "Yes" : "No",
    "Needs a restart": restartRequired ? "Yes" : "No",
  });
  return (
    <dl class="facts">
      {facts
        .filter(([, value]) => value)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}
