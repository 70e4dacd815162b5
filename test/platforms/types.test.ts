import { expect, it } from "vitest";
import { start } from "../support/processes.js";
import { describeWith, services } from "../support/services.js";
import { PACKAGE_NAMES, tarballOf } from "../support/tarballs.js";

describeWith(["attw"], "the packed types", () => {
  it.each(PACKAGE_NAMES)("of %s are right under every module resolution", async (name) => {
    const args = [tarballOf(name), "--no-definitely-typed", "--format", "ascii"];
    const { status, stdout, stderr } = await start(services.attw, args).ended;
    expect(status, stdout + stderr).toBe(0);
    expect(stdout).toContain("No problems found");
  });
});
