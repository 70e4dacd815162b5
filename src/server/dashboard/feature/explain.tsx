// What does this user get, and why?

import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { CHANNELS } from "../../../core/target.js";
import { SYSTEM_NAMES } from "../../wording/rules.js";
import { type Feature, loadSegments, request, statePath } from "../api.js";
import { BROWSER_OPTIONS, COUNTRY_OPTIONS } from "../rules/attributes.js";
import {
  type Options,
  Problem,
  plainOptions,
  SelectField,
  submitting,
  TextField,
  useAction,
} from "../ui/form.js";
import { Card, Empty } from "../ui/page.js";
import type { State } from "./edit.js";
import { type Answer, type Explanation, Why } from "./why.js";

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
  const shown = useRef<HTMLDivElement>(null);
  // In one column the answer comes below the form.
  useEffect(() => {
    if (answer) shown.current?.scrollIntoView({ block: "nearest" });
  }, [answer]);

  async function ask(): Promise<void> {
    const place = statePath(environment, feature.id);
    const [explanation, { rules }, segments] = await Promise.all([
      request<Explanation>("POST", `${place}/explain`, { context: contextOf(typed) }),
      request<State>("GET", place),
      loadSegments(environment),
    ]);
    setAnswer({ explanation, rules, segments });
  }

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
      <div class="aside" ref={shown} aria-live="polite">
        <Card title="Answer">
          {answer ? (
            <Why {...answer} />
          ) : (
            <Empty title="Nothing asked yet">Describe a user, then choose Explain.</Empty>
          )}
        </Card>
      </div>
    </div>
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
