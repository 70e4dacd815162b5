// An evaluation in words: for people, and for OpenFeature.

import type { Choice } from "./definition.js";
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

export function openFeatureReason({
  reason,
  bucket,
  split,
}: Trace): "STATIC" | "DISABLED" | "SPLIT" | "TARGETING_MATCH" {
  if (reason === "default" || reason === "locked") return "STATIC";
  if (reason === "killed" || reason === "prerequisite") return "DISABLED";
  return bucket !== undefined || split ? "SPLIT" : "TARGETING_MATCH";
}

export function choiceName(choice: Choice): string {
  return typeof choice === "string" ? choice : choice ? "on" : "off";
}
