import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { DEFAULT_ENVIRONMENT } from "../../defaults.js";
import { path, request, write } from "../api.js";
import { counted } from "../feature/status.js";
import { link } from "../route.js";
import { Confirm, NAME_INPUT, TextField } from "../ui/form.js";
import { Icon } from "../ui/icon.js";
import { Loaded, useLoad } from "../ui/loading.js";
import { Page, Pill } from "../ui/page.js";
import { toast } from "../ui/toasts.js";

export function EnvironmentsPage(): VNode {
  const load = useLoad("", () =>
    request<{ environments: { name: string; revision: number }[] }>("GET", "/environments"),
  );
  const [name, setName] = useState("");

  async function add(): Promise<void> {
    if (load.data?.environments.some((other) => other.name === name))
      throw new Error(`There is already an environment ${name}`);
    await write("PUT", path`/environments/${name}`);
    toast(`Added ${name}`);
    setName("");
  }

  async function remove(environment: string): Promise<void> {
    await write("DELETE", path`/environments/${environment}`);
    toast(`Deleted ${environment}`);
  }

  const adding = (
    <Confirm
      label={
        <>
          <Icon name="add" />
          New environment
        </>
      }
      buttonClass="primary"
      title="New environment"
      verb="Add environment"
      onSubmit={add}
    >
      <TextField
        label="Name"
        placeholder="qa"
        hint="It starts with no rules, so every feature has its default."
        {...NAME_INPUT}
        value={name}
        onChange={setName}
      />
    </Confirm>
  );
  return (
    <Page
      title="Environments"
      about="Each has its own rules, overrides and segments for the same features."
      actions={adding}
    >
      <Loaded load={load}>
        {({ environments }) => (
          <ul class="card flush list">
            {environments.map(({ name: environment, revision }) => (
              <li key={environment}>
                <div class="grow">
                  <strong>{environment}</strong>
                  <p>
                    <a href={link(["history"], { env: environment })}>{counted(revision, "change")}</a>
                  </p>
                </div>
                {environment === DEFAULT_ENVIRONMENT ? (
                  <Pill tone="off">Default</Pill>
                ) : (
                  <Confirm
                    label="Delete"
                    name={`Delete ${environment}`}
                    buttonClass="dangerous"
                    title={`Delete ${environment}?`}
                    verb="Delete"
                    isDangerous
                    onSubmit={() => remove(environment)}
                  >
                    <p>Its rules, overrides, segments and tokens go too. The history can bring them back.</p>
                  </Confirm>
                )}
              </li>
            ))}
          </ul>
        )}
      </Loaded>
    </Page>
  );
}
