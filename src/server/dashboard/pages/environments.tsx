import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { DEFAULT_ENVIRONMENT } from "../../defaults.js";
import { IF_NEW, path, request, write } from "../api.js";
import { pluralize } from "../feature/status.js";
import { link } from "../route.js";
import { Confirm, NAME_INPUT, TextField } from "../ui/form.js";
import { Icon } from "../ui/icon.js";
import { Loaded, useLoad } from "../ui/loading.js";
import { Page, Pill } from "../ui/page.js";
import { toast } from "../ui/toasts.js";

export function EnvironmentsPage(): VNode {
  const load = useLoad("", () =>
    request<{ environments: { name: string; revision: number; public: boolean }[] }>("GET", "/environments"),
  );
  const [name, setName] = useState("");

  async function add(): Promise<void> {
    await write("PUT", path`/environments/${name}`, {}, IF_NEW);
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
            {environments.map(({ name: environment, revision, public: isPublic }) => (
              <li key={environment}>
                <div class="grow">
                  <div class="row wrap">
                    <strong>{environment}</strong>
                    <Pill tone={isPublic ? "off" : "partial"}>{isPublic ? "Public" : "Private"}</Pill>
                    {environment === DEFAULT_ENVIRONMENT && <Pill tone="off">Default</Pill>}
                  </div>
                  <p>
                    <a href={link(["history"], { env: environment })}>{pluralize(revision, "change")}</a>
                  </p>
                </div>
                <Visibility environment={environment} isPublic={isPublic} />
                {environment !== DEFAULT_ENVIRONMENT && (
                  <Confirm
                    label="Delete"
                    name={`Delete ${environment}`}
                    buttonClass="dangerous"
                    title={`Delete ${environment}?`}
                    verb="Delete"
                    isDangerous
                    onSubmit={() => remove(environment)}
                  >
                    <p>
                      Its rules, overrides, segments and tokens go too. The history can bring back all but the
                      tokens.
                    </p>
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

function Visibility({ environment, isPublic }: { environment: string; isPublic: boolean }): VNode {
  const next = isPublic ? "private" : "public";
  async function change(): Promise<void> {
    await write("PUT", path`/environments/${environment}`, { public: !isPublic });
    toast(`Made ${environment} ${next}`);
  }
  return (
    <Confirm
      label={`Make ${next}`}
      name={`Make ${next}: ${environment}`}
      title={`Make ${environment} ${next}?`}
      verb={`Make ${next}`}
      isDangerous
      onSubmit={change}
    >
      <p>
        {isPublic
          ? "Apps without one of its tokens keep their last values, and hear of no more changes. Give each a client token first."
          : "Anyone who can reach this server will be able to ask for any user's values in it."}
      </p>
    </Confirm>
  );
}
