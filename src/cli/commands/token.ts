import { type Command, Option } from "commander";
import { printable } from "../../../codegen/diagnostics/format.js";
import type { TokenFacts } from "../../server/service/tokens.js";
import { note, print, printJson, printTable } from "../output.js";
import {
  callApi,
  callApiWithName,
  type EnvironmentFlags,
  environmentOption,
  type ServerFlags,
  withServerFlags,
} from "../server-client.js";

export function tokenCommand(program: Command): void {
  const token = program.command("token").description("make, list and revoke tokens");

  const create = token
    .command("create")
    .description("make an sdk token, which reads one environment, and print it")
    .argument("<name>", "what the history will call it")
    .addOption(environmentOption())
    .addOption(new Option("--admin", "make an admin token instead").conflicts(["environment", "client"]))
    .option("--client", "make a client token instead, which is safe in a page");
  withServerFlags(create).action(
    async (name: string, flags: EnvironmentFlags & { admin?: boolean; client?: boolean }) => {
      const request = flags.admin
        ? { name, kind: "admin" }
        : { name, kind: flags.client ? "client" : "sdk", environment: flags.environment };
      print((await callApi<{ token: string }>(flags, "POST", "/tokens", request)).token);
      note("Keep it now: the server stores only its hash");
    },
  );

  const list = token.command("list").description("list the tokens").option("--json", "print JSON");
  withServerFlags(list).action(async (flags: ServerFlags & { json?: boolean }) => {
    const { tokens } = await callApi<{ tokens: TokenFacts[] }>(flags, "GET", "/tokens");
    if (flags.json) return printJson(tokens);
    const rows = tokens.map(({ name, kind, environment = "all", created = "" }) => [
      name,
      kind,
      environment,
      created.slice(0, 10),
    ]);
    printTable([["name", "kind", "environment", "created"], ...rows]);
  });

  const revoke = token.command("revoke").description("end a token").argument("<name>", "its name");
  withServerFlags(revoke).action(async (name: string, flags: ServerFlags) => {
    await callApiWithName(flags, "DELETE", { route: "/tokens", parameter: "name", name });
    print(printable(`${name} is revoked`));
  });
}
