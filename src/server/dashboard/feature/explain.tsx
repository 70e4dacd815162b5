// What does this user get, and why?

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Json } from "../../../core/definition.js";
import type { Trace } from "../../../core/evaluator.js";
import { CHANNELS } from "../../../core/target.js";
import { type Feature, request, statePath } from "../api.js";
import { BROWSER_OPTIONS, COUNTRY_OPTIONS, SYSTEM_NAMES } from "../rules/attributes.js";
import { choiceLabel } from "../rules/choices.js";
import {
  type Options,
  Problem,
  plainOptions,
  SelectField,
  submitting,
  TextField,
  useAction,
} from "../ui/form.js";
import { Card, Empty, Pill } from "../ui/page.js";
import { Payload } from "./payload.js";
import { toneOf } from "./status.js";

interface Answer extends Trace {
  readonly value: Json;
  readonly variant?: string;
  readonly because: string;
}

const UNKNOWN = ["", "Unknown"] as const;
const LISTS = ["orgs", "groups"];
const OTHERS = "others";

const FIELDS: readonly (readonly [attribute: string, label: string, choicesOrExample: Options | string])[] = [
  ["userId", "User id", "42"],
  ["country", "Country", [UNKNOWN, ...COUNTRY_OPTIONS]],
  ["orgs", "Orgs", "acme, globex"],
  ["groups", "Groups", "staff, beta"],
  ["channel", "Channel", plainOptions(CHANNELS)],
  ["os", "System", [UNKNOWN, ...Object.entries(SYSTEM_NAMES)]],
  ["browser", "Browser", [UNKNOWN, ...BROWSER_OPTIONS]],
  ["version", "App version", "2.10.0"],
  ["ip", "IP address", "192.0.2.7"],
  ["userAgent", "User agent", "Mozilla/5.0 …"],
  [OTHERS, "Other attributes", "plan=pro, region=US-CA"],
];

export function Explain({ feature, environment }: { feature: Feature; environment: string }): VNode {
  const [typed, setTyped] = useState<Record<string, string>>({ channel: "release" });
  const [answer, setAnswer] = useState<Answer>();
  const action = useAction();
  const ask = async (): Promise<void> =>
    setAnswer(
      await request<Answer>("POST", `${statePath(environment, feature.id)}/explain`, {
        context: contextOf(typed),
      }),
    );
  const setter = (attribute: string) => (text: string) => {
    setTyped({ ...typed, [attribute]: text });
    setAnswer(undefined);
  };

  return (
    <div class="columns">
      <Card
        title="What does this user get?"
        about={`By what is saved in ${environment}. Leave out whatever you do not know.`}
      >
        <form class="stack" onSubmit={submitting(() => action.run(ask))}>
          <div class="fields">
            {FIELDS.map(([attribute, label, choices]) =>
              typeof choices === "string" ? (
                <TextField
                  key={attribute}
                  label={label}
                  placeholder={choices}
                  value={typed[attribute] ?? ""}
                  onChange={setter(attribute)}
                />
              ) : (
                <SelectField
                  key={attribute}
                  label={label}
                  options={choices}
                  value={typed[attribute] ?? ""}
                  onChange={setter(attribute)}
                />
              ),
            )}
          </div>
          <Problem error={action.error} />
          <div class="buttons">
            <button type="submit" class="primary" aria-busy={action.isBusy}>
              Explain
            </button>
          </div>
        </form>
      </Card>
      <div class="aside" aria-live="polite">
        <Card title="Answer">
          {answer ? (
            <Why answer={answer} />
          ) : (
            <Empty title="Nothing asked yet">Describe a user, then choose Explain.</Empty>
          )}
        </Card>
      </div>
    </div>
  );
}

function Why({ answer: { value, variant, because, skipped = [] } }: { answer: Answer }): VNode {
  const choice = variant ?? (value as boolean);
  return (
    <>
      <p class="verdict">
        <Pill tone={toneOf(choice)}>{choiceLabel(choice)}</Pill> because {because}.
      </p>
      {variant !== undefined && <Payload value={value} />}
      {skipped.length > 0 && (
        <ul class="list">
          {skipped.map(({ rule, why }) => (
            <li key={rule}>
              <span>
                <strong>Rule {rule + 1}</strong> does not match: {why}.
              </span>
            </li>
          ))}
        </ul>
      )}
      <small class="muted">
        A choice that the user made in the app itself is not known here, and wins over overrides and rules.
      </small>
    </>
  );
}

function contextOf({ [OTHERS]: others = "", ...known }: Record<string, string>): object {
  const items = (text: string): string[] =>
    text
      .split(",")
      .map((item) => item.trim())
      .filter(Boolean);
  const extra = items(others).map((pair) => {
    const [, name, value] = /^([^=]+?)\s*=\s*(.*)$/.exec(pair) ?? [];
    if (name === undefined) throw new Error(`Write “${pair}” as name=value`);
    return [name, value];
  });
  const given = Object.entries(known).filter(([, text]) => text.trim());
  return Object.fromEntries([
    ...extra,
    ...given.map(([name, text]) => [name, LISTS.includes(name) ? items(text) : text.trim()]),
  ]);
}
