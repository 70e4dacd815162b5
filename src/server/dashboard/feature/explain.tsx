// What does this user get, and why?

import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { CHANNELS } from "../../../core/target.js";

import { type Feature, loadSegments, request, statePath } from "../api.js";
import { BROWSER_OPTIONS, COUNTRY_OPTIONS, SYSTEM_OPTIONS } from "../rules/attributes.js";
import {
  ErrorBanner,
  type Options,
  plainOptions,
  SelectField,
  submitHandler,
  TextField,
  useAction,
} from "../ui/form.js";
import { Card, Empty } from "../ui/page.js";
import type { State } from "./edit.js";
import { type Answer, type Explanation, Why } from "./why.js";

const UNKNOWN = { value: "", label: "Unknown" };
const LISTS = ["orgs", "groups"];
const OTHERS = "others";

type ContextField = { attribute: string; label: string } & ({ example: string } | { options: Options });

const FIELDS: readonly ContextField[] = [
  { attribute: "userId", label: "User id", example: "42" },
  { attribute: "country", label: "Country", options: [UNKNOWN, ...COUNTRY_OPTIONS] },
  { attribute: "orgs", label: "Orgs", example: "acme, globex" },
  { attribute: "groups", label: "Groups", example: "staff, beta" },
  { attribute: "channel", label: "Channel", options: plainOptions(CHANNELS) },
  { attribute: "os", label: "System", options: [UNKNOWN, ...SYSTEM_OPTIONS] },
  { attribute: "browser", label: "Browser", options: [UNKNOWN, ...BROWSER_OPTIONS] },
  { attribute: "version", label: "App version", example: "2.10.0" },
  { attribute: "ip", label: "IP address", example: "192.0.2.7" },
  { attribute: "userAgent", label: "User agent", example: "Mozilla/5.0 …" },
  { attribute: OTHERS, label: "Other attributes", example: "plan=pro, region=US-CA" },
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
    const stateUrl = statePath(environment, feature.id);
    const [explanation, { rules }, segments] = await Promise.all([
      request<Explanation>("POST", `${stateUrl}/explain`, { context: parseContext(typed) }),
      request<State>("GET", stateUrl),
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
        <form class="stack" onSubmit={submitHandler(() => action.run(ask))}>
          <div class="fields">
            {FIELDS.map(({ attribute, label, ...field }) =>
              "example" in field ? (
                <TextField
                  key={attribute}
                  label={label}
                  placeholder={field.example}
                  value={typed[attribute] ?? ""}
                  onChange={setter(attribute)}
                />
              ) : (
                <SelectField
                  key={attribute}
                  label={label}
                  options={field.options}
                  value={typed[attribute] ?? ""}
                  onChange={setter(attribute)}
                />
              ),
            )}
          </div>
          <ErrorBanner error={action.error} />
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

function parseContext({ [OTHERS]: others = "", ...known }: Record<string, string>): object {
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
