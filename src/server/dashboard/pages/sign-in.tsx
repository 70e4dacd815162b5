import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { refreshStatus, request, session } from "../api.js";
import { ErrorBanner, submitHandler, TextField, useAction } from "../ui/form.js";
import { Brand } from "../ui/page.js";

export function SignIn(): VNode {
  const [token, setToken] = useState("");
  const action = useAction();
  useEffect(() => {
    document.title = "Sign in · featuregate";
  }, []);

  async function signIn(): Promise<void> {
    await request("POST", "/session", { token });
    await refreshStatus();
    if (session.value === "signed-out")
      throw new Error("The token is right, but this browser did not keep the cookie");
  }

  return (
    <main class="centered">
      <form class="card sign-in" onSubmit={submitHandler(() => action.run(signIn))}>
        <Brand />
        <h1>Sign in</h1>
        <TextField
          label="Admin token"
          type="password"
          required
          autofocus
          hint="The server printed one when it first started. An admin can make you your own."
          value={token}
          onChange={setToken}
        />
        <ErrorBanner error={action.error} />
        <button type="submit" class="primary" aria-busy={action.isBusy}>
          Sign in
        </button>
      </form>
    </main>
  );
}
