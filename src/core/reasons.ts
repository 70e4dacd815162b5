// An evaluation's trace as a sentence, for the command line and the dashboard.

import type { Trace } from "./evaluator.js";

/** Rules count from 1 here, as people count them. */
export function describeReason({ reason, prerequisite, org, rule = 0, bucket, threshold }: Trace): string {
  switch (reason) {
    case "locked":
      return "it is locked to its default on this target";
    case "killed":
      return "it is killed";
    case "prerequisite":
      return `it requires ${prerequisite}, which is off`;
    case "request":
      return "the request asks for it";
    case "preference":
      return "the user chose it";
    case "user":
      return "this user has an override";
    case "org":
      return `the org ${org} has an override`;
    case "rule":
      return `rule ${rule + 1} matches${bucket === undefined ? "" : `, and bucket ${bucket} is below ${threshold}`}`;
    default:
      return "nothing overrides the default";
  }
}
