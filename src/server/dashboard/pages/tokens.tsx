import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { DEFAULT_ENVIRONMENT } from "../../defaults.js";
import type { TokenFacts } from "../../service/tokens.js";
import { loadEnvironments, path, request, write } from "../api.js";
import { Confirm, labelledOptions, plainOptions, SelectField, TextField } from "../ui/form.js";
import { Icon } from "../ui/icon.js";
import { Loaded, useLoad } from "../ui/loading.js";
import { Card, Page, Pill, Time } from "../ui/page.js";
import { toast } from "../ui/toasts.js";

const KINDS = labelledOptions({
  sdk: "A backend: reads rules",
  client: "A page or mobile app: reads values",
  admin: "An admin: changes everything",
});

interface Made {
  readonly name: string;
  readonly token: string;
}

export function TokensPage(): VNode {
  const load = useLoad("", () => request<{ tokens: TokenFacts[] }>("GET", "/tokens"));
  const [made, setMade] = useState<Made>();

  async function revoke(name: string): Promise<void> {
    await write("DELETE", path`/tokens?name=${name}`);
    if (made?.name === name) setMade(undefined);
    toast(`Revoked ${name}`);
  }

  return (
    <Page
      title="Tokens"
      about="Give each person and each app its own, so that the history can tell them apart."
      actions={<NewToken onMade={setMade} />}
    >
      <div class="stack">
        {made && <Secret {...made} />}
        <Loaded load={load}>
          {({ tokens }) => (
            <ul class="card flush list">
              {tokens.map(({ name, kind, environment, created }) => (
                <li key={name}>
                  <div class="grow">
                    <div class="row wrap">
                      <strong>{name}</strong>
                      <Pill tone={kind === "admin" ? "partial" : "off"}>{tokenLabel(kind, environment)}</Pill>
                    </div>
                    <small class="muted">
                      {created ? (
                        <>
                          Made <Time at={created} />
                        </>
                      ) : (
                        "From the server's settings"
                      )}
                    </small>
                  </div>
                  {created && (
                    <Confirm
                      label="Revoke"
                      name={`Revoke ${name}`}
                      buttonClass="dangerous"
                      title={`Revoke ${name}?`}
                      verb="Revoke"
                      isDangerous
                      onSubmit={() => revoke(name)}
                    >
                      <p>
                        {kind === "admin"
                          ? "Whoever uses it is signed out at once."
                          : "Apps that use it keep their last values, and hear of no more changes."}{" "}
                        This cannot be undone.
                      </p>
                    </Confirm>
                  )}
                </li>
              ))}
            </ul>
          )}
        </Loaded>
      </div>
    </Page>
  );
}

function NewToken({ onMade }: { onMade(made: Made): void }): VNode {
  const environments = useLoad("", loadEnvironments).data ?? [DEFAULT_ENVIRONMENT];
  const [name, setName] = useState("");
  const [kind, setKind] = useState("sdk");
  const [environment, setEnvironment] = useState(DEFAULT_ENVIRONMENT);

  async function make(): Promise<void> {
    onMade(
      await write<Made>("POST", "/tokens", {
        name: name.trim(),
        kind,
        ...(kind !== "admin" && { environment }),
      }),
    );
    setName("");
  }

  return (
    <Confirm
      label={
        <>
          <Icon name="add" />
          New token
        </>
      }
      buttonClass="primary"
      title="New token"
      verb="Make token"
      onSubmit={make}
    >
      <TextField label="Name" required placeholder="checkout-service" value={name} onChange={setName} />
      <SelectField label="For" value={kind} options={KINDS} onChange={setKind} />
      {kind !== "admin" && (
        <SelectField
          label="Environment"
          value={environment}
          options={plainOptions(environments)}
          onChange={setEnvironment}
        />
      )}
    </Confirm>
  );
}

function Secret({ name, token }: Made): VNode {
  // Pages that are not served over HTTPS have no clipboard.
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(token);
      toast("Copied");
    } catch {
      toast("Select the token, and copy it");
    }
  };
  return (
    <Card
      title={`The token for ${name}`}
      about="Copy it now. The server keeps only its hash, so it cannot be shown again."
    >
      <div class="row">
        <code class="secret grow">{token}</code>
        <button type="button" onClick={copy}>
          Copy
        </button>
      </div>
    </Card>
  );
}

function tokenLabel(kind: TokenFacts["kind"], environment: string | undefined): string {
  if (kind === "admin") return "Admin";
  return kind === "sdk" ? `Reads ${environment}` : `Client of ${environment}`;
}
