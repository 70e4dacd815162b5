// Values for single users and orgs.

import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Behaviour, Choice } from "../../../core/definition.js";
import { choiceFrom, choiceOptions, firstChoice } from "../rules/choices.js";
import { SelectField, submitHandler, TextField } from "../ui/form.js";
import { IconButton } from "../ui/icon.js";
import { Card } from "../ui/page.js";
import { type Edit, overridesIn } from "./edit.js";

const SHOWN = 10;
const KINDS = [
  { value: "user", label: "User" },
  { value: "org", label: "Org" },
] as const;

type Kind = (typeof KINDS)[number]["value"];

export function Overrides({
  feature,
  edit,
  onChange,
}: {
  feature: Behaviour;
  edit: Edit;
  onChange(changes: Partial<Edit>): void;
}): VNode {
  const [kind, setKind] = useState<Kind>("user");
  const [who, setWho] = useState("");
  const [choice, setChoice] = useState(`${firstChoice(feature)}`);
  const [search, setSearch] = useState("");
  const all = useMemo(
    () =>
      KINDS.flatMap(({ value: kind, label }) =>
        [...overridesIn(kind, edit)].reverse().map(([id, value]) => ({ kind, label, id, value })),
      ),
    [edit.users, edit.orgs],
  );
  const found = useMemo(() => all.filter(({ id }) => id.includes(search.trim())), [all, search]);

  function set(kind: Kind, id: string, value?: Choice): void {
    const others = [...overridesIn(kind, edit)].filter(([other]) => other !== id);
    const next: [string, Choice][] = value === undefined ? others : [...others, [id, value]];
    onChange(
      kind === "user"
        ? { users: Object.fromEntries(next) }
        : { orgs: next.map(([org, given]) => ({ id: org, value: given })) },
    );
  }

  function add(): void {
    if (who.trim()) set(kind, who.trim(), choiceFrom(feature, choice));
    setWho("");
  }

  return (
    <Card title="Overrides" about="These win over every rule. A user's own wins over their org's.">
      <form class="row wrap" onSubmit={submitHandler(add)}>
        <SelectField
          label="Override for"
          hideLabel
          value={kind}
          options={KINDS}
          onChange={(next) => setKind(next as Kind)}
        />
        <div class="grow">
          <TextField
            label="Id to override"
            hideLabel
            required
            placeholder={`The ${kind}'s id`}
            value={who}
            onChange={setWho}
          />
        </div>
        <SelectField
          label="Override value"
          hideLabel
          value={choice}
          options={choiceOptions(feature)}
          onChange={setChoice}
        />
        <button type="submit">Add override</button>
      </form>
      {(all.length > SHOWN || search) && (
        <TextField
          label="Find an override"
          hideLabel
          type="search"
          placeholder={`Find among ${all.length.toLocaleString()}`}
          value={search}
          onChange={setSearch}
        />
      )}
      {found.length > 0 && (
        <ul class="list">
          {found.slice(0, SHOWN).map(({ kind, label, id, value }) => (
            <li key={kind + id}>
              <span class="pill off">{label}</span>
              <code class="grow">{id}</code>
              <SelectField
                label={`Value for ${kind} ${id}`}
                hideLabel
                value={`${value}`}
                options={choiceOptions(feature)}
                onChange={(next) => set(kind, id, choiceFrom(feature, next))}
              />
              <IconButton
                icon="remove"
                label={`Remove the override for ${kind} ${id}`}
                onClick={() => set(kind, id)}
              />
            </li>
          ))}
        </ul>
      )}
      {found.length > SHOWN && <p class="muted">And {(found.length - SHOWN).toLocaleString()} more.</p>}
    </Card>
  );
}
